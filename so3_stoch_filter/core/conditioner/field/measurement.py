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
    add_variance,
    predicted_variance,
    read,
    schmidt_update,
    set_row,
    value,
    variance,
    write,
)
from ..kalman.linalg import copy
from ..model import GATE, MEMORY, PATIENCE, Model
from ..samples.noise import follow as follow_noise
from .iron import LAG, FieldBlock, begin_iron, learn_iron, newly_found, proven_hard_iron
from .north import choose_north, doubt
from .reference import find_heading_again, recall_north, review_at_rest, take_for_north
from .state import DISTRUSTED_HEADING, TIMEOUT, Field, has_north, is_live

_MAX_WEIGHT = 0.25  # s that one block's readings may stand for, however long the wait for them
_NEW_UNIT = 5.0  # a field this many times stronger or weaker than the first is not the Earth's, or the first was not
_MOVING_RATE = 0.1  # rad/s from which the sensor is taken to be going places
_DISTURBANCE_TIME = 1.0  # s for which one is remembered
_FOLLOWING = 130.0  # s over which the reference follows the field
_BEND = 0.017  # of the strength: a disturbance up to this passes for the field, and its error lasts
_SAME_SHAPE = 0.08  # how little strength and dip may change, beside the heading, for the gyro to be the one at fault


@not_inlined
def observe_field(state: Field, inertial: Inertial, sums: FieldSums, hindsight: Hindsight, model: Model) -> None:
    block, is_first = inertial.block, state.unit == 0.0
    state.age, block.field = state.age + block.duration, ZERO
    state.rest_time = state.rest_time + block.duration if inertial.at_rest else 0.0
    duration = max(min(state.age, _MAX_WEIGHT), block.duration)
    if sums.readings and _admit(state, sums, block.turn, duration, model):
        seen = _field_block(state, inertial, sums, duration)
        _calibrate(state, seen, inertial, hindsight, model)
        heading = value(inertial.kalman, HEADING)
        turn = _in_world(block.turn, heading)
        iron = apply(block.turn, scale(state.hard_iron, 1.0 / state.unit))
        field = rotate(about_z(heading), subtract(seen.field, iron))
        new = field if is_first else choose_north(state.north, field, turn, seen, model)
        if new != ZERO:
            take_for_north(state, inertial, new, model)
        else:
            _follow_disturbance(state, field, seen, model)
            if has_north(state):
                _observe_heading(state, inertial, field, seen, model)
        if is_first and hindsight.reference != ZERO:
            recall_north(state, inertial, scale(hindsight.reference, 1.0 / state.unit), heading, model)
        if is_first or inertial.at_rest:
            review_at_rest(state, inertial, model)
    inertial.has_field = is_live(state) and has_north(state)


def _admit(state: Field, sums: FieldSums, turn: Matrix, duration: float, model: Model) -> bool:
    """The first field's strength is the unit. If quite another lasts, all starts again from that."""
    strength = norm(add_scaled(apply(turn, state.hard_iron), sums.field, 1.0 / sums.readings))  # as it was read
    state.age, state.unit = 0.0, state.unit or strength
    if state.unit / _NEW_UNIT < strength < state.unit * _NEW_UNIT:
        state.strange_time = 0.0
        return True
    state.strange_time, state.disturbance = state.strange_time + duration, 1.0
    if state.strange_time > min(TIMEOUT + state.north.reference_time, model.new_field_time):
        reset(state)
    return False


def _field_block(state: Field, inertial: Inertial, sums: FieldSums, duration: float) -> FieldBlock:
    block, factor = inertial.block, 1.0 / state.unit
    state.blocks += 1
    scatter = 0.0 if sums.earlier == ZERO else squared_distance(sums.latest, sums.earlier) * factor**2 / 6.0
    state.noise = follow_noise(state.noise, min(scatter, 1.0), duration, state.blocks)
    field = add(scale(sums.field, factor / sums.readings), apply(block.turn, scale(state.hard_iron, factor)))
    block.field, block.field_noise = apply(transpose(block.turn), field), state.noise / sums.readings * block.duration
    spin = dot(block.rate, block.rate)
    return FieldBlock(
        field=field,
        sweep=apply(block.turn, scale(sums.sweep, factor / sums.readings)),
        noise=state.noise / sums.readings,
        duration=duration,
        moving=spin / (spin + _MOVING_RATE**2),
    )


