"""Carries what was learnt late, outside the Kalman filter, back to the blocks before it, for a second pass.

The hard iron goes back only as far as it fits, since a magnet may have been attached on the way.
"""

import math

from ..conditioner.block import share
from ..conditioner.hindsight import Hindsight
from ..conditioner.kalman.algebra import read, write
from ..conditioner.kalman.linalg import Array
from ..conditioner.samples.strapdown import Conditioner, turn_block
from ..record import Record, record
from ..rotation import Quaternion, about_z, conjugate, multiply, rotate
from ..vector import ZERO, Matrix, Vector, blend, dot, subtract
from . import summary as at
from .summary import read_matrix, read_quaternion

_MEMORY = 1.0  # s over which two hard irons are compared
_CLEARLY = 0.05**2  # of the squared strength, by which the earlier one must fit better


@record
class Late(Record):
    is_begun: bool = False
    gyro_gain: Matrix = (ZERO, ZERO, ZERO)
    gyro_bias: Vector = ZERO
    mag_lag: float = 0.0
    scales: tuple[float, float] = (0.0, 0.0)  # the odometry's and the receiver's
    has_true_north: bool = False
    hard_iron: Vector = ZERO
    advantage: float = 0.0  # by how much each block's own hard iron has lately fitted better
    reference: Vector = ZERO  # of the north that counts most
    candidate: Vector = ZERO  # of this block's north, as it was last known


def carry_back(late: Late, summary: Array, is_last_of_north: bool, is_best_north: bool) -> None:
    if not late.is_begun:
        late.is_begun, late.gyro_gain, late.mag_lag = True, read_matrix(summary, at.GYRO_GAIN), summary[at.MAG_LAG]
        late.scales = (float(summary[at.ODOMETRY_SCALE]), float(summary[at.RECEIVER_SCALE]))
        late.has_true_north, late.hard_iron = bool(summary[at.HAS_TRUE_NORTH]), read(summary, at.HARD_IRON)
        late.gyro_bias = read(summary, at.LATE_BIAS)
    if is_last_of_north or late.candidate == ZERO:
        late.candidate = read(summary, at.REFERENCE)
    if is_best_north:
        late.reference = late.candidate
    field, own = read(summary, at.FIELD), read(summary, at.HARD_IRON)
    if field != ZERO and late.reference != ZERO:
        attitude, step = read_quaternion(summary, at.ATTITUDE), share(float(summary[at.DURATION]), _MEMORY)
        gain = _misfit(late, attitude, subtract(field, late.hard_iron)) - _misfit(late, attitude, subtract(field, own))
        late.advantage += step * (gain - late.advantage)
        if late.advantage > _CLEARLY:
            late.hard_iron = blend(late.hard_iron, own, 3.0 * step)
    write(summary, at.HARD_IRON, late.hard_iron)
    summary[at.MAG_LAG] = late.mag_lag
    for axis in range(3):
        write(summary, at.GYRO_GAIN + 3 * axis, late.gyro_gain[axis])
    if summary[at.STARTED_AT]:
        write(summary, at.REFERENCE, late.reference)
        write(summary, at.LATE_BIAS, late.gyro_bias)
        summary[at.ODOMETRY_SCALE], summary[at.RECEIVER_SCALE] = late.scales
        summary[at.HAS_TRUE_NORTH] = late.has_true_north


def _misfit(late: Late, attitude: Quaternion, field: Vector) -> float:
    """The squared distance of its strength and dip from the reference's, in the reference's lengths."""
    (x, y, z), (_, level, vertical) = rotate(attitude, field), late.reference
    return ((math.hypot(x, y) - level) ** 2 + (z - vertical) ** 2) / dot(late.reference, late.reference)


def recall(hindsight: Hindsight, summary: Array) -> None:
    """Before the second pass learns from the block of this `summary`."""
    hindsight.is_known, hindsight.hard_iron, hindsight.mag_lag = True, read(summary, at.HARD_IRON), summary[at.MAG_LAG]
    if summary[at.STARTED_AT]:
        hindsight.reference, hindsight.gyro_bias = read(summary, at.REFERENCE), read(summary, at.LATE_BIAS)
        hindsight.has_true_north = bool(summary[at.HAS_TRUE_NORTH])
        hindsight.odometry_scale = summary[at.ODOMETRY_SCALE] or 1.0
        hindsight.receiver_scale = summary[at.RECEIVER_SCALE]


def turn_to_north(state: Conditioner, attitude: Quaternion) -> None:
    """Give a first block the heading of its smoothed `attitude`."""
    w, _, _, z = multiply(attitude, conjugate(state.attitude))
    turn_block(state, about_z(2.0 * math.atan2(z, w)))
