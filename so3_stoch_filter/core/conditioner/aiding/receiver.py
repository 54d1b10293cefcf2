"""Audits a receiver's velocity, or its differenced fixes, and takes north from it.

North shows in two ways. Manoeuvres turn the receiver's accelerations against the IMU's, which the audit's fit finds on
any platform. A base whose course is known shows it sooner and better, by its `travel`.
"""

import math
from dataclasses import field

from ...record import Record, record
from ...rotation import about_z, rotate, wrapped
from ...vector import ZERO, Vector, apply, cross, dot, norm, scale, subtract, unit
from ..inertial.states import HEADING, MOVING, SIZE, TRUE_NORTH, Inertial, has_heading
from ..inertial.true_north import (
    align,
    align_by_field,
    allow_offset,
    give_up_north,
    true_heading,
    true_heading_variance,
)
from ..kalman.algebra import add_variance, value
from ..kalman.linalg import Array, zeros
from ..model import GATE, WHEELED, Model
from .audit import (
    MIRRORED,
    NOT_ALIGNED,
    ROTATED,
    SAME_SCALE,
    STEP,
    UNRELATED,
    Audit,
    accept_gain,
    chance,
    compare,
    has_jumped,
    hear,
    is_telling,
    may_be_mirrored,
    stated_variance,
    velocity_quantity,
)
from .fit import Fit, best_gain, least_misfit, odds, times
from .history import ANTENNA_COLUMN, History, direction_at
from .inbox import Readings, mean
from .travel import Travel, add_step, axis_variance, forward_odds, observe_travel
from .velocity import VelocityInput, withdraw

_USUAL_DELAY = 0.2  # s
_ROUGHNESS = 1.0  # (m/s²)² by which a sound one may miss gentle manoeuvres, since it smooths them
_WRONG_AXES = 1.0  # rad: no declination is so large
_ROUGH_NORTH = 0.8  # rad of deviation, from which a north is better than none
_SURE = 2.5  # the logarithm of the odds from which north is told from south


@record
class Receiver(Record):
    velocity: VelocityInput = field(default_factory=VelocityInput)
    travel: Travel = field(default_factory=Travel)
    is_differenced: bool = False  # from fixes
    most_offset: float = _WRONG_AXES  # rad by which it may overrule a field
    change: Array = field(default_factory=lambda: zeros(MOVING, SIZE))  # room for the velocity's measurement


def audit_receiver(state: Receiver, readings: Readings, inertial: Inertial, history: History, model: Model) -> None:
    audit, reported = state.velocity.audit, rotate(model.from_world, mean(readings))
    time, finding = hear(audit, readings, inertial, _USUAL_DELAY), audit.finding
    align_by_field(inertial, 0.0)
    audit.gain = rotate(about_z(-true_heading(inertial)), (norm(audit.gain), 0.0, 0.0))
    quantity = velocity_quantity(inertial, history, ANTENNA_COLUMN, 2.0 * STEP, _USUAL_DELAY, _ROUGHNESS)
    has_better_gain = compare(audit, reported, history, quantity, model)
    if audit.manoeuvred_at == audit.time and is_telling(audit):
        _take_gain(state.velocity, has_better_gain, state.most_offset, inertial, model)
    if finding < UNRELATED <= audit.finding and not has_heading(inertial):
        give_up_north(inertial)
    is_moving = dot(reported, reported) > 0.75 * GATE * (audit.scatter + max(audit.drift, 0.0))
    course = _course(inertial, history, time, is_moving, model)
    if course != ZERO and not (has_jumped(audit) or audit.is_stuck):
        _follow_travel(state, readings, course, inertial, model)
    if not inertial.aligned:
        audit.verdict = max(audit.verdict, NOT_ALIGNED)


def _take_gain(state: VelocityInput, is_better: bool, most_offset: float, inertial: Inertial, model: Model) -> None:
    """The fit's rotation is north. Along one line it may be a mirror, which is no reason to doubt a field."""
    gain, (heading, variance) = best_gain(state.audit.fit), _fitted_north(state.audit.fit)
    most_offset = model.first_heading if may_be_mirrored(state.audit) else most_offset
    if _offer_north(heading, variance, most_offset, inertial, model) and is_better:
        is_other_unit = abs(math.log(norm(gain))) > SAME_SCALE + chance(state.audit)
        accept_gain(state.audit, gain if is_other_unit else unit(gain))
        withdraw(state)


