"""Decides which field is north.

A field that differs from the reference is a disturbance, for however long, until turning shows it
fixed in the world: the iron of a lift or the current of a motor cannot fake that for long. The
reference has only as much right as turning has given it in the same way, since the first field may
be the disturbed one. A reference that is replaced is remembered, and wins at once if it returns.
"""

import math

from ...record import Record, record
from ...vector import ZERO, Matrix, Vector, apply, blend, dot, squared_distance, subtract, transpose
from ..block import share
from ..model import GATE, PATIENCE, Model
from .iron import FieldBlock

_RECENT_TIME = 0.42  # s over which the field is averaged, to tell which one it is
_TELLING_TURN = 0.12  # how far a field on the body would have moved, in its own lengths, for a turn to show it
_USUAL_WAIT = 60.0  # s: a longer `new_field_time` stretches the wait for a young reference too
_OTHER_POSE = 0.5  # squared change of the attitude matrix (about 30°) that is half way to another pose
_ONE_POSE = 0.01  # what a second in the same pose proves


@record
class North(Record):
    """Fields are in the world, so the reference points north."""

    reference: Vector = ZERO
    reference_time: float = 0.0  # s for which the field has agreed with it
    mean_pose: Matrix = (ZERO, ZERO, ZERO)  # the mean attitude in that time
    novelty: float = 0.0  # of the present one: what a second of it proves
    proof: float = 0.0  # s: the integral of that
    former: Vector = ZERO
    former_proof: float = 0.0
    recent: Vector = ZERO
    candidate: Vector = ZERO  # the mean of another field, since it appeared
    candidate_body: Vector = ZERO  # what it adds to the reference, as a mean in the body
    candidate_time: float = 0.0  # s of that mean
    confirmed_time: float = 0.0  # s of turning in which it has stayed put


def doubt(north: North) -> float:
    """That the reference is the Earth's field, should another appear: from 1 after one pose, towards 0."""
    return PATIENCE / (PATIENCE + north.proof)


def choose_north(north: North, field: Vector, turn: Matrix, seen: FieldBlock, model: Model) -> Vector:
    """The field that is to replace the reference; zero if there is none. `turn` is from the body to the world."""
    same = (model.same_field + (model.same_first_field - model.same_field) * doubt(north)) ** 2
    north.recent = blend(north.recent, field, share(seen.duration, _RECENT_TIME))
    is_former = 2.0 * squared_distance(field, north.former) < min(same, squared_distance(field, north.reference))
    if is_former and north.former_proof > min(north.proof, PATIENCE):
        return north.former
    if squared_distance(north.recent, north.reference) <= same + seen.noise:
        _prove_reference(north, turn, seen.duration, model)
        return ZERO
    _test_candidate(north, field, turn, seen, model)
    earned = (_RECENT_TIME + north.proof) * max(model.new_field_time / _USUAL_WAIT, 1.0)
    return north.candidate if north.confirmed_time > min(model.new_field_time, earned) else ZERO


def _prove_reference(north: North, turn: Matrix, dt: float, model: Model) -> None:
    step, (x, y, z) = share(dt, min(north.reference_time, 0.5 * _USUAL_WAIT)), north.mean_pose
    x, y, z = north.mean_pose = (blend(x, turn[0], step), blend(y, turn[1], step), blend(z, turn[2], step))
    moved = squared_distance(turn[0], x) + squared_distance(turn[1], y) + squared_distance(turn[2], z)
    north.novelty = _ONE_POSE + model.pose_proof * moved / (moved + _OTHER_POSE)
    north.proof, north.reference_time = north.proof + north.novelty * dt, north.reference_time + dt
    north.candidate_time = north.confirmed_time = 0.0


def _test_candidate(north: North, field: Vector, turn: Matrix, seen: FieldBlock, model: Model) -> None:
    dt = seen.duration
    if north.candidate_time > 0.0:
        # Where the field would be now if the difference were the body's own.
        on_body = subtract(apply(turn, north.candidate_body), subtract(north.candidate, north.reference))
        moved = subtract(field, north.candidate)
        if dot(moved, moved) > model.same_field**2 + GATE * seen.noise:
            north.confirmed_time -= 4.0 * dt  # it must be confirmed far longer than it is contradicted
        elif dot(on_body, on_body) > _TELLING_TURN**2 * squared_distance(north.recent, north.reference):
            north.confirmed_time += math.copysign(
                seen.moving * dt, squared_distance(moved, on_body) - dot(moved, moved)
            )
        if north.confirmed_time < 0.0:
            north.candidate_time = north.confirmed_time = 0.0
    step = share(dt, min(north.candidate_time, PATIENCE))
    north.candidate = blend(north.candidate, field, step)
    north.candidate_body = blend(north.candidate_body, apply(transpose(turn), subtract(field, north.reference)), step)
    north.candidate_time += dt


def adopt(north: North, field: Vector, turn: float) -> None:
    """Make `field` the reference, as the world is turned by `turn` so that it points north."""
    proof = north.confirmed_time
    if field == north.former:  # then the one in between was a disturbance after all
        proof, north.former_proof = north.former_proof, 0.0
    elif north.proof >= north.former_proof:
        north.former, north.former_proof = north.reference, north.proof
    x, y, z = north.former
    cosine, sine = math.cos(turn), math.sin(turn)
    north.former = (cosine * x - sine * y, sine * x + cosine * y, z)
    north.reference = north.recent = (0.0, math.hypot(field[0], field[1]), field[2])
    north.reference_time, north.proof, north.candidate_time, north.confirmed_time = proof, proof, 0.0, 0.0
