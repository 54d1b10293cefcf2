"""A receiver measures the level velocity in the world, some tenths of a second ago. That delay is a state.

It corrects the heading as well as the tilt, but only from a heading that is roughly right. That comes
from the field, from the direction in which the base is known to be moving, or else from manoeuvres.
"""

import math
from dataclasses import field

from ...admit import GRAVITY
from ...inlining import not_inlined
from ...record import Record, record
from ...rotation import about_z, rotate, wrapped
from ...vector import EAST, NORTH, UP, ZERO, Vector, add, add_scaled, apply, cross, dot, norm, scale, subtract
from ..aiding.history import History, gained_since, own_velocity
from ..aiding.inbox import Readings, mean
from ..aiding.match import Match, angle, compare, gain
from ..aiding.source import (
    DISAGREES,
    NOT_ALIGNED,
    WRONG_SCALE,
    Source,
    admit_velocity,
    hear,
    is_lost,
    is_suspended,
    judge,
    noise,
    reinstate,
    reject,
    start_again,
)
from ..aiding.true_north import align, true_heading
from ..inertial import DELAY, GYRO_BIAS, GYRO_SCALE, HEADING, MOVING, SIZE, TILT, TRUE_NORTH, VELOCITY, Inertial
from ..kalman import add_variance, predicted_variance, read, restart, schmidt_update, set_row, transition, value, write
from ..linalg import Array, fill, zeros
from ..model import Model
from ..recovery import reopen_velocity

_MAX_DELAY = 0.6  # s
_LEAST_SPEED = 0.4  # m/s that show a course
_SAME_HEADING = 0.6  # rad
_SAME_SCALE = 0.6  # of its logarithm
_UNITS = (1.0, 1852.0 / 3600.0, 1.0 / 3.6, 0.01, 0.001)  # m/s, knots, km/h, cm/s and mm/s


@record
class WorldVelocity(Record):
    source: Source = field(default_factory=Source)
    match: Match = field(default_factory=Match)
    change: Array = field(default_factory=lambda: zeros(MOVING, SIZE))  # for `_relinearise`
    is_begun: bool = False
    scale: float = 1.0  # other than 1 only for a wrong unit


def observe_world_velocity(
    state: WorldVelocity,
    readings: Readings,
    inertial: Inertial,
    history: History,
    course: Vector,
    has_heading: bool,
    model: Model,
) -> None:
    """`course` is the direction of travel in the odometric frame, or zero. With `has_heading`, north is not ours."""
    kalman, source = inertial.kalman, state.source
    hear(source, readings, inertial)
    if not state.is_begun:
        state.is_begun = True
        _begin_delay(inertial)
    kalman.mean[DELAY] = min(max(value(kalman, DELAY), 0.0), _MAX_DELAY)
    axes = (rotate(model.from_world, EAST), rotate(model.from_world, NORTH))
    if readings.counts[0] and readings.counts[1]:
        reported = add_scaled(scale(axes[0], mean(readings, 0)), axes[1], mean(readings, 1))
        _find_north(state, inertial, history, reported, course, has_heading, model)
    if not admit_velocity(source, readings, state.match, state.scale, inertial, model):
        return
    if not inertial.aligned:
        reject(source, readings, NOT_ALIGNED)
        return
    if not inertial.held:
        reopen_velocity(inertial, 0.0)

    innovation, own = ZERO, 0.0
    for axis in range(2):
        if readings.counts[axis]:
            each = _compare(state, inertial, history, axes[axis], mean(readings, axis), model)
            innovation, own = add_scaled(innovation, axes[axis], each), own + predicted_variance(kalman)
    if judge(source, readings, innovation, own, model.velocity_tolerance):
        for axis in range(2):
            if readings.counts[axis]:
                velocity, heading = read(kalman.mean, VELOCITY), true_heading(inertial)
                each = _compare(state, inertial, history, axes[axis], mean(readings, axis), model)
                spread = predicted_variance(kalman) + noise(
                    source, readings, axis, model.receiver_noise, model.aid_misfit
                )
                _hold_heading(inertial)
                schmidt_update(kalman, each, spread)
                _relinearise(state, inertial, velocity, true_heading(inertial) - heading)
    elif is_lost(source):
        reopen_velocity(inertial, model.aid_doubt)
        add_variance(kalman, TRUE_NORTH, 1, 0.0 if has_heading else model.aid_doubt**2)
        start_again(source, dot(innovation, innovation))
        source.cause = DISAGREES


