"""At rest, the gyro reads its bias: a zero-rate update.

A bias that is learnt wrongly costs yaw until the next stop, and one that is learnt late costs almost nothing. So a
steady spell counts as rest only once it has lasted long enough to outweigh what speaks against it: its loudness, and
the distance of its reading from the bias.
"""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record, reset
from ...vector import ZERO, Vector, blend, dot, norm, scale, squared_distance, subtract, unit
from ..inertial.bias_prior import BiasPrior, widen_bias_prior
from ..inertial.recovery import MOST_DRIFT, reopen_bias
from ..inertial.states import GYRO_BIAS, Inertial, has_heading
from ..kalman.algebra import observe, predicted_variance, read, set_row
from ..model import GATE, PATIENCE, Model
from .gravity import Gravity, end_spell, observe_gravity
from .loudness import Loudness, follow_motion, follow_rest, follow_spell, is_quietest, likeness_to_motion, slowness
from .steadiness import CHUNK_TIME, Chunk, Spell, collect, extend, is_jolted

_LEAST_CHUNKS = 3  # one that counts, and its two neighbours
_DRIFT_WAIT = 22.0  # s that a change of `MOST_DRIFT` must last, if nothing else tells it from a bend
_LARGE_BIAS = 0.1  # rad/s
_WOBBLE = 1e-4  # rad/s·√s of real turning in what looks like rest


@record
class Pending(Record):
    """The chunks of this spell that the filter has not had yet."""

    rate: Vector = ZERO  # their weighted mean
    weight: float = 0.0  # the inverse of its variance
    duration: float = 0.0
    step: float = 1.0  # (rad/s)² between the last two; the first has no neighbour before it


@record
class Rest(Record):
    spell: Spell = field(default_factory=Spell)
    pending: Pending = field(default_factory=Pending)
    loudness: Loudness = field(default_factory=Loudness)
    gravity: Gravity = field(default_factory=Gravity)
    evidence: float = 0.0  # s of rest that have agreed with the bias
    former_bias: Vector = ZERO  # rad/s: the one with the most evidence, of those that have been given up
    former_evidence: float = 0.0
    late_bias: Vector = ZERO  # at the first rest, if that came after motion


@not_inlined
def observe_rest(rest: Rest, inertial: Inertial, prior: BiasPrior, model: Model) -> float:
    """Returns the yaw that a wrong bias, now corrected, has added in this stop."""
    spell, pending, before = rest.spell, rest.pending, rest.spell.last
    if is_jolted(spell, inertial.block):
        inertial.at_rest, inertial.has_moved = False, True
    chunk = collect(spell.sums, inertial.block)
    if chunk.duration == 0.0:
        return 0.0
    was_at_rest, inertial.at_rest, false_yaw = inertial.at_rest, False, 0.0
    if extend(spell, chunk) and _may_be_bias(chunk.gyro, model):
        _set_aside(pending, before, chunk)
        follow_spell(rest.loudness, chunk, spell.duration - spell.first.duration - chunk.duration)
        inertial.at_rest = spell.duration + 0.5 * CHUNK_TIME > _wait(rest, inertial, was_at_rest, model)
        if inertial.at_rest:
            uncorrected = pending.duration if was_at_rest else pending.duration + chunk.duration
            false_yaw = uncorrected * _observe_zero_rate(rest, inertial, prior, model)
            follow_rest(rest.loudness, chunk)
        observe_gravity(rest.gravity, inertial, spell, model)
    else:
        if was_at_rest:  # a turn that was too slow to show at first has been learnt
            reopen_bias(inertial, spell.turning, 0.0, model)
        reset(pending)
        end_spell(rest.gravity)
    if not inertial.at_rest:
        follow_motion(rest.loudness, chunk)
    return false_yaw


def _may_be_bias(rate: Vector, model: Model) -> bool:
    return max(abs(rate[0]), abs(rate[1]), abs(rate[2])) <= model.max_gyro_bias


def _set_aside(pending: Pending, chunk: Chunk, after: Chunk) -> None:
    """A chunk counts less by as much as it differs from its neighbours. So the tail of a turn hardly does."""
    step = squared_distance(chunk.gyro, after.gyro)
    weight = 1.0 / max(chunk.gyro_variance + _WOBBLE**2 / chunk.duration, 0.5 * max(step, pending.step))
    pending.weight, pending.duration, pending.step = pending.weight + weight, pending.duration + chunk.duration, step
    pending.rate = blend(pending.rate, chunk.gyro, weight / pending.weight)


