"""The side inputs: the topics beside the IMU's, which come at any rate and are used at their own stamps.

The node, the player and the bag reader all loop over `SIDE_INPUTS`. Each input has a `SideQueue`, from
which `pairing` takes what is due at each sample, and `late_inputs` sees to it that a message sent just
after its sample is in that queue in time.
"""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

from ..core.admit import is_field
from ..core.vector import Vector
from ..settings import Settings
from . import wire

IMU_TOPIC, IMU_KIND = "imu/data_raw", "sensor_msgs/msg/Imu"  # the main input, whose samples step the filter

Measurement = tuple[float, ...]


class SideInput(NamedTuple):
    name: str  # as in `Reading`, and in the flag --NAME-topic
    topic: str  # that the node subscribes to, and the player publishes
    kind: str  # the message type
    size: int  # doubles after the header
    decode: Callable[[Sequence[float]], Measurement | None]  # from those doubles; None if they hold no measurement
    absent: Measurement  # what a sample gets when nothing is due
    is_used: Callable[[Settings], bool]
    clock_problem: str  # the key in `health.problems` for stamps on another clock


def _decode_field(values: Sequence[float]) -> Vector | None:
    """A message with no reading is routine for some drivers."""
    field = (values[0], values[1], values[2])
    return field if is_field(field) else None


MAG = SideInput(
    name="mag",
    topic="imu/mag",
    kind="sensor_msgs/msg/MagneticField",
    size=wire.FIELD_SIZE,
    decode=_decode_field,
    absent=(math.nan, math.nan, math.nan),
    is_used=attrgetter("use_mag"),
    clock_problem="field_clock",
)

SIDE_INPUTS = (MAG,)
"""In the order of `Reading` and `Rows`, which end with a measurement and its age for each."""
