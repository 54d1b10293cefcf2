"""At rest, the gyro reads its bias (a zero-rate update) and the accelerometer reads gravity."""

import math
from dataclasses import field

from ...admit import GRAVITY
from ...record import Record, record, reset
from ...rotation import rotate
from ...vector import ZERO, Vector, dot, norm, scale, subtract
from ..bias_prior import BiasPrior, widen_bias_prior
from ..inertial import ACCEL_BIAS, GYRO_BIAS, HEADING, TILT, Inertial
from ..kalman import add_variance, observe, predicted, predicted_variance, read, set_row, update
from ..model import Model
from ..recovery import GATE, PATIENCE, Disagreement, follow, reopen_bias, reopen_tilt, tilt_of
from .steadiness import Chunk, Stillness, take_pending, watch

_DRIFT = math.radians(1.2)  # rad/s: gyros drift by this much every day, and robots hardly ever turn so slowly
_WOBBLE = 1e-4  # rad/s·√s of real turning in what looks like rest
_CREEP = 0.005  # m/s²·√s of real acceleration, likewise


@record
class Rest(Record):
    still: Stillness = field(default_factory=Stillness)
    disagreement: Disagreement = field(default_factory=Disagreement)  # of gravity with the tilt
    at_rest: bool = False
    has_rested: bool = False
    rested_at: float = 0.0  # s: the filter's age at the last rest
    bias: Vector = ZERO  # at the last rest
    first_bias: Vector = ZERO  # at the first
    was_late: bool = False  # the first came when the bias's prior was no longer open
    former_bias: Vector = ZERO  # the one that the last large change replaced
    gravity: float = GRAVITY  # m/s², as this accelerometer read it when it last agreed
    tilt_error: float = 0.0  # rad² that the tilt is wrong by, if the steady force is gravity
    reported_turn: float = 0.0  # rad/s about the vertical that the aiding inputs show
    may_hover: bool = False  # it has been flying, and a hover can be as steady as rest for some seconds
    has_heading: bool = False  # one of them measures the heading, and so tells a slow turn from a bias


def observe_rest(
    rest: Rest, inertial: Inertial, prior: BiasPrior, body_field: Vector, field_noise: float, model: Model
) -> None:
    still = rest.still
    is_chunk = watch(still, inertial.block, body_field, field_noise, model)
    if still.turning != ZERO and rest.at_rest:  # it was too slow to show at first, and has been learnt
        reopen_bias(inertial, still.turning, 0.0, model)
    if still.duration == 0.0:
        rest.at_rest, rest.tilt_error = False, 0.0
        reset(rest.disagreement)
    if not is_chunk:
        return
    if (
        still.duration >= max(model.rest_time, still.patience, PATIENCE * rest.may_hover)
        and still.pending.duration > 0.0
    ):
        was_at_rest = rest.at_rest
        rest.at_rest = _observe_zero_rate(rest, inertial, prior, take_pending(still), model)
        if was_at_rest and not rest.at_rest:  # the reading is new, and what was seen before says nothing of it
            reset(still)
            return
    _observe_gravity(rest, inertial, still.last, model)


def _observe_zero_rate(rest: Rest, inertial: Inertial, prior: BiasPrior, chunk: Chunk, model: Model) -> bool:
    """False if the reading is more likely a turn."""
    kalman, block, still = inertial.kalman, inertial.block, rest.still
    gyro, noise = scale(chunk.gyro, 1.0 / chunk.duration), (block.gyro_noise + _WOBBLE**2) / chunk.duration
    bias, up = read(kalman.mean, GYRO_BIAS), scale(chunk.accel, 1.0 / max(norm(chunk.accel), 1e-9))
    error = subtract(gyro, bias)
    vertical = dot(error, up)
    level = subtract(error, scale(up, vertical))
    turn = abs(rest.reported_turn)
    if turn and not (abs(vertical) < 0.3 * turn and (rest.has_rested or turn > 3.0 * _DRIFT)):
        return False  # unless the wheels turn in the air
    is_first = inertial.age < still.duration + 0.5 * model.rest_time and not rest.at_rest
    is_new_level, is_new_vertical = (
        _is_outlier(inertial, level, noise),
        _is_outlier(inertial, scale(up, vertical), noise),
    )
    if is_new_vertical and rest.has_heading:
        return False
    if not is_first:
        if is_new_level and (rest.at_rest or norm(level) < still.slowest_tilt):
            return False
        if is_new_vertical and (rest.at_rest or not _is_new_bias(rest, dot(gyro, up), vertical, up)):
            return False
    if not rest.has_rested:
        rest.first_bias, rest.was_late = gyro, not inertial.starting
    is_prior_wrong = inertial.starting and (is_new_level or is_new_vertical) and norm(error) < model.max_gyro_bias
    if is_prior_wrong:
        widen_bias_prior(prior, inertial, model)
    if is_new_level and not is_prior_wrong:
        reopen_bias(inertial, level, min(still.duration, model.rest_time), model)
    if is_new_vertical and not is_prior_wrong:
        reopen_bias(inertial, scale(up, vertical), still.duration, model)
        add_variance(kalman, HEADING, 1, (0.5 * vertical * (inertial.age - rest.rested_at)) ** 2)
    inertial.bias_resets += (
        (is_new_level or is_new_vertical) and norm(error) > 0.25 * _DRIFT and (rest.has_rested or not is_first)
    )
    if is_first or abs(dot(subtract(gyro, rest.bias), up)) > _DRIFT:
        rest.former_bias = gyro if is_first else rest.bias
    for axis in range(2 if rest.has_heading else 3):
        set_row(kalman, GYRO_BIAS, block.turn[axis])
        observe(kalman, dot(gyro, block.turn[axis]), noise)
    rest.has_rested, rest.rested_at, rest.bias = True, inertial.age, gyro
    return True