def _wait(rest: Rest, inertial: Inertial, was_at_rest: bool, model: Model) -> float:
    """For how long this spell must last."""
    spell, up = rest.spell, unit(rest.spell.last.accel)
    level, vertical = _surprise(rest, inertial)
    change = abs(dot(subtract(rest.pending.rate, read(inertial.kalman.mean, GYRO_BIAS)), up))
    change *= vertical != ZERO or not was_at_rest  # noise does not end a rest
    if has_heading(inertial) and vertical != ZERO:
        return math.inf
    seen = dot(subtract(rest.pending.rate, read(inertial.kalman.mean, GYRO_BIAS)), up)
    if abs(seen - inertial.reported_turn) < abs(seen) and likeness_to_motion(rest.loudness) > 0.5:
        return math.inf
    wait = model.rest_time
    if not is_quietest(rest.loudness):
        if 0.0 < norm(level) < spell.slowest_tilt or 0.0 < norm(vertical) < spell.slowest_turn < math.inf:
            return math.inf  # gravity or the field will yet tell whether it is a turn
        if spell.slowest_turn == math.inf and 3.0 * norm(level) <= change:  # a bias jumps on all axes at once
            wait += _wait_for_change(rest, change, up)
    elif inertial.has_moved:
        wait += 2.0 * PATIENCE * (dot(rest.pending.rate, up) / _LARGE_BIAS) ** 2 * likeness_to_motion(rest.loudness)
    wait *= slowness(rest.loudness, (change / MOST_DRIFT) ** 2)
    return max(wait, spell.patience, PATIENCE * inertial.may_hover, _LEAST_CHUNKS * CHUNK_TIME)


def _wait_for_change(rest: Rest, change: float, up: Vector) -> float:
    """A new reading about the vertical is sooner believed if it is nearer to zero, or to a better founded bias."""
    oddness = min(change / MOST_DRIFT, 1.4 * abs(dot(rest.pending.rate, up)) / max(change, 1e-9))
    if rest.former_evidence > rest.evidence:
        oddness = min(oddness, abs(dot(subtract(rest.pending.rate, rest.former_bias), up)) / MOST_DRIFT)
    return _DRIFT_WAIT * oddness * likeness_to_motion(rest.loudness) if oddness < 1.0 else math.inf


def _surprise(rest: Rest, inertial: Inertial) -> tuple[Vector, Vector]:
    """The level and the vertical part of the innovation, each zero if the variances explain it."""
    up, noise = unit(rest.spell.last.accel), 1.0 / rest.pending.weight
    error = subtract(rest.pending.rate, read(inertial.kalman.mean, GYRO_BIAS))
    vertical = scale(up, dot(error, up))
    return _unexplained(inertial, subtract(error, vertical), noise), _unexplained(inertial, vertical, noise)


def _unexplained(inertial: Inertial, error: Vector, noise: float) -> Vector:
    set_row(inertial.kalman, GYRO_BIAS, error)
    square = dot(error, error)
    return error if square * square > GATE * (predicted_variance(inertial.kalman) + noise * square) else ZERO


def _observe_zero_rate(rest: Rest, inertial: Inertial, prior: BiasPrior, model: Model) -> float:
    """Returns the correction of the bias about the vertical."""
    kalman, pending, axes = inertial.kalman, rest.pending, inertial.block.turn
    bias = read(kalman.mean, GYRO_BIAS)
    if rest.loudness.rest == math.inf and inertial.has_moved:
        rest.late_bias = pending.rate
    if inertial.starting:
        widen_bias_prior(prior, inertial, model)
    elif is_quietest(rest.loudness):
        rest.evidence = rest.former_evidence = 0.0
        reopen_bias(inertial, subtract(pending.rate, bias), pending.duration, model)
    else:
        _allow_for_surprise(rest, inertial, bias, model)
    for axis in range(2 if has_heading(inertial) else 3):  # which shows a turn that is too slow to tell from rest
        set_row(kalman, GYRO_BIAS, axes[axis])
        observe(kalman, dot(pending.rate, axes[axis]), 1.0 / pending.weight)
    rest.evidence, pending.weight, pending.duration = rest.evidence + pending.duration, 0.0, 0.0
    return dot(subtract(read(kalman.mean, GYRO_BIAS), bias), axes[2])


def _allow_for_surprise(rest: Rest, inertial: Inertial, bias: Vector, model: Model) -> None:
    level, vertical = _surprise(rest, inertial)
    reopen_bias(inertial, level, min(rest.pending.duration, model.rest_time), model)
    if vertical != ZERO:
        reopen_bias(inertial, vertical, rest.pending.duration, model)
        if rest.evidence > rest.former_evidence:
            rest.former_bias, rest.former_evidence = bias, rest.evidence
        rest.evidence = 0.0
    inertial.bias_resets += max(norm(level), norm(vertical)) > 0.5 * MOST_DRIFT
