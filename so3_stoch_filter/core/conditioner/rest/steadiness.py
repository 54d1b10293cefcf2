"""Finds the spells in which the readings are steady, and how loud they are meanwhile.

Time is cut into chunks. A spell lasts while the mean of each differs from the last by no more than noise. A slow turn
is steady too, so gravity and the field are held against the spell's first chunk: a turn moves them, a bias does not.
"""

import math
from dataclasses import field as record_field
from typing import NamedTuple

from ...admit import MIN_ACCEL
from ...record import Record, record, reset
from ...vector import ZERO, Vector, add, cross, dot, norm, scale, squared_distance, unit
from ..inertial.states import Block
from ..model import GATE, PATIENCE

CHUNK_TIME = 0.45  # s
_LEAST_GYRO, _LEAST_ACCEL = 5e-4, 5e-3  # rad/s and m/s² of scatter: any sensor that is quieter is just quiet
_COLOUR = 1.0  # s: times their squares, the density of the noise that a sensor's low-pass hides between samples
_GYRO_JOLT, _ACCEL_JOLT = 0.015, 0.3  # rad/s and m/s² between a block and the chunk before
_ACCEL_DRIFT = 0.03  # m/s² between two chunks
_WATCH_TIME = 2.0 * PATIENCE  # s: a turn too slow to show by then is smaller than a bias, and drift is a disturbance
_TILT_DRIFT, _HEADING_DRIFT = 0.002, 0.006  # rad by which gravity and the field may move at rest
_FIELD_DRIFT = 0.03  # of the strength: more, and the field itself has changed


@record
class Sums(Record):
    """Over the blocks of the chunk in hand."""

    blocks: float = 0.0
    duration: float = 0.0
    gyro: Vector = ZERO
    accel: Vector = ZERO
    gyro_square: float = 0.0
    accel_square: float = 0.0
    fields: float = 0.0  # blocks that had one
    field: Vector = ZERO


class Chunk(NamedTuple):
    """Means in the body, with the variance of one axis of each."""

    duration: float = 0.0
    gyro: Vector = ZERO
    accel: Vector = ZERO
    field: Vector = ZERO  # zero if there was none
    gyro_variance: float = 0.0
    accel_variance: float = 0.0
    field_variance: float = 0.0
    loudness: float = 0.0  # rad/s · m/s²: the product of the two sensors' scatters from block to block
    rocking: float = 0.0  # the gyro's squared scatter over what its samples' noise explains: more than 1 is motion


NO_CHUNK = Chunk()


@record
class Spell(Record):
    sums: Sums = record_field(default_factory=Sums)
    duration: float = 0.0  # s, from the start of `first` to the end of `last`
    first: Chunk = NO_CHUNK
    last: Chunk = NO_CHUNK
    slowest_tilt: float = math.inf  # rad/s: a faster turn about a level axis would have shown
    slowest_turn: float = math.inf  # the same about the vertical; infinite without a steady field
    turning: Vector = ZERO  # rad/s that gravity or the field has shown, and so ended the last spell
    patience: float = 0.0  # s that such a turn needs to show again


def collect(sums: Sums, block: Block) -> Chunk:
    """Returns the chunk that this block completes."""
    sums.blocks, sums.duration = sums.blocks + 1.0, sums.duration + block.duration
    sums.gyro, sums.gyro_square = add(sums.gyro, block.gyro), sums.gyro_square + dot(block.gyro, block.gyro)
    sums.accel, sums.accel_square = add(sums.accel, block.accel), sums.accel_square + dot(block.accel, block.accel)
    sums.field, sums.fields = add(sums.field, block.field), sums.fields + (block.field != ZERO)
    if sums.duration < CHUNK_TIME or sums.blocks < 2.0:
        return NO_CHUNK
    count, duration, fields = sums.blocks, sums.duration, max(sums.fields, 1.0)
    gyro_scatter = _scatter(sums.gyro, sums.gyro_square, count) + _LEAST_GYRO**2
    accel_scatter = _scatter(sums.accel, sums.accel_square, count) + _LEAST_ACCEL**2
    gyro_noise = (block.gyro_noise + _LEAST_GYRO**2 * _COLOUR) / duration
    chunk = Chunk(
        duration=duration,
        gyro=scale(sums.gyro, 1.0 / count),
        accel=scale(sums.accel, 1.0 / count),
        field=scale(sums.field, 1.0 / fields),
        # Scatter beyond the noise of single samples is rocking, which must not excuse a change.
        gyro_variance=min(gyro_scatter / count, gyro_noise),
        accel_variance=min(accel_scatter / count, (block.accel_noise + _LEAST_ACCEL**2 * _COLOUR) / duration),
        field_variance=block.field_noise / (fields * block.duration),
        loudness=math.sqrt(gyro_scatter * accel_scatter),
        rocking=min(gyro_scatter / (gyro_noise * count), GATE),  # one knock must not outweigh a spell
    )
    reset(sums)
    return chunk