def _course(inertial: Inertial, history: History, time: float, is_moving: bool, model: Model) -> Vector:
    """The direction in which the base moved at that `time`. Wheels alone leave its sign open. Zero if it is unknown.

    A smooth straight lane looks like rest to the IMU, but not to a receiver that clearly `is_moving`.
    """
    if inertial.reported_course != ZERO:
        return direction_at(inertial, history, time, inertial.reported_course)
    rolls = inertial.platform == WHEELED and (is_moving or not inertial.at_rest)
    return direction_at(inertial, history, time, model.base_axes[0]) if rolls else ZERO


def _follow_travel(state: Receiver, readings: Readings, course: Vector, inertial: Inertial, model: Model) -> None:
    audit, travel, block = state.velocity.audit, state.travel, inertial.block
    dt, size, back = audit.duration, norm(audit.gain), (course[0] * audit.duration, -course[1] * audit.duration, 0.0)
    given = times(apply(block.last_turn, cross(block.rate, model.antenna)), _forward_end(state))
    step = times(subtract(scale(rotate(model.from_world, mean(readings)), size), given), back)
    swing = times(apply(block.last_turn, cross(block.rate, model.base_axes[0])), back)[1]
    noise = 0.5 * audit.scatter * (size * dt) ** 2
    walk = max(audit.drift, 0.0) * model.multipath_time + stated_variance(readings, 0) * size**2 * dt
    add_step(travel, step, swing, dt, noise, walk)

    x, y, _ = _forward_end(state)
    variance = axis_variance(travel) + _denial(audit, math.atan2(y, x))
    is_clear = variance < _ROUGH_NORTH**2 and math.hypot(x, y) > math.tanh(_SURE)
    if is_clear and audit.finding < (UNRELATED if inertial.has_field else MIRRORED):
        if not _offer_north(math.atan2(y, x), variance, state.most_offset, inertial, model):
            audit.verdict = ROTATED
        elif state.is_differenced:  # their velocity is too noisy to hold north
            observe_travel(travel, dt, noise, inertial)


def _denial(audit: Audit, heading: float) -> float:
    """By how much the manoeuvres deny a `heading`, in rad². A current or a joint turns the course, but not them."""
    found, variance = _fitted_north(audit.fit)
    return max(wrapped(heading - found) ** 2 - 0.5 * GATE * (variance + chance(audit) ** 2), 0.0)


def _fitted_north(fit: Fit) -> tuple[float, float]:
    """The heading that the fit's rotation stands for, and its variance."""
    x, y, _ = best_gain(fit)
    return -math.atan2(y, x), least_misfit(fit, False) / (fit.evidence + 1e-9)


def _forward_end(state: Receiver) -> Vector:
    """The travel's axis, turned to its forward end, and shorter while that is in doubt."""
    x, y, _ = axis = state.travel.axis
    return scale(axis, math.tanh(forward_odds(state.travel) + odds(state.velocity.audit.fit, (x, -y, 0.0))))


def _offer_north(heading: float, variance: float, most_offset: float, inertial: Inertial, model: Model) -> bool:
    """Reopen true north by as much as it differs from this beyond doubt. False if a better source contradicts it.

    That is a heading input, or a field that would have to be wrong by more than `most_offset`.
    """
    turn = wrapped(heading - true_heading(inertial))
    unexplained, offset = turn * turn - GATE * variance, wrapped(heading - value(inertial.kalman, HEADING))
    if has_heading(inertial):
        return unexplained < model.first_heading**2
    if inertial.has_field and min(abs(turn), abs(offset)) > most_offset:
        return False
    if unexplained > model.first_heading**2 or not inertial.aligned:
        align(inertial, heading, min(2.0 * math.sqrt(variance) + model.declination_error, _ROUGH_NORTH))
    else:
        allow_offset(inertial, _likely_offset(turn, variance, model))
        add_variance(inertial.kalman, TRUE_NORTH, 1, max(unexplained - true_heading_variance(inertial), 0.0))
    return True


def _likely_offset(turn: float, variance: float, model: Model) -> float:
    """In rad², of a field that a north of this `variance` differs from by `turn`.

    Most declinations are a little wrong, and a clear turn tells of more. Only a north that is well within the offset
    can mend it, and any other would spoil a sound compass.
    """
    usual, doubt = model.declination_error, 0.5 * GATE * variance
    shown = min((2.0 * turn) ** 2 - usual**2 - 2.0 * GATE * variance, (2.0 * usual) ** 2 - doubt)
    return max((0.5 * usual) ** 2 - 0.5 * variance, shown)
