"""The paper's own input: the accelerometer is *up* and the magnetometer is the Earth's field."""

import math
from typing import NamedTuple

from .admit import MIN_ACCEL, MIN_LEVEL_FIELD, Sample
from .express import Quality
from .filters import Attitude, propagate
from .reconstruct import Method, Vectors
from .rotation import between, exp, rotate, to_matrix
from .sightings import Pairs, blindness, with_pair
from .vector import NORTH, UP, ZERO, Vector, blend, cross, dot, norm, scale, unit

_FIELD_LIFE = 1.0  # s for which the gyro carries a reading, to bridge a slow magnetometer
_MEMORY = 10.0  # s over which the dip and the scatter of R_y are averaged
_PARALLEL = 1e-6  # sine of an angle too small to span a plane
_MIN_VARIANCE = 1e-4  # rad²
_YAW_DRIFT = 0.01  # rad/s: a typical gyro bias, which nothing corrects here without a field


class RawTuning(NamedTuple):
    world_field: Vector  # (0, cos, sin) of the field's elevation; zero to learn it
    stateless: bool


class Raw(NamedTuple):
    field: Vector
    field_age: float
    world_field: Vector
    readings_time: float  # s of readings behind `world_field`
    scatter: float  # rad², of R_y about R̂, for each axis
    blind_time: float  # s since a field last corrected the heading
    tilt_blind_time: float = 0.0


NO_RAW = Raw(NORTH, math.inf, ZERO, 0.0, _MIN_VARIANCE, 0.0)


def take_raw(raw: Raw, sample: Sample, dt: float, attitude: Attitude, tuning: RawTuning) -> tuple[Raw, Vectors]:
    """Hand on the readings' directions. The gyro carries whichever is missing."""
    _, carried_north, carried_up = to_matrix(propagate(attitude, sample.gyro, dt))
    up = unit(sample.accel) if sample.has_accel else carried_up
    if sample.has_mag:
        field, age = rotate(exp(sample.gyro, -sample.mag_age), unit(sample.mag)), 0.0
    else:
        field, age = rotate(exp(sample.gyro, -dt), raw.field), raw.field_age + dt
    level = norm(cross(field, up))

    world_field, readings_time = raw.world_field, raw.readings_time
    if tuning.world_field != ZERO:
        world_field = tuning.world_field
    elif age < _FIELD_LIFE and sample.has_accel:
        readings_time = min(readings_time + dt, _MEMORY)
        share = 1.0 if tuning.stateless or world_field == ZERO else dt / max(readings_time, dt, 1e-9)
        world_field = blend(world_field, (0.0, level, dot(field, up)), share)

    scatter = raw.scatter + min(dt / _MEMORY, 1.0) * (dot(attitude.error, attitude.error) / 3.0 - raw.scatter)
    if sample.has_accel and age < _FIELD_LIFE and level > _PARALLEL and world_field[1] > MIN_LEVEL_FIELD:
        vectors, blind_time = Vectors(up, field, unit(world_field), sample.gyro), 0.0
    else:
        north = rotate(between(carried_up, up), carried_north)
        vectors, blind_time = Vectors(up, north, NORTH, sample.gyro), raw.blind_time + dt
    return Raw(field, age, world_field, readings_time, scatter, blind_time, 0.0), vectors


def with_own_pairs(pairs: Pairs, raw: Raw, sample: Sample, method: Method) -> Pairs:
    """Gravity and the field too, as far as they are there."""
    weights = scale(method.weights, method.total)
    up = scale(sample.accel, 1.0 / max(norm(sample.accel), MIN_ACCEL))
    north = scale(raw.world_field, 1.0 / max(norm(raw.world_field), 1e-9))
    pairs = with_pair(pairs, up, UP, weights[0] * sample.has_accel)
    return with_pair(pairs, raw.field, north, weights[1] * (raw.field_age < _FIELD_LIFE) * norm(north))


def with_blind_time(raw: Raw, before: float, pairs: Pairs, sample: Sample, dt: float) -> Raw:
    """Other vectors may show the heading too. Without gravity, the tilt is as blind as it."""
    time = (before + dt) * (blindness(pairs) > 0.0)
    return Raw(
        raw.field, raw.field_age, raw.world_field, raw.readings_time, raw.scatter, time, time * (not sample.has_accel)
    )


def raw_quality(raw: Raw) -> Quality:
    variance = raw.scatter + _MIN_VARIANCE
    tilt, drift = _YAW_DRIFT * raw.tilt_blind_time, _YAW_DRIFT * raw.blind_time
    return Quality(
        ZERO, variance + tilt * tilt, variance + drift * drift, False, False, True
    )  # by position: every sample
