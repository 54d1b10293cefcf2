"""What the per-sample half of the conditioner hands to the half that learns, and gets back."""

from typing import NamedTuple

from ..rotation import Quaternion, to_matrix
from ..vector import ZERO, Matrix, Vector, apply, blend, scale, subtract, transpose

# Seconds. Longer is cheaper, and costs accuracy from about 0.1. No usual sample period divides it,
# so the rounding of a stamp never decides where a block ends.
BLOCK_TIME = 0.0773


class Prior(NamedTuple):
    """What an earlier run learnt."""

    known: bool
    gyro_bias: Vector
    hard_iron: Vector
    mag_lag: float


class Corrections(NamedTuple):
    """What is taken out of each sample."""

    gyro_bias: Vector
    gyro_gain: Matrix  # undoes scale error and misalignment
    accel_bias: Vector
    hard_iron: Vector  # in the field's own unit
    mag_lag: float  # s


class ImuSums(NamedTuple):
    duration: float
    gyro: Vector  # raw, in the body, integrated over time
    accel: Vector  # corrected, in the world, integrated over time
    weightless: bool  # a sample had no acceleration to speak of
    unseen: float  # s lost to gaps
    clipped: float  # rad turned while the gyro was pinned at one value


class FieldSums(NamedTuple):
    readings: int
    field: Vector  # corrected, in the world
    sweep: Vector  # rate × field, in the body: what a second of lag would add
    latest: Vector  # the last reading, in the world
    earlier: Vector  # the one before it; zero if there was none


NO_IMU = ImuSums(0.0, ZERO, ZERO, False, 0.0, 0.0)
NO_FIELD = FieldSums(0, ZERO, ZERO, ZERO, ZERO)


class Block(NamedTuple):
    """The means over one block."""

    duration: float
    turn: Matrix  # body to world
    gyro: Vector  # raw
    rate: Vector  # less the bias
    accel: Vector  # in the world
    body_accel: Vector


def summarise(sums: ImuSums, first: Quaternion, last: Quaternion, gyro_bias: Vector) -> Block:
    a, b = to_matrix(first), to_matrix(last)
    turn = (blend(a[0], b[0], 0.5), blend(a[1], b[1], 0.5), blend(a[2], b[2], 0.5))
    gyro, accel = scale(sums.gyro, 1.0 / sums.duration), scale(sums.accel, 1.0 / sums.duration)
    return Block(sums.duration, turn, gyro, subtract(gyro, gyro_bias), accel, apply(transpose(turn), accel))


def share(duration: float, memory: float) -> float:
    """How far a low-pass filter with that time constant moves in `duration`."""
    return duration / (memory + duration)
