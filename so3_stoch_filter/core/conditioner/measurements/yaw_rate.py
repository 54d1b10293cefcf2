"""Odometry's yaw rate gives the gyro's bias about the base's vertical.

Wheels misjudge a turn, and a straight line too, by far more than a gyro does. So it counts in full
only at a standstill, which it shows however the motors shake.
"""

from dataclasses import field

from ...record import Record, record
from ...vector import dot, scale
from ..aiding.inbox import Readings, mean
from ..aiding.source import DISAGREES, Source, hear, is_lost, is_suspended, reject, suspend
from ..block import share
from ..inertial import GYRO_BIAS, Inertial
from ..kalman import predicted, predicted_variance, set_row, update
from ..model import Model
from ..noise import follow as follow_noise
from ..recovery import GATE, PATIENCE, follow, reopen_bias

_SMOOTHING = 1.0  # s, of both rates alike and then of their difference, so that neither shaking nor a lag counts
_TOLERANCE = 0.001  # rad/s
_CLEAR_TURN = 0.01  # rad/s that no noise explains


@record
class YawRate(Record):
    source: Source = field(default_factory=Source)
    age: float = 0.0  # s of the means
    gyro: float = 0.0  # rad/s, smoothed
    reported: float = 0.0
    difference: float = 0.0
    steady_difference: float = 0.0  # as it was `steady_time` ago
    steady_time: float = 0.0
    last: float = 0.0  # the last reading
    noise: float = 0.0  # rad²/s: the readings' density
    doubt: float = 0.0  # (rad/s)²: the square of what turning and driving may have made `reported` wrong by
    turn: float = 0.0  # `reported`, if that is more than noise


def follow_gyro(state: YawRate, inertial: Inertial, model: Model) -> None:
    """For every block, with a reading or without."""
    dt = inertial.block.duration
    state.gyro += share(dt, min(state.age, _SMOOTHING)) * (dot(inertial.block.gyro, model.base_axes[2]) - state.gyro)
    state.age += dt


def observe_yaw_rate(state: YawRate, readings: Readings, inertial: Inertial, speed: float, model: Model) -> None:
    kalman, source, up = inertial.kalman, state.source, model.base_axes[2]
    hear(source, readings, inertial)
    _smooth(state, mean(readings, 0), speed, model)
    density = state.noise + inertial.block.gyro_noise
    set_row(kalman, GYRO_BIAS, up)
    innovation, own = state.difference - predicted(kalman), predicted_variance(kalman)
    wander = density / min(state.age, _SMOOTHING) + state.doubt
    state.steady_time += source.duration
    if (state.difference - state.steady_difference) ** 2 > (0.2 * innovation) ** 2 + 4.0 * (wander + _TOLERANCE**2):
        state.steady_difference, state.steady_time = state.difference, 0.0

    is_outlier = innovation**2 > GATE * (own + 0.25 * wander + _TOLERANCE**2)
    follow(source.disagreement, (innovation, 0.0, 0.0), is_outlier, source.duration)
    is_standing = state.doubt < _TOLERANCE**2 and abs(state.gyro) < model.max_gyro_bias
    if is_outlier and is_standing and state.steady_time > PATIENCE:
        reopen_bias(inertial, scale(up, innovation), state.steady_time, model)
        inertial.bias_resets, state.steady_time, source.suspended_until = inertial.bias_resets + 1, 0.0, 0.0
    elif is_outlier or is_suspended(source):
        reject(source, readings, DISAGREES)
        if is_lost(source) and not is_suspended(source):
            suspend(source, inertial, DISAGREES)
    elif state.steady_time > 2.0 * _SMOOTHING:  # a bias is steady, and the turn that dead wheels miss is not
        density += _TOLERANCE**2 * _SMOOTHING + model.turn_error_time * state.doubt
        update(kalman, innovation, own + density / source.duration)


def _smooth(state: YawRate, rate: float, speed: float, model: Model) -> None:
    dt, count = state.source.duration, state.source.blocks
    weight = max(share(dt, _SMOOTHING), 1.0 / (count + 1))
    if count:
        state.noise = follow_noise(state.noise, 0.5 * (rate - state.last) ** 2 * dt, dt, count)
    state.last, state.source.blocks = rate, count + 1
    state.reported += weight * (rate - state.reported)
    state.difference += weight * (state.gyro - state.reported - state.difference)
    least = min(GATE * 0.5 * state.noise / _SMOOTHING, _CLEAR_TURN**2) + (0.1 * _TOLERANCE) ** 2
    state.turn = state.reported if rate != 0.0 and state.reported**2 > least else 0.0
    state.doubt = max(
        (model.turn_error * state.turn) ** 2 + (model.line_error * speed) ** 2, (1.0 - weight) * state.doubt
    )
