"""A known direction, such as the sun's, as the body sees it. It measures the attitude about the two axes across it.

With gravity, those are its elevation, which needs no north and so shows a wrong one, and its azimuth, which is a
heading like any other. The audit compares the turn that it shows with the gyro's.
"""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record, reset
from ...rotation import Quaternion, about_z, exp, rotate
from ...vector import UP, ZERO, Vector, add, cross, dot, norm, perpendicular, scale, subtract
from ..block import share
from ..inertial.recovery import reopen_attitude
from ..inertial.states import TILT, TRUE_NORTH, Inertial, has_heading
from ..inertial.true_north import align, align_by_field, true_heading
from ..kalman.algebra import predicted_variance, set_row, update, value
from ..model import GATE, MEMORY, PATIENCE, Model
from .audit import JUMPS, SOUND, compare, hear, tally, turn_quantity, white_noise
from .heading import STEEPEST, Heading, correct_heading, may_correct, review_north
from .history import PITCH_COLUMN, History, recall, turned_since
from .inbox import MOST_VECTORS, VECTOR, Aid, Readings, add_reading


@record
class Direction(Record):
    heading: Heading = field(default_factory=Heading)
    readings: Readings = field(default_factory=Readings)  # of this block, in the odometric frame
    reference: Vector = ZERO  # their sum, in the world
    seen: Vector = ZERO  # the last block's mean, less the filter's corrections
    known: Vector = ZERO  # and its reference
    slip: Vector = ZERO  # rad by which it has turned where the gyro says that it should not
    at_odds: float = 0.0  # s for which it has missed, though its angle to the vector before it was right
    misfit: float = 0.0  # rad²: the lasting mean square of what its elevation misses by


@record
class Directions(Record):
    each: tuple[Direction, ...] = field(default_factory=lambda: tuple(Direction() for _ in range(MOST_VECTORS)))
    count: int = 0  # up to the last that has been seen


@not_inlined
def receive_direction(directions: Directions, aid: Aid, attitude: Quaternion, block_time: float) -> None:
    """`attitude` is in the odometric frame, and of the time at which it was measured."""
    index = aid.kind - VECTOR
    state, directions.count = directions.each[index], max(directions.count, index + 1)
    add_reading(state.readings, rotate(attitude, _direction(aid.value)), aid.variance, block_time - aid.age)
    state.readings.last, state.reference = aid.value, add(state.reference, _direction(aid.reference))


def observe_directions(directions: Directions, inertial: Inertial, history: History, model: Model) -> None:
    for index in range(directions.count):
        state = directions.each[index]
        if state.readings.count:
            _observe(state, directions.each[(index - 1) % directions.count], inertial, history, model)
            reset(state.readings)
            state.reference = ZERO


@not_inlined
def _observe(state: Direction, other: Direction, inertial: Inertial, history: History, model: Model) -> None:
    audit, readings, inertial.is_told_north = state.heading.audit, state.readings, True
    time = hear(audit, readings, inertial, 0.0)
    seen, reference = _direction(readings.total), rotate(model.from_world, _direction(state.reference))
    _audit(state, seen, reference, inertial, history, model)
    late = subtract(turned_since(history, time), turned_since(history, audit.time))
    seen, noise = rotate(exp(late, -1.0), seen), white_noise(audit, readings, 0, model.heading_noise)
    align_by_field(inertial, model.declination_error)
    if inertial.block.weightless and not audit.is_stuck:
        _correct_weightless(state, other, seen, reference, noise, inertial, model)
    elif may_correct(state.heading, inertial):
        _correct(state, seen, reference, noise, inertial, model)
    review_north(state.heading, inertial)
    tally(audit, readings)


def _audit(
    state: Direction, seen: Vector, reference: Vector, inertial: Inertial, history: History, model: Model
) -> None:
    """The turn that it shows is the gyro's, less what it slips by. The yaw and one more axis are compared."""
    seen = rotate(exp(history.tilted, -1.0), seen)
    moved = rotate(about_z(-true_heading(inertial)), cross(state.known, reference))
    state.slip, state.seen, state.known = subtract(add(state.slip, cross(state.seen, seen)), moved), seen, reference
    shown = subtract(recall(history, PITCH_COLUMN, state.heading.audit.time), (state.slip[1], state.slip[2], 0.0))
    compare(state.heading.audit, shown, history, turn_quantity(inertial, history, PITCH_COLUMN), model)


