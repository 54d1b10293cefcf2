"""From a raw reading to a sample in SI units on the IMU's axes, or to the reason for refusing it."""

import math
from typing import NamedTuple

from .vector import ZERO, Matrix, Vector, apply, cross, dot, scale, subtract

GRAVITY = 9.80665  # m/s²

MAX_RATE = 200.0  # rad/s: above any MEMS gyro's range
MAX_ACCEL = 5000.0  # m/s²: above any IMU's range
MIN_ACCEL = 0.7  # m/s²: less shows no direction, while an accelerometer that reports in g still passes
MAX_FIELD_DELAY = 0.5  # s: a field stamped farther from the IMU than this is on another clock
MIN_LEVEL_FIELD = 0.05  # the share of the field that must be horizontal for it to show a heading
_FIELD_RANGE = 1e12  # any unit is allowed, but squares must neither overflow nor vanish


class Reading(NamedTuple):
    t: float
    gyro: Vector
    accel: Vector
    mag: Vector  # NaN where there is none
    mag_age: float  # s by which the field was read before `t`


class Calibration(NamedTuple):
    gyro_scale: float
    accel_scale: float
    use_mag: bool
    hard_iron: Vector
    mag_matrix: Matrix  # scale, soft iron and axes in one


class Sample(NamedTuple):
    gyro: Vector
    accel: Vector
    mag: Vector
    mag_age: float
    has_accel: bool
    has_mag: bool


def calibrate(reading: Reading, calibration: Calibration) -> Sample:
    accel = scale(reading.accel, calibration.accel_scale)
    mag, has_mag = ZERO, False
    if calibration.use_mag and is_field(reading.mag):
        mag = apply(calibration.mag_matrix, subtract(reading.mag, calibration.hard_iron))
        has_mag = is_field(mag)
    age = reading.mag_age if abs(reading.mag_age) < MAX_FIELD_DELAY else 0.0
    has_accel = dot(accel, accel) > MIN_ACCEL * MIN_ACCEL
    return Sample(scale(reading.gyro, calibration.gyro_scale), accel, mag, age, has_accel, has_mag)


def is_field(mag: Vector) -> bool:
    return 1.0 / (_FIELD_RANGE * _FIELD_RANGE) < dot(mag, mag) < _FIELD_RANGE * _FIELD_RANGE


def is_plausible(t: float, sample: Sample) -> bool:
    """False for NaN too, which fails every comparison."""
    return (
        dot(sample.gyro, sample.gyro) < MAX_RATE * MAX_RATE
        and dot(sample.accel, sample.accel) < MAX_ACCEL * MAX_ACCEL
        and abs(t) < math.inf
    )


def shows_heading(sample: Sample) -> bool:
    if not (sample.has_mag and sample.has_accel):
        return False
    east = cross(sample.mag, sample.accel)
    least = MIN_LEVEL_FIELD * MIN_LEVEL_FIELD * dot(sample.mag, sample.mag) * dot(sample.accel, sample.accel)
    return dot(east, east) > least
