"""Odometry's yaw rate tells a slow turn from rest, and gives the gyro's bias at a standstill, however the motors shake.

Under way it is of no use for that: wheels misjudge a turn, and a straight line too, by far more than a gyro does.
"""

import math
from dataclasses import field

from ...record import Record, record
from ...vector import dot, norm, scale
from ..block import share
from ..inertial.recovery import MOST_DRIFT, reopen_bias
from ..inertial.states import GYRO_BIAS, Inertial
from ..kalman.algebra import predicted, predicted_variance, set_row, update
from ..model import GATE, PATIENCE, Model
from .audit import (
    FRESH,
    JUMPS,
    STANDING,
    Audit,
    accept_gain,
    compare,
    has_jumped,
    hear,
    is_usable,
    tally,
    turn_quantity,
)
from .fit import best_gain
from .history import History
from .inbox import Readings, mean

_SMOOTHING = 1.0  # s, of the gyro's rate, twice over, so that shaking does not count
_TOLERANCE = 0.001  # rad/s
_CLEAR_TURN = 0.005  # rad/s that no noise explains, once smoothed


@record
class YawRate(Record):
    audit: Audit = field(default_factory=Audit)
    yaw: float = 0.0  # rad: its integral
    smoothed: float = 0.0  # rad/s
    stood: float = 0.0  # s for which the wheels have
    gyro: float = 0.0  # rad/s in that time, smoothed once
    bias: float = 0.0  # and twice
    centre: float = 0.0  # and three times
    sway: float = 0.0  # the mean square of `bias` about that: a boat or a walker moves while it "stands"
    disagreed: float = 0.0  # s for which that `bias` has not been the filter's


def observe_yaw_rate(state: YawRate, readings: Readings, inertial: Inertial, history: History, model: Model) -> None:
    audit, rate = state.audit, mean(readings)[0]
    hear(audit, readings, inertial, 0.0)
    state.yaw += rate * audit.duration
    if compare(audit, (state.yaw, 0.0, 0.0), history, turn_quantity(inertial, history), model):
        accept_gain(audit, best_gain(audit.fit))
    if has_jumped(audit):
        audit.verdict = max(audit.verdict, JUMPS)
    else:
        state.smoothed += max(share(audit.duration, _SMOOTHING), 1.0 / audit.blocks) * (rate - state.smoothed)
        noise = audit.scatter / audit.duration
        turns = rate != 0.0 and state.smoothed**2 > min(0.5 * GATE * noise / _SMOOTHING, _CLEAR_TURN**2)
        inertial.reported_turn = audit.gain[0] * state.smoothed if turns and is_usable(audit) else 0.0
        stands = is_usable(audit) and not turns and inertial.reported_speed < STANDING
        state.stood = state.stood + audit.duration if stands else 0.0
        if state.stood > 2.0 * _SMOOTHING:
            _correct(state, noise + inertial.block.gyro_noise, inertial, model)
    tally(audit, readings)


def follow_gyro(state: YawRate, inertial: Inertial, model: Model) -> None:
    """For every block, with a reading or without. The first second of a standstill may hold the wheels' lag."""
    if inertial.age > state.audit.heard_at + FRESH:
        inertial.reported_turn = state.stood = 0.0
    step = share(inertial.block.duration, min(max(state.stood - _SMOOTHING, 0.0), _SMOOTHING))
    state.gyro += step * (dot(inertial.block.gyro, model.base_axes[2]) - state.gyro)
    state.bias += step * (state.gyro - state.bias)
    state.centre += step * (state.bias - state.centre)
    state.sway += step * ((state.bias - state.centre) ** 2 - state.sway)
    state.disagreed = min(state.disagreed, state.stood)


def fastest_turn(state: YawRate, readings: Readings, inertial: Inertial) -> float:
    """In rad/s, by the wheels' word before this block and in it. A metre of travel may turn the base by a radian."""
    is_known = is_usable(state.audit) and inertial.age - state.audit.heard_at < FRESH
    turn = max(abs(state.audit.raw[0]), abs(mean(readings)[0])) * norm(state.audit.gain)
    return turn + inertial.reported_speed + _CLEAR_TURN if is_known else math.inf


def _correct(state: YawRate, noise: float, inertial: Inertial, model: Model) -> None:
    """A difference that lasts is a new bias, unless it is more than gyros drift by."""
    kalman, up, dt = inertial.kalman, model.base_axes[2], state.audit.duration
    set_row(kalman, GYRO_BIAS, up)
    innovation, own = state.bias - predicted(kalman), predicted_variance(kalman)
    # The sway is an error that lasts, and so short a spell shows only a part of it.
    noise += (_TOLERANCE**2 + GATE**2 * state.sway) * _SMOOTHING
    if innovation**2 < GATE * (own + noise / _SMOOTHING):
        update(kalman, innovation, own + noise / dt)
    state.disagreed = state.disagreed + dt if GATE * own + _TOLERANCE**2 < innovation**2 < MOST_DRIFT**2 else 0.0
    if state.disagreed > PATIENCE:
        reopen_bias(inertial, scale(up, innovation), 0.0, model)
        inertial.bias_resets, state.disagreed = inertial.bias_resets + 1, 0.0
