"""A receiver measures the level velocity in the world.

It corrects the heading as well as the tilt, but only from a heading that is roughly right. That comes
from the field, from the direction in which the base is known to be moving, or else from the audit.
"""

import math
from dataclasses import field

from ...admit import GRAVITY
from ...record import Record, record
from ...rotation import about_z, rotate, wrapped
from ...vector import UP, ZERO, Vector, add_scaled, apply, cross, dot, norm, scale, subtract
from ..block import share
from ..inertial.states import HEADING, MOVING, RECEIVER, SIZE, TILT, TRUE_NORTH, VELOCITY, Inertial, has_heading
from ..inertial.true_north import align, align_by_field, give_up_north, true_heading
from ..kalman.algebra import add_variance, read, set_row, transition, value, write
from ..kalman.linalg import Array, zeros
from ..model import WHEELED, Model
from .audit import (
    NOT_ALIGNED,
    SAME_SCALE,
    STANDING,
    STEP,
    UNRELATED,
    Quantity,
    accept_gain,
    compare,
    hear,
    may_be_mirrored,
    tally,
    white_noise,
)
from .fit import best_gain, times
from .history import VELOCITY_COLUMN, History, gained_since
from .inbox import Readings, mean
from .velocity import TOLERANCE, VelocityInput, confirmed_at, correct, finish, prepare, withdraw

_USUAL_DELAY = 0.2  # s
_ROUGHNESS = 1.0  # (m/s²)² by which a sound one may miss gentle manoeuvres, since it smooths them
_TRAVEL_TIME = 40.0  # s for which travel is remembered
_WRONG_AXES = 1.0  # rad: no declination is so large


@record
class Receiver(Record):
    velocity: VelocityInput = field(default_factory=VelocityInput)
    travel: Vector = ZERO  # m: its velocity, turned back by the base's course in the odometric frame, integrated
    change: Array = field(default_factory=lambda: zeros(MOVING, SIZE))  # for `_relinearise`


def observe_world_velocity(
    state: Receiver, readings: Readings, inertial: Inertial, history: History, model: Model
) -> None:
    audit, reading = state.velocity.audit, mean(readings)
    time, finding, was_proven = hear(audit, readings, inertial, _USUAL_DELAY), audit.finding, audit.is_proven
    reported = rotate(model.from_world, reading)
    audit.gain = rotate(about_z(-true_heading(inertial)), (norm(audit.gain), 0.0, 0.0))
    quantity = Quantity(
        VELOCITY_COLUMN, TOLERANCE, inertial.block.accel_roughness, 2.0 * STEP, _USUAL_DELAY, _ROUGHNESS
    )
    if compare(audit, reported, history, quantity, model):
        _take_gain(state.velocity, inertial, model)
    if finding < UNRELATED <= audit.finding and not has_heading(inertial):
        give_up_north(inertial)
    if inertial.has_field and audit.is_proven > was_proven:  # only now may it correct the field's north
        add_variance(inertial.kalman, TRUE_NORTH, 1, model.declination_error**2)
    _find_north(state, reported, inertial, model)

    reading = scale(reading, norm(audit.gain))
    if prepare(state.velocity, reading, RECEIVER, False, inertial, model):
        for axis in range(2):
            if readings.counts[axis]:
                velocity, heading = read(inertial.kalman.mean, VELOCITY), true_heading(inertial)
                direction = rotate(model.from_world, (1.0 - axis, 1.0 * axis, 0.0))
                expected = _expect(inertial, direction, gained_since(history, time), inertial.age - time)
                noise = white_noise(audit, readings, axis, model.velocity_noise)
                correct(state.velocity, RECEIVER, axis, reading, expected, noise, inertial)
                _relinearise(state, inertial, velocity, true_heading(inertial) - heading)
        finish(state.velocity, reading)
        inertial.confirmed_at = max(inertial.confirmed_at, confirmed_at(state.velocity))
    tally(audit, readings)


def _take_gain(state: VelocityInput, inertial: Inertial, model: Model) -> None:
    """The fit's rotation is north, unless a heading or the field contradicts it by more than they could be wrong."""
    gain = best_gain(state.audit.fit)
    heading, size = -math.atan2(gain[1], gain[0]), norm(gain)
    turn = abs(wrapped(heading - true_heading(inertial)))
    if turn > model.first_heading:
        if has_heading(inertial) or (inertial.has_field and (turn > _WRONG_AXES or may_be_mirrored(state.audit))):
            return
        align(inertial, heading, model.first_heading)
    accept_gain(state.audit, gain if abs(math.log(size)) > SAME_SCALE else scale(gain, 1.0 / size))
    withdraw(state, inertial, model)


def _find_north(state: Receiver, reported: Vector, inertial: Inertial, model: Model) -> None:
    """Until the audit has a say, north is the field's, or else the turn from the base's course to the receiver's."""
    audit, (x, y, _) = state.velocity.audit, _course(inertial, model)
    travelled = scale(times(reported, (x, -y, 0.0)), audit.duration * norm(audit.gain))
    state.travel = add_scaled(travelled, state.travel, 1.0 - share(audit.duration, _TRAVEL_TIME))
    heading = math.atan2(state.travel[1], state.travel[0])
    if inertial.aligned:
        is_settled = inertial.has_field or has_heading(inertial) or audit.is_proven
        if not is_settled and norm(state.travel) > 2.0 and abs(wrapped(heading - true_heading(inertial))) > 0.5:
            align(inertial, heading, model.first_heading)
    elif inertial.has_field:
        align_by_field(inertial, 0.0)
    elif audit.is_proven:
        align(inertial, true_heading(inertial), model.first_heading)
    elif norm(state.travel) > 0.5:
        align(inertial, heading, model.first_heading)
    else:
        audit.verdict = max(audit.verdict, NOT_ALIGNED)


def _course(inertial: Inertial, model: Model) -> Vector:
    """Its direction, or zero. Without odometry, wheels are taken to roll forwards for most of the way."""
    if inertial.reported_velocity != ZERO:
        return scale(inertial.reported_velocity, 1.0 / (norm(inertial.reported_velocity) + STANDING))
    rolls = inertial.platform == WHEELED and not inertial.at_rest
    return apply(inertial.block.last_turn, model.base_axes[0]) if rolls else ZERO


def _expect(inertial: Inertial, axis: Vector, gained: Vector, age: float) -> float:
    """The velocity along one of the world's axes, `age` seconds ago. It also sets the row."""
    kalman, direction = inertial.kalman, rotate(about_z(-true_heading(inertial)), axis)
    velocity = subtract(read(kalman.mean, VELOCITY), gained)
    set_row(kalman, VELOCITY, direction)
    # An error of the attitude turns that velocity, and the gravity that has been integrated since.
    x, y, z = cross(add_scaled(velocity, UP, -GRAVITY * age), direction)
    write(kalman.row, TILT, (x, y, z))
    kalman.row[TRUE_NORTH] = z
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
