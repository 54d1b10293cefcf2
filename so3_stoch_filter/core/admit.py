"""From a raw reading to a sample in SI units on the IMU's axes, or to the reason for refusing it."""

from typing import NamedTuple

from .record import Record, record
from .tuples import named
from .vector import ZERO, Matrix, Vector, apply, cross, dot, subtract

GRAVITY = 9.80665  # m/s²

_MAX_RATE = 200.0**2  # (rad/s)²: above any MEMS gyro's range
_MAX_ACCEL = 5000.0**2  # (m/s²)²: above any IMU's range
MIN_ACCEL = 0.7  # m/s²: less shows no direction, while an accelerometer that reports in g still passes
MAX_FIELD_DELAY = 0.5  # s: a field stamped farther from the IMU than this is on another clock
MIN_LEVEL_FIELD = 0.05  # the share of the field that must be horizontal for it to show a heading
_FIELD_RANGE = 1e12**2  # any unit is allowed, but squares must neither overflow nor vanish


class Reading(NamedTuple):
    t: float
    gyro: Vector
    accel: Vector
    mag: Vector  # NaN where there is none
    mag_age: float  # s by which the field was read before `t`


@record
class Calibration(Record):
    changes_imu: bool  # false, like the other, where there is nothing to do
    gyro_matrix: Matrix  # axes and scale in one
    accel_matrix: Matrix  # axes, scale and gain in one
    accel_offset: Vector  # m/s²: the bias times the gain, subtracted last
    use_mag: bool
    changes_mag: bool
    hard_iron: Vector
    mag_matrix: Matrix  # scale, soft iron and axes in one


class Sample(NamedTuple):
    gyro: Vector
    accel: Vector
    mag: Vector
    mag_age: float
    has_accel: bool
    has_mag: bool
    plausible: bool


def calibrate(reading: Reading, calibration: Calibration) -> Sample:
    t, gyro, accel, mag, age = reading
    if calibration.changes_imu:
        gyro = apply(calibration.gyro_matrix, gyro)
        if accel != ZERO:  # which means no reading, and must not become the bias's direction
            accel = subtract(apply(calibration.accel_matrix, accel), calibration.accel_offset)
    has_mag = calibration.use_mag and is_field(mag)
    if has_mag and calibration.changes_mag:
        mag = apply(calibration.mag_matrix, subtract(mag, calibration.hard_iron))
        has_mag = is_field(mag)
    force = dot(accel, accel)
    plausible = dot(gyro, gyro) < _MAX_RATE and force < _MAX_ACCEL and t - t == 0.0  # each is false for NaN and inf
    age = age if -MAX_FIELD_DELAY < age < MAX_FIELD_DELAY else 0.0
    return named(Sample, (gyro, accel, mag, age, force > MIN_ACCEL * MIN_ACCEL, has_mag, plausible))


def is_field(mag: Vector) -> bool:
    x, y, z = mag
    return 1.0 / _FIELD_RANGE < x * x + y * y + z * z < _FIELD_RANGE


def shows_heading(sample: Sample) -> bool:
    if not (sample.has_mag and sample.has_accel):
        return False
    east = cross(sample.mag, sample.accel)
    least = MIN_LEVEL_FIELD * MIN_LEVEL_FIELD * dot(sample.mag, sample.mag) * dot(sample.accel, sample.accel)
    return dot(east, east) > least
