"""Makes a field the reference: the first, one that `north` has chosen, or one that a false hard iron had hidden."""

import math

from ...admit import MIN_LEVEL_FIELD
from ...inlining import not_inlined
from ...record import reset
from ...vector import Vector, apply, dot, norm, scale, squared_distance, subtract
from ..inertial.recovery import reopen_bias
from ..inertial.states import HEADING, NEW_NORTH, TURNED, Inertial
from ..inertial.true_north import align, true_heading, true_heading_variance
from ..kalman.algebra import restart, value
from ..model import Model
from .north import adopt
from .state import Field


@not_inlined
def take_for_north(state: Field, inertial: Inertial, field: Vector, model: Model) -> None:
    """The world is turned so that it points north."""
    inertial.lost_time, turn = state.north.candidate_time, 0.0
    if math.hypot(field[0], field[1]) > MIN_LEVEL_FIELD * norm(field):
        turn, state.norths = math.atan2(field[0], field[1]), state.norths + 1
        _turn_heading(inertial, turn, model)
    adopt(state.north, field, turn)
    _clear_disagreement(state)


def find_heading_again(state: Field, inertial: Inertial, model: Model) -> None:
    """The reference is still there but points elsewhere, so the gyro has missed a turn or has a new bias."""
    (x, y, _), duration = state.north.recent, state.disagreement.duration
    turn = math.atan2(x, y)
    reopen_bias(inertial, scale(inertial.block.turn[2], 0.3 * turn / duration), 0.0, model)
    _turn_heading(inertial, turn, model)
    inertial.jump, inertial.lost_time, state.norths = TURNED, duration, state.norths + 1
    state.north.recent, state.north.former_proof = state.north.reference, 0.0
    _clear_disagreement(state)


def recall_north(state: Field, inertial: Inertial, reference: Vector, heading: float, model: Model) -> None:
    """Take the `reference` of a smoother's first pass, and its `heading` too if the first field is another."""
    if squared_distance(state.north.reference, reference) > (0.5 * model.same_field) ** 2 and not inertial.aligned:
        restart(inertial.kalman, HEADING, 1, model.declination_error**2)
        inertial.kalman.mean[HEADING] = heading
    north = state.north
    north.reference, north.reference_time, north.proof = reference, model.new_field_time, model.new_field_time


def review_at_rest(state: Field, inertial: Inertial, model: Model) -> None:
    """A faulty gyro teaches a false hard iron and north. If those of an earlier rest fit better, they return."""
    north, same = state.north, model.same_field**2 * dot(state.north.reference, state.north.reference)
    x, y, z = apply(inertial.block.turn, subtract(inertial.block.field, scale(state.proven_iron, 1.0 / state.unit)))
    misfit = squared_distance((0.0, math.hypot(x, y), z), state.proven_reference)
    if state.disturbance < 0.5 * same:
        state.proven_iron, state.proven_reference = state.hard_iron, north.reference
    elif state.disturbance > same and misfit < (0.5 * model.same_first_field) ** 2:
        state.hard_iron, north.reference, north.former_proof = state.proven_iron, state.proven_reference, 0.0
        state.disturbance = 0.0
        reset(state.iron)


def _turn_heading(inertial: Inertial, turn: float, model: Model) -> None:
    heading, true = value(inertial.kalman, HEADING), true_heading(inertial)
    deviation = math.sqrt(true_heading_variance(inertial))
    restart(inertial.kalman, HEADING, 1, model.first_heading**2)
    inertial.kalman.mean[HEADING], inertial.jump, inertial.had_field = heading + turn, NEW_NORTH, True
    if inertial.aligned:  # a new field changes nothing of true north
        align(inertial, true, deviation)


def _clear_disagreement(state: Field) -> None:
    state.disturbance, state.heading_error, state.is_turned, state.rest_time = 0.0, 0.0, False, 0.0
    reset(state.disagreement)