def _calibrate(state: Field, seen: FieldBlock, inertial: Inertial, hindsight: Hindsight, model: Model) -> None:
    iron, block = state.iron, inertial.block
    if hindsight.is_known:
        state.hard_iron, state.lag = hindsight.hard_iron, hindsight.mag_lag
    elif iron.past_field == ZERO:
        begin_iron(iron, seen, block.turn, scale(state.hard_iron, 1.0 / state.unit), state.lag, model)
    else:
        learn_iron(iron, seen, block, model)
        state.hard_iron, state.lag = scale(proven_hard_iron(iron, model), state.unit), value(iron.kalman, LAG)
        # What is found only now was in the readings that gave north, too.
        found, level = newly_found(iron, scale(state.hard_iron, 1.0 / state.unit)), state.north.reference[1] + 1e-6
        add_variance(inertial.kalman, HEADING, 1, min(0.5 * doubt(state.north) * found / level**2, 1.0))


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
    state.disturbance += share(dt, _DISTURBANCE_TIME) * (distance - state.disturbance)
    state.disturbance = max(state.disturbance, 0.5 * distance)
    if north.candidate_time == 0.0 and state.disagreement.duration == 0.0:
        step = share(dt, min(north.reference_time, _FOLLOWING))
        step /= 1.0 + state.disturbance / model.same_field**2
        north.reference = (0.0, level + step * level_error, vertical + step * vertical_error)


def _observe_heading(state: Field, inertial: Inertial, field: Vector, seen: FieldBlock, model: Model) -> None:
    """Corrects the heading, the vertical bias and the gyro's scale."""
    kalman, north, dt = inertial.kalman, state.north, seen.duration
    error, own = math.atan2(field[0], field[1]), variance(kalman, HEADING)
    step = share(dt, _DISTURBANCE_TIME)
    state.heading_error = wrapped(state.heading_error + step * wrapped(error - state.heading_error))
    rough = min(abs(state.heading_error), DISTRUSTED_HEADING) ** 2
    rough += min(state.disturbance, _BEND**2) / north.reference[1] ** 2
    state.roughness += share(dt, min(north.reference_time, MEMORY)) * (rough - state.roughness)

    if inertial.starting:  # a large bias may yet be found, and only the field can show one about the vertical
        own += (0.25 * model.max_gyro_bias * inertial.age) ** 2
    own *= GATE if inertial.at_rest else 1.0  # at rest it is taken in full or not at all, lest the heading creep
    is_outlier = state.heading_error**2 > own + model.same_field**2
    miss = (math.sin(state.heading_error), 1.0 - math.cos(state.heading_error), 0.0)
    follow(state.disagreement, miss, is_outlier, dt)

    is_doubtful = error**2 > own + model.same_field**2 or state.disturbance > (0.5 * model.same_field) ** 2
    if not (inertial.at_rest and is_doubtful):  # then the gyro is better
        # A tilt error about north tips the tangent of the dip times itself into the heading.
        heading, steepness = value(kalman, HEADING), -north.reference[2] / north.reference[1]
        x, y = steepness * math.sin(heading), steepness * math.cos(heading)
        set_row(kalman, TILT, (x, y, 1.0))
        spread = predicted_variance(kalman) + _heading_noise(state, field, seen, own, model)
        _hold_all_but_heading(inertial)
        schmidt_update(kalman, error - x * value(kalman, TILT) - y * value(kalman, TILT + 1), spread)
    inertial.north_time += dt * (state.disagreement.duration == 0.0)

    x, y, z = north.recent
    shape = (math.hypot(x, y) - north.reference[1]) ** 2 + (z - north.reference[2]) ** 2
    state.is_turned = is_outlier and shape < _SAME_SHAPE**2 * squared_distance(north.recent, north.reference)
    if state.is_turned and state.disagreement.duration > PATIENCE:
        find_heading_again(state, inertial, model)


def _heading_noise(state: Field, field: Vector, seen: FieldBlock, own: float, model: Model) -> float:
    """An error that lasts does not average out: the longer it has, the less each second of it says."""
    level = max(min(math.hypot(field[0], field[1]), state.north.reference[1]), 1e-6)
    sideways = model.field_noise**2 * (1.0 + seen.moving) + model.disturbance_noise**2 * state.disturbance
    sudden = 0.5 * (math.atan2(field[0], field[1]) ** 2 - seen.noise / level**2)
    unexplained = max(max(state.heading_error**2, sudden) - own, 0.0)
    lasting = (model.disagreement_noise**2 + model.lasting_disagreement * state.disagreement.duration) * unexplained
    noise = (seen.noise + sideways / seen.duration) / level**2 + lasting / seen.duration
    return noise * (1.0 + min((0.5 * state.rest_time / PATIENCE) ** 4, model.stale_field))  # at rest, its errors repeat


def _hold_all_but_heading(inertial: Inertial) -> None:
    kalman, up = inertial.kalman, inertial.block.turn[2]
    copy(kalman.held, kalman.cross)
    kalman.held[HEADING] = kalman.held[TRUE_NORTH] = 0.0
    bias = read(kalman.cross, GYRO_BIAS)
    corrected = bias if inertial.starting else scale(up, dot(bias, up))
    write(kalman.held, GYRO_BIAS, subtract(bias, corrected))
    for row in range(3):
        write(kalman.held, GYRO_SCALE + 3 * row, ZERO)