def extend(spell: Spell, chunk: Chunk) -> bool:
    """True if the chunk continues the spell. Otherwise it begins the next."""
    is_steady = _agree(chunk, spell.last, GATE * (1.0 + 0.5 * min(spell.duration / PATIENCE, 1.0)))
    spell.last, spell.duration, spell.turning = chunk, spell.duration + chunk.duration, ZERO
    if is_steady:
        turning = add(_shown_tilting(spell), _shown_turning(spell))
        # A real turn shows on the gyro too, unless the bias happens to cancel it.
        if spell.duration > _WATCH_TIME + spell.patience or not 0.0 < norm(turning) < 2.0 * norm(chunk.gyro):
            return True
        spell.turning, spell.patience = turning, max(spell.patience, min(2.0 * spell.duration, _WATCH_TIME))
    else:
        spell.patience = 0.0
    spell.first, spell.duration, spell.slowest_turn = chunk, chunk.duration, math.inf
    return False


def is_jolted(spell: Spell, block: Block) -> bool:
    """Whether this block alone shows a movement, which need not wait for the chunk's end."""
    sums, gate = spell.sums, 2.0 * GATE / block.duration
    gyro, accel = spell.last.gyro, spell.last.accel
    if spell.duration == 0.0:
        if sums.blocks == 0.0:
            return False
        gyro, accel = scale(sums.gyro, 1.0 / sums.blocks), scale(sums.accel, 1.0 / sums.blocks)
    return (
        squared_distance(block.gyro, gyro) > _GYRO_JOLT**2 + gate * block.gyro_noise
        or squared_distance(block.accel, accel) > _ACCEL_JOLT**2 + gate * block.accel_noise
    )


def _scatter(total: Vector, squares: float, count: float) -> float:
    """The variance of one axis."""
    return max(squares - dot(total, total) / count, 0.0) / (3.0 * (count - 1.0))


def _agree(a: Chunk, b: Chunk, gate: float) -> bool:
    return (
        squared_distance(a.gyro, b.gyro) < gate * (a.gyro_variance + b.gyro_variance)
        and squared_distance(a.accel, b.accel) < gate * (a.accel_variance + b.accel_variance) + _ACCEL_DRIFT**2
        and min(norm(a.accel), norm(b.accel)) > MIN_ACCEL
    )


def _elapsed(spell: Spell) -> float:
    return spell.duration - 0.5 * (spell.first.duration + spell.last.duration)


def _shown_tilting(spell: Spell) -> Vector:
    """The rate that gravity shows beyond doubt. It also sets the slowest that it could."""
    first, now = spell.first, spell.last
    tilt = cross(unit(now.accel), unit(first.accel))
    limit = _TILT_DRIFT + math.sqrt(GATE * (first.accel_variance + now.accel_variance)) / norm(now.accel)
    spell.slowest_tilt = 2.0 * (limit + norm(tilt)) / _elapsed(spell)
    return scale(tilt, 1.0 / _elapsed(spell)) if norm(tilt) > limit else ZERO


def _shown_turning(spell: Spell) -> Vector:
    """The same about the vertical, from the field. What would have shown before is no steady turn, but a magnet."""
    first, now, up = spell.first, spell.last, unit(spell.last.accel)
    before, after = cross(first.field, up), cross(now.field, up)
    spread = math.sqrt(GATE * (first.field_variance + now.field_variance))
    change = math.hypot(norm(after) - norm(before), dot(now.field, up) - dot(first.field, up))
    spell.slowest_turn = math.inf
    if change > _FIELD_DRIFT + spread or min(norm(before), norm(after)) < _FIELD_DRIFT:
        return ZERO
    turn = math.atan2(dot(cross(after, before), up), dot(before, after))
    limit = _HEADING_DRIFT + spread / norm(after)
    spell.slowest_turn = 2.0 * (limit + abs(turn)) / _elapsed(spell)
    chunk_ago = abs(turn) * (1.0 - now.duration / _elapsed(spell))  # had the turn been steady
    return scale(up, turn / _elapsed(spell)) if abs(turn) > limit > 0.5 * chunk_ago else ZERO