def _is_outlier(inertial: Inertial, error: Vector, noise: float) -> bool:
    """Whether the bias is too well known to be wrong by `error`."""
    set_row(inertial.kalman, GYRO_BIAS, error)
    square = dot(error, error)
    return square * square > GATE * (predicted_variance(inertial.kalman) + noise * square)


def _is_new_bias(rest: Rest, reading: float, error: float, up: Vector) -> bool:
    """Whether a steady reading about the vertical, `error` away from the bias, is a new bias and not a turn."""
    still = rest.still
    if still.slowest_turn < math.inf:  # then the field decides
        return abs(error) > still.slowest_turn
    if not rest.has_rested and still.duration > 2.0 * PATIENCE:
        return True
    has_stopped = abs(reading) < 0.5 * abs(error)  # the "bias" was a turn
    return (
        has_stopped
        or min(abs(error), abs(reading - dot(rest.bias, up)), abs(reading - dot(rest.former_bias, up))) <= 1.05 * _DRIFT
    )


def _observe_gravity(rest: Rest, inertial: Inertial, chunk: Chunk, model: Model) -> None:
    kalman, block = inertial.kalman, inertial.block
    force = rotate(block.attitude, scale(chunk.accel, 1.0 / chunk.duration))
    tilt = tilt_of(force)
    noise = (block.accel_noise + _CREEP**2) / (chunk.duration * GRAVITY**2)
    x, x_variance = _compare_gravity(inertial, tilt, 0)
    y, y_variance = _compare_gravity(inertial, tilt, 1)
    square = x * x + y * y
    is_outlier = not inertial.aided and square > GATE * (0.5 * (x_variance + y_variance) + noise)
    is_quiet = block.accel_noise < 100.0 * _CREEP**2  # under vibration, one steady chunk means little
    rest.tilt_error = square if is_outlier and (is_quiet or rest.still.duration > 1.0) else 0.0
    follow(rest.disagreement, (x, y, 0.0), is_outlier, chunk.duration)
    if is_outlier:
        # A level acceleration would lengthen the force, and one along a slope would change it by far more.
        growth = rest.gravity * (1.0 / math.cos(min(math.sqrt(square), 1.0)) - 1.0)
        doubt = math.sqrt(GATE * block.accel_noise / chunk.duration) + 0.5 * _CREEP
        is_short = abs(norm(force) - rest.gravity + 0.5 * growth) + doubt < growth
        if rest.disagreement.duration > (0.25 if is_short else 2.0) * PATIENCE:
            reopen_tilt(inertial, (x, y, 0.0), rest.disagreement.duration, model)
            reset(rest.disagreement)
    elif rest.at_rest and not inertial.aided:
        rest.gravity = norm(force)
        for axis in range(2):
            innovation, variance = _compare_gravity(inertial, tilt, axis)
            update(kalman, innovation, variance + noise)


def _compare_gravity(inertial: Inertial, tilt: Vector, axis: int) -> tuple[float, float]:
    """The innovation about one level axis, and the filter's own variance of it."""
    kalman, turn = inertial.kalman, inertial.block.turn
    set_row(kalman, ACCEL_BIAS, scale(turn[1], 1.0 / GRAVITY) if axis == 0 else scale(turn[0], -1.0 / GRAVITY))
    kalman.row[TILT + axis] = 1.0
    return tilt[axis] - predicted(kalman), predicted_variance(kalman)
