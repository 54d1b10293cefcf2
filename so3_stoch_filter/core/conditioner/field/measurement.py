"""The magnetic field gives the heading, and can never touch the tilt.

Strength and dip do not depend on the heading, so their distance from the reference shows a
disturbance, which is taken to push the field sideways by about as much.
"""

import math

from ...inlining import not_inlined
from ...record import reset
from ...rotation import about_z, rotate, wrapped
from ...vector import (
    ZERO,
    Matrix,
    Vector,
    add,
    add_scaled,
    apply,
    dot,
    norm,
    scale,
    squared_distance,
    subtract,
    transpose,
)
from ..block import FieldSums, share
from ..hindsight import Hindsight
from ..inertial.recovery import follow
from ..inertial.states import GYRO_BIAS, GYRO_SCALE, HEADING, TILT, TRUE_NORTH, Inertial
from ..kalman.algebra import (
    predicted_variance,
    read,
    schmidt_update,
    set_row,
    value,
    variance,
    write,
)
from ..kalman.linalg import copy
from ..model import GATE, PATIENCE, Model
from ..samples.noise import follow as follow_noise
from .iron import LAG, FieldBlock, begin_iron, learn_iron, proven_hard_iron
from .north import choose_north
from .reference import note_first_field, review_first_north, take_for_north
from .state import DISTRUSTED_HEADING, TIMEOUT, Field, has_north

_MAX_WEIGHT = 0.25  # s that one block's readings may stand for, however long the wait for them
_NEW_UNIT = 5.0  # a field this many times stronger or weaker than the first is not the Earth's, or the first was not
_MOVING_RATE = 0.1  # rad/s from which the sensor is taken to be going places
_MEMORY = 130.0  # s over which the reference follows the field
_SAME_SHAPE = 0.08  # how little strength and dip may change, beside the heading, for the gyro to be the one at fault


@not_inlined
def observe_field(
    state: Field, inertial: Inertial, sums: FieldSums, at_rest: bool, hindsight: Hindsight, model: Model
) -> None:
    block = inertial.block
    state.age, state.in_body = state.age + block.duration, ZERO
    state.rest_time = state.rest_time + block.duration if at_rest else 0.0
    if sums.field == ZERO:
        return
    strength = norm(add_scaled(apply(block.turn, state.hard_iron), sums.field, 1.0 / sums.readings))  # as it was read
    if strength == 0.0:
        return
    duration = max(min(state.age, _MAX_WEIGHT), block.duration) if state.unit else block.duration
    state.age = 0.0
    if state.unit and not 1.0 / _NEW_UNIT < strength / state.unit < _NEW_UNIT:
        state.strange_time, state.disturbance = state.strange_time + duration, 1.0
        if state.strange_time > min(TIMEOUT + state.north.reference_time, model.new_field_time):
            reset(state)
        return

    is_first, state.strange_time = state.unit == 0.0, 0.0
    state.unit = state.unit or strength
    seen = _field_block(state, inertial, sums, duration)
    spin = dot(block.rate, block.rate)
    moving = spin / (spin + _MOVING_RATE**2)
    if hindsight.is_known:
        state.hard_iron, state.lag = hindsight.hard_iron, hindsight.mag_lag
    elif state.iron.past_field == ZERO:
        begin_iron(state.iron, seen, block.turn, scale(state.hard_iron, 1.0 / state.unit), state.lag, model)
    else:
        learn_iron(state.iron, seen, block, moving, model)
        state.hard_iron, state.lag = (
            scale(proven_hard_iron(state.iron, model), state.unit),
            value(state.iron.kalman, LAG),
        )
    state.in_body = apply(transpose(block.turn), seen.field)

    heading = value(inertial.kalman, HEADING)
    turn = _in_world(block.turn, heading)
    field = rotate(about_z(heading), subtract(seen.field, apply(block.turn, scale(state.hard_iron, 1.0 / state.unit))))
    new = field if is_first else choose_north(state.north, field, turn, seen, moving, model)
    if new == ZERO:
        _follow_disturbance(state, field, seen, model)
        if has_north(state):
            new = _observe_heading(state, inertial, field, seen, moving, at_rest, model)
    if new != ZERO:
        take_for_north(state, inertial, new, model)
    if is_first:
        note_first_field(state, inertial, seen.field, hindsight.reference, heading, model)
    elif not hindsight.is_known:
        review_first_north(state, inertial, heading, model)


def _field_block(state: Field, inertial: Inertial, sums: FieldSums, duration: float) -> FieldBlock:
    turn, factor = inertial.block.turn, 1.0 / state.unit
    state.blocks += 1
    scatter = 0.0 if sums.earlier == ZERO else squared_distance(sums.latest, sums.earlier) * factor**2 / 6.0
    state.noise = follow_noise(state.noise, min(scatter, 1.0), duration, state.blocks)
    state.density = state.noise / sums.readings * inertial.block.duration
    return FieldBlock(
        field=add(scale(sums.field, factor / sums.readings), apply(turn, scale(state.hard_iron, factor))),
        sweep=apply(turn, scale(sums.sweep, factor / sums.readings)),
        noise=state.noise / sums.readings,
        duration=duration,
    )


