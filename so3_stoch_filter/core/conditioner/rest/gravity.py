"""At rest, the accelerometer reads gravity. A steady force that keeps pointing elsewhere reopens the tilt."""

import math
from dataclasses import field

from ...admit import GRAVITY
from ...record import Record, record, reset
from ...rotation import rotate
from ...vector import Vector, norm, scale
from ..inertial.recovery import Disagreement, follow, reopen_tilt, tilt_of
from ..inertial.states import ACCEL_BIAS, TILT, VELOCITY, Inertial, is_confirmed
from ..kalman.algebra import predicted, predicted_variance, read, set_row, update
from ..model import GATE, PATIENCE, Model
from .steadiness import Spell

_CREEP = 0.005  # m/s²·√s of real acceleration in what looks like rest


@record
class Gravity(Record):
    disagreement: Disagreement = field(default_factory=Disagreement)  # with the tilt
    strength: float = GRAVITY  # m/s², as this accelerometer read it when it last agreed
    tilt_error: float = 0.0  # rad² that the tilt is wrong by, if the steady force is gravity


def end_spell(state: Gravity) -> None:
    state.tilt_error = 0.0
    reset(state.disagreement)


def observe_gravity(state: Gravity, inertial: Inertial, spell: Spell, model: Model) -> None:
    kalman, block, chunk = inertial.kalman, inertial.block, spell.last
    force = rotate(block.attitude, chunk.accel)
    tilt = tilt_of(force)
    noise = (block.accel_noise + _CREEP**2) / (chunk.duration * GRAVITY**2)
    x, x_variance = _compare_gravity(inertial, tilt, 0)
    y, y_variance = _compare_gravity(inertial, tilt, 1)
    is_under_way = is_confirmed(inertial) and norm(read(kalman.mean, VELOCITY)) > 1.0  # and may be speeding up
    square = x * x + y * y
    is_outlier = not is_under_way and square > GATE * (0.5 * (x_variance + y_variance) + noise)
    state.tilt_error = square if is_outlier else 0.0
    follow(state.disagreement, (x, y, 0.0), is_outlier, chunk.duration)
    if is_outlier:
        # A level acceleration would lengthen the force, and one along a slope would change it by far more.
        growth = state.strength * (1.0 / math.cos(min(math.sqrt(square), 1.0)) - 1.0)
        doubt = math.sqrt(GATE * block.accel_noise / chunk.duration) + 0.5 * _CREEP
        is_short = abs(norm(force) - state.strength + 0.5 * growth) + doubt < growth
        if state.disagreement.duration > (0.25 if is_short else 2.0) * PATIENCE:
            reopen_tilt(inertial, (x, y, 0.0), state.disagreement.duration, model)
            reset(state.disagreement)
    elif inertial.at_rest and not is_under_way:
        state.strength = norm(force)
        for axis in range(2):
            innovation, variance = _compare_gravity(inertial, tilt, axis)
            update(kalman, innovation, variance + noise)


def _compare_gravity(inertial: Inertial, tilt: Vector, axis: int) -> tuple[float, float]:
    """The innovation about one level axis, and the filter's own variance of it."""
    kalman, turn = inertial.kalman, inertial.block.turn
    set_row(kalman, ACCEL_BIAS, scale(turn[1], 1.0 / GRAVITY) if axis == 0 else scale(turn[0], -1.0 / GRAVITY))
    kalman.row[TILT + axis] = 1.0
    return tilt[axis] - predicted(kalman), predicted_variance(kalman)
