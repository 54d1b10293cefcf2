"""The per-sample half of the conditioner: *up* and *north* ride on the corrected gyro."""

from dataclasses import field

from ...admit import Sample
from ...express import Quality
from ...reconstruct import Vectors
from ...record import Record, record, reset
from ...rotation import IDENTITY, Quaternion, between, conjugate, exp, multiply, renormalised, rotate, to_matrix
from ...tuples import named
from ...vector import (
    NORTH,
    UP,
    ZERO,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    squared_distance,
    subtract,
    unit,
)
from ..block import FIRST_VARIANCE, NO_READINGS, Corrections, FieldSums, ImuSums, Prior, Recent
from .screen import LEAST_SPIKE, FieldScreen, Screen, is_field_frozen, is_frozen, screen_sample
from .slew import slew, while_withheld

_STILL_RATE = 0.03**2  # (rad/s)²: below it, a simulator's repeated field is as good as a new one
_MIN_FULL_SCALE = 2.1**2  # (rad/s)²: just under 125°/s, the narrowest range that gyros are set to
_CLIP_TIME = 0.03  # s at one value: longer than the crest of any real swing
_LONGEST_MEAN = 0.05  # s: a slower driver polls the sensor, and skips what lies between
_UNSEEN_RATE = 1.0  # rad/s that the sensor may have turned at during a gap


@record
class Conditioner(Record):
    attitude: Quaternion = IDENTITY  # holds the two vectors
    withheld: Quaternion = IDENTITY  # the part of a jump that the vectors do not show yet
    catching_up: Vector = ZERO  # rad/s in the world, at which they took it up in the last step
    rate: Vector = ZERO  # corrected
    gyros: Recent = NO_READINGS
    accels: Recent = NO_READINGS
    dt: float = 0.0  # s between the last two
    pinned: float = 0.0  # s for which the gyro's largest axis has not changed
    screen: Screen = field(default_factory=Screen)
    field_screen: FieldScreen = field(default_factory=FieldScreen)
    imu: ImuSums = field(default_factory=ImuSums)
    fields: FieldSums = field(default_factory=FieldSums)
    corrections: Corrections = field(default_factory=Corrections)


def start_conditioner(state: Conditioner, attitude: Quaternion, sample: Sample, prior: Prior) -> None:
    reset(state)
    gyro, accel, corrections = sample.gyro, sample.accel, state.corrections
    state.attitude, state.gyros, state.accels = attitude, (gyro, gyro, gyro, gyro), (accel, accel, accel, accel)
    corrections.gyro_bias, corrections.hard_iron, corrections.mag_lag = prior.gyro_bias, prior.hard_iron, prior.mag_lag
    corrections.quality = Quality(prior.gyro_bias, FIRST_VARIANCE, FIRST_VARIANCE, False, False, False)


def condition(state: Conditioner, sample: Sample, dt: float, gap: float) -> None:
    """Advance by `dt`, after `gap` seconds without samples."""
    gyro, accel, mag, mag_age, has_accel, has_mag, _ = sample
    screen, imu, corrections, gyros, accels = state.screen, state.imu, state.corrections, state.gyros, state.accels
    state.dt, state.catching_up, integrated = dt, ZERO, gyro
    imu.unseen += _UNSEEN_RATE * gap
    if screen.repeats or screen.suspect != ZERO or not 0.0 < squared_distance(gyro, gyros[0]) < LEAST_SPIKE:
        gyro, integrated = screen_sample(screen, gyro, accel, gyros, accels, dt)
        if is_frozen(screen):
            state.rate, state.pinned, imu.unseen = ZERO, 0.0, imu.unseen + _UNSEEN_RATE * dt
            return
    state.gyros, state.accels = (gyro, gyros[0], gyros[1], gyros[2]), (accel, accels[0], accels[1], accels[2])
    rate = state.rate = apply(corrections.gyro_gain, subtract(integrated, corrections.gyro_bias))
    attitude = state.attitude = renormalised(multiply(state.attitude, exp(rate, dt)))

    spin = dot(rate, rate)
    state.pinned = state.pinned + dt if spin > _MIN_FULL_SCALE and _peak(gyro) == _peak(gyros[0]) else 0.0
    if state.pinned > _CLIP_TIME:
        imu.unseen += _peak(gyro) * dt
    # A sample is taken for the mean of its step, as far as a sensor's low-pass can make it one.
    force = rotate(attitude, add_scaled(accel, cross(rate, accel), -0.5 * min(dt, _LONGEST_MEAN)))
    imu.gyro, imu.force = add_scaled(imu.gyro, integrated, dt), add_scaled(imu.force, force, dt)
    imu.duration, imu.weightless = imu.duration + dt, imu.weightless or not has_accel
    if has_mag:
        _take_field(state, mag, mag_age, spin < _STILL_RATE)

    if corrections.age == 0.0 and not imu.weightless and imu.force != ZERO:
        _level_by_mean(state)
    if state.withheld != IDENTITY and dt > 0.0:
        state.withheld, state.catching_up = slew(state.withheld, dt, corrections.age, corrections.heading_limit)


def conditioned_vectors(state: Conditioner) -> tuple[Vectors, Quality]:
    attitude, rate, quality = state.attitude, state.rate, state.corrections.quality
    if state.withheld != IDENTITY or state.imu.unseen > 0.0:
        attitude = multiply(conjugate(state.withheld), attitude)
        rate = add(rate, rotate(conjugate(attitude), state.catching_up))
        quality = while_withheld(quality, state.withheld, state.imu.unseen)
    _, north, up = to_matrix(attitude)
    return named(Vectors, (up, north, NORTH, rate)), quality


def turn_block(state: Conditioner, turn: Quaternion) -> None:
    """As if the block in hand had begun from an attitude that is turned so."""
    imu, fields = state.imu, state.fields
    state.attitude, imu.force = multiply(turn, state.attitude), rotate(turn, imu.force)
    fields.field = rotate(turn, fields.field)
    fields.latest, fields.earlier = rotate(turn, fields.latest), rotate(turn, fields.earlier)


def _level_by_mean(state: Conditioner) -> None:
    """Until the first block is full: the mean so far is a better start than one shaken sample."""
    turn = between(unit(state.imu.force), UP)
    turn_block(state, turn)
    state.withheld = multiply(turn, state.withheld)


def _peak(gyro: Vector) -> float:
    return max(abs(gyro[0]), abs(gyro[1]), abs(gyro[2]))


def _take_field(state: Conditioner, mag: Vector, age: float, is_still: bool) -> None:
    """Add a reading as the world saw it at its own time, unless it only repeats the last."""
    screen, sums, corrections, rate = state.field_screen, state.fields, state.corrections, state.rate
    recent = screen.recent
    screen.is_repeated = mag == recent[0]
    if not screen.is_repeated:
        screen.recent, screen.repeat_time, screen.turned = (mag, recent[0], recent[1], recent[2]), 0.0, 0.0
    elif screen.is_noisy or not is_still or is_field_frozen(screen):
        return
    mag = subtract(mag, corrections.hard_iron)
    sums.earlier, sums.latest = (
        sums.latest,
        rotate(multiply(state.attitude, exp(rate, -(corrections.mag_lag + age))), mag),
    )
    sums.field, sums.sweep = add(sums.field, sums.latest), add(sums.sweep, cross(rate, mag))
    sums.readings += 1