def _hold_heading(inertial: Inertial) -> None:
    """Gentle manoeuvres show the heading worse than a sound field does. So while that leads, they only test it."""
    kalman, up = inertial.kalman, inertial.block.turn[2]
    fill(kalman.held, 0.0)
    if inertial.follows_field:
        kalman.held[HEADING] = kalman.cross[HEADING]
        write(kalman.held, GYRO_BIAS, scale(up, dot(read(kalman.cross, GYRO_BIAS), up)))
        for row in range(3):
            write(kalman.held, GYRO_SCALE + 3 * row, read(kalman.cross, GYRO_SCALE + 3 * row))


def _begin_delay(inertial: Inertial) -> None:
    restart(inertial.kalman, DELAY, 1, (_MAX_DELAY / 4.0) ** 2)
    inertial.kalman.mean[DELAY] = _MAX_DELAY / 3.0


@not_inlined
def _compare(
    state: WorldVelocity, inertial: Inertial, history: History, axis: Vector, measured: float, model: Model
) -> float:
    """Set the row for one of the world's axes, and return the innovation."""
    kalman, block = inertial.kalman, inertial.block
    time = state.source.time - value(kalman, DELAY)
    direction = rotate(about_z(-true_heading(inertial)), axis)
    turning = apply(block.last_turn, cross(block.rate, model.lever_arm))
    velocity = subtract(read(kalman.mean, VELOCITY), add(gained_since(history, time), turning))
    span = 0.25 * _MAX_DELAY  # over less, vibration would pass for acceleration
    acceleration = scale(subtract(gained_since(history, time - span), gained_since(history, time + span)), 0.5 / span)
    set_row(kalman, VELOCITY, direction)
    # An error of the attitude turns that velocity, and the gravity that has been integrated since.
    x, y, z = cross(add_scaled(velocity, UP, GRAVITY * (time - inertial.age)), direction)
    write(kalman.row, TILT, (x, y, z))
    kalman.row[TRUE_NORTH], kalman.row[DELAY] = z, -dot(acceleration, direction)
    pending = x * value(kalman, TILT) + y * value(kalman, TILT + 1)
    return state.scale * measured - dot(velocity, direction) - pending


def _relinearise(state: WorldVelocity, inertial: Inertial, before: Vector, turn: float) -> None:
    """Make an update, which has turned the heading by `turn`, one that is linear in the *world's* velocity.

    Otherwise each correction of the velocity would pass for a manoeuvre, and make a wrong heading certain.
    """
    kalman, change = inertial.kalman, state.change
    back, swing = about_z(-turn), cross(UP, before)
    after = rotate(back, add_scaled(read(kalman.mean, VELOCITY), swing, turn))
    write(kalman.mean, VELOCITY, after)
    by_heading = subtract(rotate(back, swing), cross(UP, after))
    cosine, sine = math.cos(turn), math.sin(turn)
    write(change[VELOCITY], VELOCITY, (cosine - 1.0, sine, 0.0))
    write(change[VELOCITY + 1], VELOCITY, (-sine, cosine - 1.0, 0.0))
    for axis in range(2):
        change[VELOCITY + axis, HEADING] = change[VELOCITY + axis, TRUE_NORTH] = by_heading[axis]
    transition(kalman, change, inertial.scratch)


def _nearest_unit(factor: float) -> float:
    nearest = 1.0
    for unit in _UNITS:
        if abs(math.log(factor / unit)) < abs(math.log(factor / nearest)):
            nearest = unit
    return nearest


def _find_north(
    state: WorldVelocity,
    inertial: Inertial,
    history: History,
    reported: Vector,
    course: Vector,
    has_heading: bool,
    model: Model,
) -> None:
    time = state.source.time - value(inertial.kalman, DELAY)
    if compare(state.match, time, reported, own_velocity(history, time)):
        # After a suspension, less of a difference counts.
        strictness = 0.3 if is_suspended(state.source) else 1.0
        heading, factor = -angle(state.match), gain(state.match)
        is_turned = not inertial.aligned or abs(wrapped(heading - true_heading(inertial))) > strictness * _SAME_HEADING
        unit = _nearest_unit(factor)
        is_scaled = unit != state.scale and abs(math.log(factor / state.scale)) > strictness * _SAME_SCALE
        if is_scaled:
            state.scale, state.source.cause = unit, WRONG_SCALE
        if is_turned and not has_heading:
            align(inertial, heading, model.first_heading)
        if is_scaled or (is_turned and not has_heading):
            _begin_delay(inertial)
            reinstate(state.source, inertial, model)
    elif not inertial.aligned and course != ZERO and norm(reported) > _LEAST_SPEED + 3.0 * model.velocity_tolerance:
        align(inertial, math.atan2(cross(course, reported)[2], dot(course, reported)), model.first_heading)
