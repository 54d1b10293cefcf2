"""Makes a field north: the first, one that `north` has chosen, or an earlier one that a false hard iron had hidden."""

import math

from ...admit import MIN_LEVEL_FIELD
from ...inlining import not_inlined
from ...record import reset
from ...rotation import about_z, rotate
from ...vector import (
    ZERO,
    Vector,
    apply,
    dot,
    norm,
    scale,
    squared_distance,
    subtract,
)
from ..inertial.recovery import reopen_bias
from ..inertial.states import HEADING, NEW_NORTH, TURNED, Inertial
from ..inertial.true_north import align, true_heading, true_heading_variance
from ..kalman.algebra import (
    restart,
    value,
)
from ..model import Model
from .north import adopt
from .state import Field

_MISREAD = 0.08  # of the strength: a smaller error of the first field is soon forgotten


@not_inlined
def take_for_north(state: Field, inertial: Inertial, field: Vector, model: Model) -> None:
    kalman = inertial.kalman
    shows_heading = math.hypot(field[0], field[1]) > MIN_LEVEL_FIELD * norm(field)
    turn, heading = math.atan2(field[0], field[1]) if shows_heading else 0.0, value(kalman, HEADING)
    proof, seen_for, recent = state.north.proof, state.north.reference_time, state.north.recent
    other_time, state.first_field = state.north.candidate_time, ZERO
    adopt(state.north, field, turn)
    is_lost = state.is_turned and field == recent
    inertial.lost_time = state.disagreement.duration if is_lost else other_time
    if is_lost:  # it is the same field, and so is no other north
        state.north.reference_time, state.north.former_proof, state.north.proof = seen_for, 0.0, proof
        reopen_bias(inertial, scale(inertial.block.turn[2], 0.3 * turn / state.disagreement.duration), 0.0, model)
    state.disturbance, state.heading_error, state.is_turned, state.rest_time = 0.0, 0.0, False, 0.0
    reset(state.disagreement)
    if shows_heading:
        true, deviation = true_heading(inertial), math.sqrt(true_heading_variance(inertial))
        restart(kalman, HEADING, 1, model.first_heading**2)
        kalman.mean[HEADING] = heading + turn
        if inertial.aligned:  # a new field changes nothing of true north
            align(inertial, true, deviation)
        inertial.jump, state.norths = TURNED if is_lost else NEW_NORTH, state.norths + 1


def note_first_field(
    state: Field, inertial: Inertial, field: Vector, recalled: Vector, heading: float, model: Model
) -> None:
    """`recalled` is the reference from a smoother's first pass, or zero. `heading` is the one before this field's."""
    state.first_field, state.first_turn, state.first_iron = field, inertial.block.turn, state.hard_iron
    if recalled != ZERO:
        _recall_north(state, inertial, scale(recalled, 1.0 / state.unit), heading, model)
    state.proven_iron, state.proven_reference = state.hard_iron, state.north.reference


def review_first_north(state: Field, inertial: Inertial, heading: float, model: Model) -> None:
    """Take north again if hard iron had made it wrong. It is the same field, so it counts as no new north."""
    if _was_misread(state, heading, inertial, model):
        first, norths, state.north.candidate_time = state.first_field, state.norths, inertial.age
        take_for_north(state, inertial, state.north.recent, model)
        state.first_field, state.norths, state.first_iron, state.north.former_proof = (
            first,
            norths,
            state.hard_iron,
            0.0,
        )


def _was_misread(state: Field, heading: float, inertial: Inertial, model: Model) -> bool:
    """Whether the hard iron that has been learnt since was in the first field too, and gave it a wrong north."""
    if state.first_field == ZERO or squared_distance(state.hard_iron, state.first_iron) < (_MISREAD * state.unit) ** 2:
        return False
    if norm(state.north.recent) < 0.5 or norm(inertial.motion.lasting) > model.vehicle_limit:
        return False  # a faulty gyro makes the whole field look like iron
    first = subtract(state.first_field, rotate(about_z(-heading), state.north.recent))
    then, now = apply(state.first_turn, state.first_iron), apply(state.first_turn, state.hard_iron)
    without = squared_distance(first, scale(then, 1.0 / state.unit))
    return 6.0 * squared_distance(first, scale(now, 1.0 / state.unit)) < without and without > _MISREAD**2


def _recall_north(state: Field, inertial: Inertial, reference: Vector, heading: float, model: Model) -> None:
    """If the first field is a disturbance, the `heading` that the first pass gave is better."""
    if squared_distance(state.north.reference, reference) > (0.5 * model.same_field) ** 2 and not inertial.aligned:
        restart(inertial.kalman, HEADING, 1, (0.2 * model.first_heading) ** 2)
        inertial.kalman.mean[HEADING] = heading
    state.north.reference, state.north.reference_time = reference, model.new_field_time
    state.north.proof = model.new_field_time


def review_field_at_rest(state: Field, inertial: Inertial, model: Model) -> None:
    """A faulty gyro teaches a false hard iron and north. If those of an earlier rest fit better, they return."""
    if state.in_body == ZERO:
        return
    same = model.same_field**2 * dot(state.north.reference, state.north.reference)
    if state.disturbance < 0.25 * same:
        state.proven_iron, state.proven_reference = state.hard_iron, state.north.reference
        return
    x, y, z = apply(inertial.block.turn, subtract(state.in_body, scale(state.proven_iron, 1.0 / state.unit)))
    if (
        state.disturbance > same
        and 16.0 * squared_distance((0.0, math.hypot(x, y), z), state.proven_reference) < model.same_field**2
    ):
        state.hard_iron, state.north.reference, state.north.former_proof = (
            state.proven_iron,
            state.proven_reference,
            0.0,
        )
        state.disturbance = 0.0
        reset(state.iron)
