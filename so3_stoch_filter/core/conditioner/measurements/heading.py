"""Two antennas or a map measure the base's yaw in the world. It overrules the field, through `TRUE_NORTH`."""

import math
from dataclasses import field

from ...record import Record, record
from ...rotation import exp, rotate, wrapped
from ...vector import apply, dot, scale
from ..aiding.history import History, turned_since
from ..aiding.inbox import Readings
from ..aiding.source import DISAGREES, NOT_TURNING, STUCK, Source, hear, is_lost, judge, noise, reject, start_again
from ..aiding.true_north import align, true_heading
from ..inertial import HEADING, LOST, TILT, TRUE_NORTH, Inertial
from ..kalman import predicted_variance, schmidt_update, set_row
from ..linalg import copy, fill
from ..model import Model
from ..recovery import GATE, PATIENCE, reopen_bias

_TOLERANCE = 0.01  # rad
_TELLING_TURN = 0.2  # rad, after which the reported turn is held against the gyro's
_STEADY_TURNS = 3
_STEEPEST = 0.2  # the level part of the forward axis, under which it has no yaw to speak of
_STILL_RATE = 0.02  # rad/s under which a reading may well be the same as the last


@record
class Heading(Record):
    source: Source = field(default_factory=Source)
    is_begun: bool = False
    reported: float = 0.0  # rad, where the present turn began
    own: float = 0.0  # the same in the odometric frame
    began_at: float = 0.0  # s
    turns_along: float = 1.0  # the share of recent turns that it has followed
    is_proven: bool = False  # it has followed the last
    drift: float = 0.0  # rad/s by which it missed the last turn
    steady_turns: int = 0  # missed in a row by that much, as a new bias would make it
    last: float = math.inf  # rad: the last reading


def observe_heading(state: Heading, readings: Readings, inertial: Inertial, history: History, model: Model) -> None:
    kalman, source = inertial.kalman, state.source
    hear(source, readings, inertial)
    x, y, z = rotate(exp(turned_since(history, source.time), -1.0), apply(inertial.block.last_turn, model.base_axes[0]))
    level = x * x + y * y
    if level < _STEEPEST**2:
        return
    reported, own = math.atan2(readings.total[1], readings.total[0]), math.atan2(y, x)
    if not state.is_begun or inertial.follows_field:
        state.is_begun, state.reported, state.own, state.began_at = True, reported, own, source.time
        align(inertial, reported - own, model.first_heading)
    up, is_repeated, state.last = inertial.block.turn[2], reported == state.last, reported
    _compare_turns(state, reported, own)
    if state.steady_turns >= _STEADY_TURNS and abs(state.drift) < model.max_gyro_bias and not is_repeated:
        reopen_bias(inertial, scale(up, state.drift), 0.0, model)
        align(inertial, reported - own, model.first_heading)
        state.turns_along, state.is_proven, state.steady_turns = 1.0, True, 0
        inertial.bias_resets += 1
    if state.turns_along < 0.5:
        inertial.misled = inertial.misled or inertial.age - source.used_at < PATIENCE
        source.used_at = -math.inf
        reject(source, readings, NOT_TURNING)
        return
    is_turning = abs(dot(inertial.block.rate, up)) > _STILL_RATE
    if is_repeated and is_turning:
        reject(source, readings, STUCK)
        return

    set_row(kalman, TILT, (-x * z / level, -y * z / level, 1.0))
    kalman.row[TRUE_NORTH] = 1.0
    innovation = wrapped(reported - own - true_heading(inertial))
    variance = predicted_variance(kalman)
    if judge(source, readings, (innovation, 0.0, 0.0), variance, _TOLERANCE):
        fill(kalman.held, 0.0)
        if is_turning and not state.is_proven:  # one that is reversed must not pass for a bias
            copy(kalman.held, kalman.cross)
            kalman.held[HEADING] = kalman.held[TRUE_NORTH] = 0.0
        schmidt_update(kalman, innovation, variance + noise(source, readings, 0, model.heading_noise, model.aid_misfit))
        if (
            state.is_proven and source.misfit > _TOLERANCE**2 + source.scatter
        ):  # the gyro drifts faster than the filter allows for
            reopen_bias(inertial, scale(up, math.sqrt(source.misfit * source.duration / PATIENCE**3)), 0.0, model)
    elif is_lost(source):  # a relocalisation, a turn that the gyro missed, or a new bias
        align(inertial, reported - own, model.first_heading)
        inertial.jump, inertial.lost_time = LOST, source.disagreement.duration
        drift = min(abs(innovation) / PATIENCE, 0.5 * model.max_gyro_bias if state.is_proven else model.gyro_bias)
        reopen_bias(inertial, scale(up, drift), 0.0, model)
        start_again(source, 0.0)
        source.cause = DISAGREES


def _compare_turns(state: Heading, reported: float, own: float) -> None:
    """A heading that is stuck, reversed or in degrees does not turn with the gyro. A slow drift says nothing."""
    turned, elapsed = wrapped(own - state.own), state.source.time - state.began_at
    if abs(turned) > _TELLING_TURN and elapsed > 0.0:
        missed = wrapped(reported - state.reported) - turned
        follows = abs(missed) < 0.5 * abs(turned) + min(math.sqrt(GATE * state.source.scatter), _TELLING_TURN)
        state.turns_along, state.is_proven = state.turns_along + 0.35 * (follows - state.turns_along), follows
        is_reversed = abs(missed + 2.0 * turned) < 0.5 * abs(turned)
        is_steady = not (follows or is_reversed) and abs(missed / elapsed - state.drift) < 0.2 * abs(state.drift)
        state.steady_turns = state.steady_turns + 1 if is_steady else 0
        state.drift = state.drift if is_steady else missed / elapsed
    if abs(turned) > _TELLING_TURN or elapsed > PATIENCE:
        state.reported, state.own, state.began_at = reported, own, state.source.time
