"""What the per-sample half of the conditioner hands to the half that learns, and gets back."""

from typing import NamedTuple

from ..vector import EAST, NORTH, UP, ZERO, Matrix, Vector

# Seconds. Longer is cheaper, and costs accuracy from about 0.1. No usual sample period divides it,
# so the rounding of a stamp never decides where a block ends.
BLOCK_TIME = 0.0773

Recent = tuple[Vector, Vector, Vector, Vector]
"""A sensor's last four readings, newest first."""


class Prior(NamedTuple):
    """What an earlier run learnt."""

    known: bool
    gyro_bias: Vector
    hard_iron: Vector
    mag_lag: float


class Corrections(NamedTuple):
    """What is taken out of each sample."""

    gyro_bias: Vector = ZERO
    gyro_gain: Matrix = (EAST, NORTH, UP)  # undoes scale error and misalignment
    hard_iron: Vector = ZERO  # in the field's own unit
    mag_lag: float = 0.0  # s


class ImuSums(NamedTuple):
    duration: float
    gyro: Vector  # raw, in the body, integrated over time
    force: Vector  # specific force in the world, integrated over time
    weightless: bool  # a sample had no force to speak of
    unseen: float  # rad that the sensor may have turned in a gap, or while frozen or clipping


class FieldSums(NamedTuple):
    readings: int
    field: Vector  # corrected, in the world
    sweep: Vector  # rate × field, in the body: what a second of lag would add
    latest: Vector  # the last reading, in the world
    earlier: Vector  # the one before it; zero if there was none


NO_IMU = ImuSums(0.0, ZERO, ZERO, False, 0.0)
NO_FIELD = FieldSums(0, ZERO, ZERO, ZERO, ZERO)


def share(duration: float, memory: float) -> float:
    """How far a low-pass filter with that time constant moves in `duration`."""
    return duration / (memory + duration)
