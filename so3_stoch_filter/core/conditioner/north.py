"""Decides which field is north.

A field that differs from the reference is a disturbance, for however long, until turning shows it
fixed in the world: the iron of a lift or the current of a motor cannot fake that for long. The
reference that it replaces is remembered, and wins at once if it returns.
"""

import math

from ..record import Record, record
from ..vector import ZERO, Matrix, Vector, apply, blend, dot, squared_distance, subtract, transpose
from .block import share
from .iron import FieldBlock
from .model import Model
from .recovery import PATIENCE

_RECENT_TIME = 1.0  # s over which the field is averaged, to tell which one it is
_TELLING_TURN = 0.15  # how far a field on the body would have moved, in its own lengths, for a turn to show it
_USUAL_WAIT = 60.0  # s: a longer `new_field_time` stretches the wait for a young reference too


@record
class North(Record):
    """Fields are in the world, so the reference points north."""

    reference: Vector = ZERO
    reference_time: float = 0.0  # s for which the field has agreed with it
    former: Vector = ZERO
    former_time: float = 0.0
    recent: Vector = ZERO
    candidate: Vector = ZERO  # the mean of another field, since it appeared
    candidate_body: Vector = ZERO  # what it adds to the reference, as a mean in the body
    candidate_time: float = 0.0  # s of that mean
    confirmed_time: float = 0.0  # s of turning in which it has stayed put


def choose_north(north: North, field: Vector, turn: Matrix, seen: FieldBlock, turning: float, model: Model) -> Vector:
    """The field that is to replace the reference; zero if there is none. `turn` is from the body to the world."""
    dt, same = seen.duration, model.same_field**2
    north.recent = blend(north.recent, field, share(dt, _RECENT_TIME))
    distance = squared_distance(north.recent, north.reference)
    to_former = 4.0 * squared_distance(field, north.former)
    if north.former_time > min(north.reference_time, PATIENCE) and to_former < min(
        same, squared_distance(field, north.reference)
    ):
        return north.former
    if distance <= same:
        north.reference_time += dt
        north.candidate_time = north.confirmed_time = 0.0
        return ZERO

    if north.candidate_time > 0.0:
        # Where the field would be now if the difference were the body's own.
        on_body = subtract(apply(turn, north.candidate_body), subtract(north.candidate, north.reference))
        moved = subtract(field, north.candidate)
        if dot(moved, moved) > same + 9.0 * seen.noise:
            north.confirmed_time -= 4.0 * dt  # it must be confirmed far longer than it is contradicted
        elif dot(on_body, on_body) > _TELLING_TURN**2 * distance:
            north.confirmed_time += (
                turning * dt * (1.0 if dot(moved, moved) < squared_distance(moved, on_body) else -1.0)
            )
        if north.confirmed_time < 0.0:
            north.candidate_time = north.confirmed_time = 0.0
    step = share(dt, min(north.candidate_time, PATIENCE))
    north.candidate = blend(north.candidate, field, step)
    north.candidate_body = blend(north.candidate_body, apply(transpose(turn), subtract(field, north.reference)), step)
    north.candidate_time += dt

    # A reference seen only briefly gives way soon: the first field may have been the disturbed one.
    earned = (2.0 * _RECENT_TIME + north.reference_time) * max(model.new_field_time / _USUAL_WAIT, 1.0)
    return north.candidate if north.confirmed_time > min(model.new_field_time, earned) else ZERO


def adopt(north: North, field: Vector, turn: float) -> None:
    """Make `field` the reference, as the world is turned by `turn` so that it points north."""
    if field == north.former:  # then the one in between was a disturbance after all
        seen_for, north.former_time = north.former_time, 0.0
    else:
        seen_for = north.confirmed_time
        if north.reference_time >= north.former_time:
            north.former, north.former_time = north.reference, north.reference_time
    x, y, z = north.former
    cosine, sine = math.cos(turn), math.sin(turn)
    north.former = (cosine * x - sine * y, sine * x + cosine * y, z)
    north.reference = north.recent = (0.0, math.hypot(field[0], field[1]), field[2])
    north.reference_time, north.candidate_time, north.confirmed_time = seen_for, 0.0, 0.0
