"""Two antennas or a map measure the base's yaw in the world. It overrules the field, through `TRUE_NORTH`."""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record, reset
from ...rotation import exp, rotate, wrapped
from ...vector import Vector, apply, dot, scale
from ..inertial.recovery import reopen_bias
from ..inertial.states import HEADING, LOST, TILT, TRUE_NORTH, Inertial
from ..inertial.true_north import align, align_by_field, give_up_north, true_heading
from ..kalman.algebra import predicted_variance, schmidt_update, set_row
from ..kalman.linalg import copy, fill
from ..model import GATE, PATIENCE, Model
from .audit import (
    JUMPS,
    TURN_TOLERANCE,
    UNRELATED,
    Audit,
    compare,
    hear,
    is_usable,
    tally,
    turn_quantity,
    white_noise,
)
from .history import History, turned_since
from .inbox import Readings

STEEPEST = 0.2  # the level part of a direction, under which it has no yaw to speak of
_FIRST_BLOCKS = 3  # that only show its noise


@record
class Heading(Record):
    audit: Audit = field(default_factory=Audit)
    unwrapped: float = 0.0  # rad
    was_proven: bool = False
    agreed_at: float = -math.inf  # s: the filter's age; −∞ while north is not this input's


def observe_heading(state: Heading, readings: Readings, inertial: Inertial, history: History, model: Model) -> None:
    audit = state.audit
    time = hear(audit, readings, inertial, 0.0)
    forward = rotate(exp(turned_since(history, time), -1.0), apply(inertial.block.last_turn, model.base_axes[0]))
    if math.hypot(forward[0], forward[1]) < STEEPEST:
        return
    state.unwrapped += wrapped(math.atan2(readings.total[1], readings.total[0]) - state.unwrapped)
    compare(audit, (state.unwrapped, 0.0, 0.0), history, turn_quantity(inertial, history), model)
    align_by_field(inertial, model.declination_error)
    if may_correct(state, inertial):
        noise = white_noise(audit, readings, 0, model.heading_noise)
        correct_heading(state, forward, state.unwrapped, noise, inertial, model)
    review_north(state, inertial)
    tally(audit, readings)


def may_correct(state: Heading, inertial: Inertial) -> bool:
    audit = state.audit
    is_news = not (audit.repeat_time and state.agreed_at > 0.0) or inertial.at_rest  # a repeat may be stale, or frozen
    return is_usable(audit) and is_news and audit.blocks > _FIRST_BLOCKS


def review_north(state: Heading, inertial: Inertial) -> None:
    """A north that no turn has borne out is only lent."""
    audit = state.audit
    state.was_proven |= audit.is_proven
    is_lapsed = (
        inertial.has_field and not state.was_proven and inertial.age - state.agreed_at > PATIENCE + audit.repeat_time
    )
    if state.agreed_at > 0.0 and (is_lapsed or audit.finding >= UNRELATED):
        give_up_north(inertial)
        state.agreed_at = inertial.heading_at = -math.inf


@not_inlined
def correct_heading(
    state: Heading, direction: Vector, azimuth: float, noise: float, inertial: Inertial, model: Model
) -> None:
    """A `direction` in the odometric frame has that `azimuth` in the world.

    An input that disagrees for long, yet does not wander, shows a relocalisation, a missed turn or a new bias.
    """
    kalman, audit, up, (x, y, z) = inertial.kalman, state.audit, inertial.block.turn[2], direction
    set_row(kalman, TILT, (-x * z / (x * x + y * y), -y * z / (x * x + y * y), 1.0))
    kalman.row[TRUE_NORTH], heading = 1.0, azimuth - math.atan2(y, x)
    innovation, own = wrapped(heading - true_heading(inertial)), predicted_variance(kalman)
    waited = inertial.age - state.agreed_at
    if inertial.aligned and innovation**2 < GATE * (own + noise + model.heading_floor**2):
        fill(kalman.held, 0.0)
        # A reversed one would teach a false bias. So until it is proved, it teaches only where nothing else can.
        if not audit.is_proven and (inertial.has_field or abs(dot(inertial.block.rate, up)) > TURN_TOLERANCE):
            copy(kalman.held, kalman.cross)
            kalman.held[HEADING] = kalman.held[TRUE_NORTH] = 0.0
        schmidt_update(kalman, innovation, own + noise + 2.0 * audit.wander / audit.duration)
    elif waited > max(0.5 * PATIENCE, audit.repeat_time + 0.5 * audit.duration) and _is_credible(
        audit, innovation, noise, inertial, model
    ):
        align(inertial, heading, model.first_heading)
        if waited < math.inf:
            inertial.jump, inertial.lost_time = LOST, waited
            reopen_bias(inertial, scale(up, min(abs(innovation) / waited, TURN_TOLERANCE)), 0.0, model)
    else:
        audit.verdict = JUMPS
        if audit.is_proven:  # it has to be proved anew
            audit.is_proven = False
            reset(audit.fit)
        return
    state.agreed_at = inertial.heading_at = inertial.age


def _is_credible(audit: Audit, innovation: float, noise: float, inertial: Inertial, model: Model) -> bool:
    """Enough to overrule north. While there is a field, there is no hurry to believe one that has jumped."""
    allowed = abs(innovation) / GATE if inertial.aligned else 0.5 * model.first_heading
    is_steady = noise + audit.wander < max(TURN_TOLERANCE, allowed) ** 2
    return is_steady and (audit.is_proven or not (inertial.has_field and audit.rejected))
