"""The per-sample half of the conditioner: *up* and *north* ride on the corrected gyro."""

import math
from typing import NamedTuple

from ..admit import Sample
from ..express import Quality
from ..reconstruct import Vectors
from ..rotation import IDENTITY, Quaternion, between, conjugate, exp, multiply, renormalised, rotate, to_matrix
from ..vector import (
    EAST,
    NORTH,
    UP,
    ZERO,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    norm,
    squared_distance,
    subtract,
    unit,
)
from .block import BLOCK_TIME, NO_FIELD, NO_IMU, Corrections, FieldSums, ImuSums, Prior, Recent
from .handover import hand_over, while_withheld
from .screen import LEAST_SPIKE, FieldScreen, Screen, is_field_frozen, is_frozen, screen_sample

_STILL_RATE = 0.03**2  # (rad/s)²: below it, a simulator's repeated field is as good as a new one
_MIN_FULL_SCALE = 2.1**2  # (rad/s)²: just under 125°/s, the narrowest range that gyros are set to
_CLIP_TIME = 0.03  # s at one value: longer than the crest of any real swing
_UNSEEN_RATE = 1.0  # rad/s that the sensor may have turned at during a gap
_FIRST_VARIANCE = 0.01  # rad²: one sample's worth


class Lesson(NamedTuple):
    """What the half that learns last said."""

    corrections: Corrections
    quality: Quality
    age: float  # s
    gyro_variance: float  # of one axis in one sample
    accel_variance: float
    heading_limit: float  # rad/s


class Conditioner(NamedTuple):
    attitude: Quaternion  # holds the two vectors
    withheld: Quaternion  # the part of a jump that the vectors do not show yet
    rate: Vector  # corrected
    gyros: Recent
    accels: Recent
    dt: float  # s between the last two
    pinned: float  # s for which the gyro's largest axis has not changed
    screen: Screen
    field_screen: FieldScreen
    imu: ImuSums
    field: FieldSums
    lesson: Lesson


_NO_FAULTS, _NO_FIELD_YET = Screen(), FieldScreen()


def start_conditioner(attitude: Quaternion, sample: Sample, prior: Prior) -> Conditioner:
    corrections = Corrections(prior.gyro_bias, (EAST, NORTH, UP), prior.hard_iron, prior.mag_lag)
    quality = Quality(prior.gyro_bias, _FIRST_VARIANCE, _FIRST_VARIANCE, False, False, False)
    gyro, accel = sample.gyro, sample.accel
    return Conditioner(
        attitude=attitude,
        withheld=IDENTITY,
        rate=ZERO,
        gyros=(gyro, gyro, gyro, gyro),
        accels=(accel, accel, accel, accel),
        dt=0.0,
        pinned=0.0,
        screen=_NO_FAULTS,
        field_screen=_NO_FIELD_YET,
        imu=NO_IMU,
        field=NO_FIELD,
        lesson=Lesson(corrections, quality, 0.0, 0.0, 0.0, math.inf),
    )