def _in_world(turn: Matrix, heading: float) -> Matrix:
    cosine, sine = math.cos(heading), math.sin(heading)
    return (
        subtract(scale(turn[0], cosine), scale(turn[1], sine)),
        add(scale(turn[0], sine), scale(turn[1], cosine)),
        turn[2],
    )


def _follow_disturbance(state: Field, field: Vector, seen: FieldBlock, model: Model) -> None:
    """The reference follows the field slowly, as far as it is undisturbed."""
    north, dt = state.north, seen.duration
    _, level, vertical = north.reference
    level_error, vertical_error = math.hypot(field[0], field[1]) - level, field[2] - vertical
    distance = max(level_error**2 + vertical_error**2 - 2.0 * seen.noise, 0.0)
    state.disturbance += share(dt, model.disturbance_time) * (distance - state.disturbance)
    state.disturbance = max(state.disturbance, 0.6 * distance)
    if north.candidate_time == 0.0 and state.disagreement.duration == 0.0:
        step = share(dt, min(north.reference_time + north.candidate_time, _MEMORY))
        step /= 1.0 + state.disturbance / model.same_field**2
        north.reference = (0.0, level + step * level_error, vertical + step * vertical_error)


def _observe_heading(
    state: Field, inertial: Inertial, field: Vector, seen: FieldBlock, moving: float, at_rest: bool, model: Model
) -> Vector:
    """Corrects the heading, the vertical bias and the gyro's scale. Returns the field if the heading is lost."""
    kalman, north, dt = inertial.kalman, state.north, seen.duration
    error, own = math.atan2(field[0], field[1]), variance(kalman, HEADING)
    state.heading_error = wrapped(
        state.heading_error + share(dt, model.disturbance_time) * wrapped(error - state.heading_error)
    )
    rough = min(abs(state.heading_error), DISTRUSTED_HEADING) ** 2
    state.roughness += share(dt, min(north.reference_time, 3.0 * PATIENCE)) * (rough - state.roughness)

    level = max(min(math.hypot(field[0], field[1]), north.reference[1]), 1e-3)
    sideways = (
        model.field_noise**2 + model.field_moving_noise**2 * moving + model.disturbance_noise**2 * state.disturbance
    )
    sudden = 0.6 * (error**2 - seen.noise / level**2)
    if inertial.starting:  # a large bias may yet be found, and only the field can show one about the vertical
        own += (0.25 * model.max_gyro_bias * inertial.age) ** 2
    own *= GATE if at_rest else 1.0  # at rest it is taken in full or not at all, so that the heading does not creep
    unexplained = max(max(state.heading_error**2, sudden) - own, 0.0)
    is_outlier = state.heading_error**2 > own + model.same_field**2
    follow(
        state.disagreement, (math.sin(state.heading_error), 1.0 - math.cos(state.heading_error), 0.0), is_outlier, dt
    )
    # An error that lasts does not average out: the longer it has, the less each second of it says.
    lasting = model.disagreement_noise**2 + model.lasting_disagreement * state.disagreement.duration
    noise = (seen.noise + sideways / dt) / level**2 + lasting * unexplained / dt
    noise *= 1.0 + min((state.rest_time / (1.5 * PATIENCE)) ** 4, model.stale_field)  # at rest, its errors repeat

    # A tilt error about north tips the tangent of the dip times itself into the heading.
    heading, steepness = value(kalman, HEADING), -north.reference[2] / north.reference[1]
    x, y = steepness * math.sin(heading), steepness * math.cos(heading)
    set_row(kalman, TILT, (x, y, 1.0))
    spread = predicted_variance(kalman) + noise
    _hold_all_but_heading(inertial)
    if not (
        at_rest and (error**2 > own + model.same_field**2 or state.disturbance > (0.5 * model.same_field) ** 2)
    ):  # then the gyro is better
        schmidt_update(kalman, error - x * value(kalman, TILT) - y * value(kalman, TILT + 1), spread)

    x, y, z = north.recent
    shape = (math.hypot(x, y) - north.reference[1]) ** 2 + (z - north.reference[2]) ** 2
    state.is_turned = is_outlier and shape < _SAME_SHAPE**2 * squared_distance(north.recent, north.reference)
    return north.recent if state.is_turned and state.disagreement.duration > PATIENCE else ZERO


def _hold_all_but_heading(inertial: Inertial) -> None:
    kalman, up = inertial.kalman, inertial.block.turn[2]
    copy(kalman.held, kalman.cross)
    kalman.held[HEADING] = kalman.held[TRUE_NORTH] = 0.0
    bias = read(kalman.cross, GYRO_BIAS)
    corrected = bias if inertial.starting else scale(up, dot(bias, up))
    write(kalman.held, GYRO_BIAS, subtract(bias, corrected))
    for row in range(3):
        write(kalman.held, GYRO_SCALE + 3 * row, ZERO)
