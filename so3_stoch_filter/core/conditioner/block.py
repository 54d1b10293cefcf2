"""What the per-sample half of the conditioner hands to the half that learns, and gets back."""

import math
from typing import NamedTuple

from ..express import Quality
from ..record import Record, record
from ..vector import EAST, NORTH, UP, ZERO, Matrix, Vector

# Seconds. Longer is cheaper, and costs accuracy from about 0.1. No usual sample period divides it,
# so the rounding of a stamp never decides where a block ends.
BLOCK_TIME = 0.0773

Recent = tuple[Vector, Vector, Vector, Vector]
"""A sensor's last four readings, newest first."""

NO_READINGS: Recent = (ZERO, ZERO, ZERO, ZERO)
FIRST_VARIANCE = 0.01  # rad²: one sample's worth
_FIRST_QUALITY = Quality(ZERO, FIRST_VARIANCE, FIRST_VARIANCE, False, False, False)


class Prior(NamedTuple):
    """What an earlier run learnt."""

    known: bool
    gyro_bias: Vector
    hard_iron: Vector
    mag_lag: float


@record
class ImuSums(Record):
    duration: float = 0.0
    gyro: Vector = ZERO  # raw, in the body, integrated over time
    force: Vector = ZERO  # specific force in the world, integrated over time
    weightless: bool = False  # a sample had no force to speak of
    unseen: float = 0.0  # rad that the sensor may have turned in a gap, or while frozen or clipping


@record
class FieldSums(Record):
    readings: int = 0
    field: Vector = ZERO  # corrected, in the world
    sweep: Vector = ZERO  # rate × field, in the body: what a second of lag would add
    latest: Vector = ZERO  # the last reading, in the world
    earlier: Vector = ZERO  # the one before it; zero if there was none


@record
class Corrections(Record):
    """What the half that learns last said. The first four are taken out of each sample."""

    gyro_bias: Vector = ZERO
    gyro_gain: Matrix = (EAST, NORTH, UP)  # undoes scale error and misalignment
    hard_iron: Vector = ZERO  # in the field's own unit
    mag_lag: float = 0.0  # s
    quality: Quality = _FIRST_QUALITY
    age: float = 0.0  # s
    gyro_variance: float = 0.0  # of one axis in one sample
    accel_variance: float = 0.0
    heading_limit: float = math.inf  # rad/s


def share(duration: float, memory: float) -> float:
    """How far a low-pass filter with that time constant moves in `duration`."""
    return duration / (memory + duration)