def _correct(state: Direction, seen: Vector, reference: Vector, noise: float, inertial: Inertial, model: Model) -> None:
    """An error of its mounting lasts, so it must not outweigh gravity."""
    audit, level, axis = state.heading.audit, math.hypot(seen[0], seen[1]), _direction(cross(seen, UP))
    miss = math.atan2(reference[2], math.hypot(reference[0], reference[1])) - math.atan2(seen[2], level)
    miss -= axis[0] * value(inertial.kalman, TILT) + axis[1] * value(inertial.kalman, TILT + 1)
    own = _spread(inertial, axis)
    state.misfit += share(audit.duration, MEMORY) * (min(miss * miss, GATE * (own + noise)) - noise - state.misfit)
    if miss * miss > GATE * (own + noise + model.heading_floor**2):
        audit.verdict = JUMPS
        return
    lasting = (max(state.misfit, 0.0) + model.tilt_floor**2) * MEMORY + 2.0 * audit.wander
    update(inertial.kalman, miss, own + noise + lasting / audit.duration)
    if level > STEEPEST:
        correct_heading(state.heading, seen, math.atan2(reference[1], reference[0]), noise / level**2, inertial, model)


def _correct_weightless(
    state: Direction, other: Direction, seen: Vector, reference: Vector, noise: float, inertial: Inertial, model: Model
) -> None:
    """With no gravity to check them, the vectors check each other: the angle between two needs no attitude.

    One that misses is believed if that angle keeps bearing it out, sooner if both miss, or once none agrees.
    """
    audit, across, miss = state.heading.audit, perpendicular(seen), _miss(seen, reference, inertial)
    axes, tolerance = (across, cross(seen, across)), GATE * (noise + model.heading_floor**2)
    is_fitting = (dot(state.seen, other.seen) - dot(state.known, other.known)) ** 2 < tolerance
    is_missing = dot(miss, miss) > tolerance + GATE * (_spread(inertial, axes[0]) + _spread(inertial, axes[1]))
    state.at_odds = state.at_odds + audit.duration if is_missing and is_fitting else 0.0
    if is_missing or not inertial.aligned:
        if has_heading(inertial) and state.at_odds < (0.5 * PATIENCE if other.at_odds else MEMORY):
            audit.verdict = max(audit.verdict, JUMPS)
            return
        reopen_attitude(inertial, 1.0)
        align(inertial, true_heading(inertial), 1.0)
    audit.verdict = SOUND
    for axis in axes:
        miss = _miss(seen, reference, inertial)
        # A large miss is not linear, so it must not make the filter sure.
        update(inertial.kalman, dot(miss, axis), _spread(inertial, axis) + noise + dot(miss, miss) ** 2)
    inertial.heading_at = inertial.age


def _miss(seen: Vector, reference: Vector, inertial: Inertial) -> Vector:
    """The rotation vector that would still turn it onto its reference."""
    tilt = (value(inertial.kalman, TILT), value(inertial.kalman, TILT + 1), 0.0)
    seen, known = rotate(exp(tilt, 1.0), seen), rotate(about_z(-true_heading(inertial)), reference)
    axis = cross(seen, known)
    return scale(_direction(axis), math.atan2(norm(axis), dot(seen, known)))


def _spread(inertial: Inertial, axis: Vector) -> float:
    """The filter's variance about an axis. It also sets the row."""
    set_row(inertial.kalman, TILT, axis)
    inertial.kalman.row[TRUE_NORTH] = axis[2]
    return predicted_variance(inertial.kalman)


def _direction(vector: Vector) -> Vector:
    """Zero stays zero."""
    return scale(vector, 1.0 / (norm(vector) + 1e-300))
