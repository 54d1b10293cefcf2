"""A receiver measures its antenna's level velocity in the world. That corrects the tilt, and refines north."""

import math

from ...admit import GRAVITY
from ...rotation import about_z, rotate
from ...vector import UP, Vector, add_scaled, cross, dot, norm, scale, subtract
from ..inertial.states import ANTENNA, HEADING, RECEIVER, TILT, TRUE_NORTH, VELOCITY, Inertial
from ..inertial.true_north import true_heading
from ..kalman.algebra import read, set_row, transition, value, write
from ..model import Model
from .audit import white_noise
from .history import ANTENNA_COLUMN, History, direction_at, gained_since
from .inbox import Readings, mean
from .receiver import Receiver
from .velocity import confirmed_at, correct, finish, predict_error, prepare


def observe_world_velocity(
    state: Receiver, readings: Readings, inertial: Inertial, history: History, model: Model
) -> None:
    """Once the `readings` have been audited."""
    audit = state.velocity.audit
    reading, time = scale(mean(readings), norm(audit.gain)), audit.time - audit.fit.delay
    force = add_scaled(inertial.block.accel, inertial.block.turn[2], -GRAVITY)  # or slopes would hold up north
    if not prepare(state.velocity, reading, force, RECEIVER, False, inertial, model):
        return
    doubt = 0.5 * model.unproven_error  # it has no wheels that slip
    predict_error(state.velocity, RECEIVER, model.multipath_time, model.multipath, doubt, inertial)
    swing = direction_at(inertial, history, time, cross(inertial.block.rate, model.base_axes[0]))
    for axis in range(2):
        velocity, heading = read(inertial.kalman.mean, VELOCITY), true_heading(inertial)
        direction = rotate(model.from_world, (1.0 - axis, 1.0 * axis, 0.0))
        gained = gained_since(history, ANTENNA_COLUMN, time)
        expected = _expect(inertial, direction, gained, swing, inertial.age - time)
        noise = white_noise(audit, readings, axis, math.hypot(model.velocity_noise, model.antenna_error * norm(swing)))
        correct(state.velocity, RECEIVER, axis, reading, expected, noise, inertial)
        _relinearise(state, inertial, velocity, true_heading(inertial) - heading)
    finish(state.velocity, reading)
    inertial.confirmed_at = max(inertial.confirmed_at, confirmed_at(state.velocity))


def _expect(inertial: Inertial, axis: Vector, gained: Vector, swing: Vector, age: float) -> float:
    """The velocity along one of the world's axes, `age` seconds ago. It also sets the row.

    `swing` is what each metre by which the antenna is farther ahead adds to it.
    """
    kalman, direction = inertial.kalman, rotate(about_z(-true_heading(inertial)), axis)
    velocity = subtract(read(kalman.mean, VELOCITY), gained)
    set_row(kalman, VELOCITY, direction)
    # An error of the attitude turns that velocity, and the gravity that has been integrated since.
    x, y, z = cross(add_scaled(velocity, UP, -GRAVITY * age), direction)
    write(kalman.row, TILT, (x, y, z))
    kalman.row[TRUE_NORTH], kalman.row[ANTENNA] = z, dot(swing, direction)
    velocity = add_scaled(velocity, swing, value(kalman, ANTENNA))
    return dot(velocity, direction) + x * value(kalman, TILT) + y * value(kalman, TILT + 1)


def _relinearise(state: Receiver, inertial: Inertial, before: Vector, turn: float) -> None:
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
