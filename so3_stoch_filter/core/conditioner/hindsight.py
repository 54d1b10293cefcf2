"""What an earlier pass over the same recording has learnt, for a smoother's second pass. A live filter has none."""

from ..record import Record, record
from ..vector import ZERO, Vector


@record
class Hindsight(Record):
    is_known: bool = False
    hard_iron: Vector = ZERO  # now, in the field's own unit
    mag_lag: float = 0.0  # s
    reference: Vector = ZERO  # the field that is north, in the same unit
    gyro_bias: Vector = ZERO  # rad/s, if only a late rest has shown it
    has_true_north: bool = False
    odometry_scale: float = 1.0
    receiver_scale: float = 1.0
