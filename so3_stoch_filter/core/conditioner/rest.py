"""Finds the spells in which the gyro reads only its bias.

A steady gyro is not enough, since a slow turn is steady too. So a spell is cut into chunks, and
gravity and the field in each are held against the first: a turn moves them, and a bias does not.
"""

import math
from typing import NamedTuple

from ..vector import ZERO, Vector, add_scaled, cross, dot, norm, scale, squared_distance, unit
from .block import Block
from .model import Model

_CHUNK_TIME = 0.45  # s
_WATCH_TIME = 10.0  # s: a turn too slow to show by then is smaller than a bias, and drift is a disturbance
_GYRO_WOBBLE = 0.015  # rad/s between a block and its chunk
_GYRO_DRIFT = 0.003  # rad/s between chunks
_ACCEL_WOBBLE = 0.3  # m/s² between a block and its chunk
_TILT_DRIFT = 0.002  # rad
_HEADING_DRIFT = 0.006  # rad
_FIELD_DRIFT = 0.03  # of the strength: more, and the field itself has changed
_NOISE_GATE = 25.0  # variances that noise alone hardly ever adds up to over three axes
_ANGLE_GATE = 4.0  # standard deviations


class Chunk(NamedTuple):
    """Integrals over time, in the body."""

    duration: float
    gyro: Vector
    accel: Vector
    field_time: float
    field: Vector


class Spell(NamedTuple):
    duration: float
    first: Chunk
    last: Chunk
    current: Chunk
    unreported: Chunk  # whole chunks that are known not to hold the start of a movement
    patience: float  # s that the spell must last, after one that proved to be a turn
    reported: bool


class Finding(NamedTuple):
    duration: float  # s of rest that `gyro` is the mean of; zero if there is none to report
    gyro: Vector
    slowest_tilt: float  # rad/s: a faster turn about a level axis would have shown
    slowest_turn: float  # the same about the vertical
    mistaken: Vector  # rad/s of turning that was reported as bias


class Densities(NamedTuple):
    """Noise, as variance × s."""

    gyro: float
    accel: float
    field: float


_EMPTY = Chunk(0.0, ZERO, ZERO, 0.0, ZERO)
NO_SPELL = Spell(0.0, _EMPTY, _EMPTY, _EMPTY, _EMPTY, 0.0, False)
_NOTHING = Finding(0.0, ZERO, math.inf, math.inf, ZERO)


def watch(spell: Spell, block: Block, field: Vector, noise: Densities, model: Model) -> tuple[Spell, Finding]:
    """Take a block, and its mean field in the body (zero if it has none)."""
    dt = block.duration
    field_time = 0.0 if field == ZERO else dt
    piece = Chunk(dt, scale(block.gyro, dt), scale(block.body_accel, dt), field_time, scale(field, dt))
    recent = _join(spell.last, spell.current)
    if recent.duration > 0.0 and _differ(piece, recent, _GYRO_WOBBLE, noise):
        return NO_SPELL, _NOTHING
    duration, current = spell.duration + dt, _join(spell.current, piece)
    if current.duration < _CHUNK_TIME:
        return Spell(
            duration, spell.first, spell.last, current, spell.unreported, spell.patience, spell.reported
        ), _NOTHING

    gyro = scale(current.gyro, 1.0 / current.duration)
    too_fast = max(abs(gyro[0]), abs(gyro[1]), abs(gyro[2])) > model.max_gyro_bias
    if (
        too_fast
        or current.accel == ZERO
        or (spell.last.duration > 0.0 and _differ(current, spell.last, _GYRO_DRIFT, noise))
    ):
        return NO_SPELL, _NOTHING
    if spell.last.duration == 0.0:
        return Spell(duration, current, current, _EMPTY, _EMPTY, spell.patience, False), _NOTHING

    elapsed = duration - 0.5 * (spell.first.duration + current.duration)
    turning, slowest_tilt, slowest_turn = _drift(spell.first, current, elapsed, noise)
    # A real turn shows on the gyro too, unless the bias happens to cancel it.
    if duration < _WATCH_TIME + spell.patience and turning != ZERO and norm(turning) < 2.0 * norm(gyro):
        patience = max(spell.patience, min(2.0 * duration, _WATCH_TIME))
        mistaken = turning if spell.reported else ZERO
        return Spell(0.0, _EMPTY, _EMPTY, _EMPTY, _EMPTY, patience, False), Finding(
            0.0, ZERO, math.inf, math.inf, mistaken
        )

    still = _join(spell.unreported, spell.last)
    if duration < max(model.rest_time, spell.patience):
        return Spell(duration, spell.first, current, _EMPTY, still, spell.patience, False), _NOTHING
    finding = Finding(still.duration, scale(still.gyro, 1.0 / still.duration), slowest_tilt, slowest_turn, ZERO)
    return Spell(duration, spell.first, current, _EMPTY, _EMPTY, spell.patience, True), finding


def _join(a: Chunk, b: Chunk) -> Chunk:
    return Chunk(
        a.duration + b.duration,
        add_scaled(a.gyro, b.gyro, 1.0),
        add_scaled(a.accel, b.accel, 1.0),
        a.field_time + b.field_time,
        add_scaled(a.field, b.field, 1.0),
    )


def _differ(a: Chunk, b: Chunk, gyro_limit: float, noise: Densities) -> bool:
    per_a, per_b = 1.0 / a.duration, 1.0 / b.duration
    gate = _NOISE_GATE * (per_a + per_b)
    return (
        squared_distance(scale(a.gyro, per_a), scale(b.gyro, per_b)) > gyro_limit**2 + gate * noise.gyro
        or squared_distance(scale(a.accel, per_a), scale(b.accel, per_b)) > _ACCEL_WOBBLE**2 + gate * noise.accel
    )


def _drift(first: Chunk, now: Chunk, elapsed: float, noise: Densities) -> tuple[Vector, float, float]:
    """The turn rate that gravity and the field show beyond doubt, and the slowest that each could."""
    up = unit(now.accel)
    gravity = norm(now.accel) / now.duration
    tilt = cross(up, unit(first.accel))
    tilt_limit = _TILT_DRIFT + _ANGLE_GATE * math.sqrt(2.0 * noise.accel / now.duration) / gravity
    turning = scale(tilt, 1.0 / elapsed) if norm(tilt) > tilt_limit else ZERO
    slowest_turn = math.inf
    if first.field_time > 0.0 and now.field_time > 0.0:
        before, after = scale(first.field, 1.0 / first.field_time), scale(now.field, 1.0 / now.field_time)
        level_before, level = norm(cross(before, up)), norm(cross(after, up))
        spread = _ANGLE_GATE * math.sqrt(noise.field * (1.0 / first.field_time + 1.0 / now.field_time))
        change = math.hypot(level - level_before, dot(after, up) - dot(before, up))
        if change < _FIELD_DRIFT + spread and min(level, level_before) > _FIELD_DRIFT:
            turn = math.atan2(dot(cross(after, before), up), dot(cross(before, up), cross(after, up)))
            turn_limit = _HEADING_DRIFT + spread / level
            slowest_turn = 2.0 * (turn_limit + abs(turn)) / elapsed
            if abs(turn) > turn_limit:
                turning = add_scaled(turning, up, turn / elapsed)
    return turning, 2.0 * (tilt_limit + norm(tilt)) / elapsed, slowest_turn