def condition(state: Conditioner, sample: Sample, dt: float, gap: float) -> Conditioner:
    """Advance by `dt`, after `gap` seconds without samples. It runs for every sample, so it unpacks by position."""
    attitude, withheld, _, gyros, accels, _, pinned, screen, field_screen, imu, field, lesson = state
    gyro, accel, mag, mag_age, has_accel, has_mag, _ = sample
    gyro_bias, gyro_gain, hard_iron, mag_lag = lesson.corrections
    duration, gyro_sum, force_sum, weightless, unseen = imu
    unseen += _UNSEEN_RATE * gap

    integrated = gyro
    if screen.repeats or screen.suspect != ZERO or not 0.0 < squared_distance(gyro, gyros[0]) < LEAST_SPIKE:
        screen, gyro, integrated = screen_sample(screen, gyro, accel, gyros, accels, dt)
        if is_frozen(screen):
            imu = ImuSums(duration, gyro_sum, force_sum, weightless, unseen + _UNSEEN_RATE * dt)
            return Conditioner(
                attitude, withheld, ZERO, gyros, accels, dt, 0.0, screen, field_screen, imu, field, lesson
            )
    rate = apply(gyro_gain, subtract(integrated, gyro_bias))
    attitude, spin = renormalised(multiply(attitude, exp(rate, dt))), dot(rate, rate)

    # The rate is taken to hold since the last sample, so the force belongs to the step's middle.
    force = rotate(attitude, add_scaled(accel, cross(rate, accel), -0.5 * dt))
    pinned = pinned + dt if spin > _MIN_FULL_SCALE and _peak(gyro) == _peak(gyros[0]) else 0.0
    imu = ImuSums(
        duration + dt,
        add_scaled(gyro_sum, integrated, dt),
        add_scaled(force_sum, force, dt),
        weightless or not has_accel,
        unseen + _peak(gyro) * dt if pinned > _CLIP_TIME else unseen,
    )
    if has_mag:
        fields, is_noisy, repeat_time, turned, is_repeated = field_screen
        is_new = mag != fields[0]
        if is_new:
            field_screen = FieldScreen((mag, fields[0], fields[1], fields[2]), is_noisy, 0.0, 0.0, False)
        elif not is_repeated:
            field_screen = FieldScreen(fields, is_noisy, repeat_time, turned, True)
        if is_new or (spin < _STILL_RATE and not is_noisy and not is_field_frozen(field_screen)):
            field = _add_field(field, subtract(mag, hard_iron), mag_lag + mag_age, attitude, rate)

    if lesson.age == 0.0 and not imu.weightless and norm(imu.force) > 0.0:
        turn, imu, field = _level_by_mean(imu, field)
        attitude, withheld = multiply(turn, attitude), multiply(turn, withheld)
    if withheld != IDENTITY and dt > 0.0:
        withheld, catching_up = hand_over(withheld, attitude, dt, lesson.age, lesson.heading_limit)
        rate = add(rate, catching_up)
    gyros, accels = (gyro, gyros[0], gyros[1], gyros[2]), (accel, accels[0], accels[1], accels[2])
    return Conditioner(attitude, withheld, rate, gyros, accels, dt, pinned, screen, field_screen, imu, field, lesson)


def is_due(state: Conditioner) -> bool:
    return state.imu.duration >= BLOCK_TIME


def conditioned_vectors(state: Conditioner) -> tuple[Vectors, Quality]:
    attitude, quality = state.attitude, state.lesson.quality
    if state.withheld != IDENTITY or state.imu.unseen > 0.0:
        attitude = multiply(conjugate(state.withheld), attitude)
        quality = while_withheld(quality, state.withheld, state.imu.unseen)
    _, north, up = to_matrix(attitude)
    return Vectors(up, north, NORTH, state.rate), quality


def _level_by_mean(imu: ImuSums, field: FieldSums) -> tuple[Quaternion, ImuSums, FieldSums]:
    """Until the first block is full: the mean so far is a better start than one shaken sample."""
    turn = between(unit(imu.force), UP)
    return turn, ImuSums(imu.duration, imu.gyro, rotate(turn, imu.force), False, imu.unseen), turned_field(field, turn)


def turned_block(state: Conditioner, turn: Quaternion) -> Conditioner:
    """As if the block in hand had begun from an attitude that is turned so."""
    attitude, withheld, rate, gyros, accels, dt, pinned, screen, field_screen, imu, field, lesson = state
    imu = ImuSums(imu.duration, imu.gyro, rotate(turn, imu.force), imu.weightless, imu.unseen)
    attitude, field = multiply(turn, attitude), turned_field(field, turn)
    return Conditioner(attitude, withheld, rate, gyros, accels, dt, pinned, screen, field_screen, imu, field, lesson)


def turned_field(sums: FieldSums, turn: Quaternion) -> FieldSums:
    latest, earlier = rotate(turn, sums.latest), rotate(turn, sums.earlier)
    return FieldSums(sums.readings, rotate(turn, sums.field), sums.sweep, latest, earlier)


def _peak(gyro: Vector) -> float:
    return max(abs(gyro[0]), abs(gyro[1]), abs(gyro[2]))


def _add_field(sums: FieldSums, mag: Vector, age: float, attitude: Quaternion, rate: Vector) -> FieldSums:
    """Add a reading as the world saw it at its own time."""
    readings, total, sweep, latest, _ = sums
    field = rotate(multiply(attitude, exp(rate, -age)), mag)
    return FieldSums(readings + 1, add(total, field), add(sweep, cross(rate, mag)), field, latest)
