"""Finds the periods in which the sensor is still.

A steady gyro is not enough, since a slow turn is steady too. So a steady period is cut into chunks,
and gravity and the field in each are held against the first: a turn moves them, and a bias does not.
"""

import math
from typing import NamedTuple

from ...record import Record, record, reset
from ...vector import ZERO, Vector, add, add_scaled, cross, dot, norm, scale, squared_distance, unit
from ..inertial import Block
from ..model import Model
from ..recovery import GATE

_CHUNK_TIME = 0.45  # s
_WATCH_TIME = 10.0  # s: a turn too slow to show by then is smaller than a bias, and drift is a disturbance
_GYRO_WOBBLE = 0.015  # rad/s between a block and its chunk
_GYRO_DRIFT = 0.003  # rad/s between chunks
_ACCEL_WOBBLE = 0.3  # m/s² between a block and its chunk
_TILT_DRIFT = 0.002  # rad
_HEADING_DRIFT = 0.006  # rad
_FIELD_DRIFT = 0.03  # of the strength: more, and the field itself has changed
_NOISE_GATE = 25.0  # variances that noise alone hardly ever adds up to over three axes


class Chunk(NamedTuple):
    """Integrals over time, in the body."""

    duration: float = 0.0
    gyro: Vector = ZERO
    accel: Vector = ZERO
    field_time: float = 0.0
    field: Vector = ZERO


_EMPTY = Chunk()


@record
class Stillness(Record):
    duration: float = 0.0  # s for which the readings have been steady
    patience: float = 0.0  # s that they must be, after a steady period that proved to be a turn
    first: Chunk = _EMPTY
    last: Chunk = _EMPTY
    current: Chunk = _EMPTY
    pending: Chunk = _EMPTY  # whole chunks that are known not to hold the start of a movement
    slowest_tilt: float = math.inf  # rad/s: a faster turn about a level axis would have shown
    slowest_turn: float = math.inf  # the same about the vertical; infinite without a steady field
    turning: Vector = ZERO  # rad/s that gravity or the field has just shown


def watch(still: Stillness, block: Block, field: Vector, field_noise: float, model: Model) -> bool:
    """Take a block, and its mean field in the body (zero if it has none). True if it ends a steady chunk."""
    dt, last = block.duration, still.last
    piece = Chunk(dt, scale(block.gyro, dt), scale(block.accel, dt), 0.0 if field == ZERO else dt, scale(field, dt))
    recent, still.turning = _join(last, still.current), ZERO
    if block.weightless or (recent.duration > 0.0 and _differ(piece, recent, _GYRO_WOBBLE, block)):
        reset(still)
        return False
    still.duration += dt
    current = still.current = _join(still.current, piece)
    if current.duration < _CHUNK_TIME:
        return False

    x, y, z = gyro = scale(current.gyro, 1.0 / current.duration)
    too_fast = max(abs(x), abs(y), abs(z)) > model.max_gyro_bias
    if too_fast or current.accel == ZERO or (last.duration > 0.0 and _differ(current, last, _GYRO_DRIFT, block)):
        reset(still)
        return False
    still.last, still.current, still.pending = current, _EMPTY, _join(still.pending, last)
    if last.duration == 0.0:
        still.first = current
        return True

    turning = _shown_turn(still, block, field_noise)
    # A real turn shows on the gyro too, unless the bias happens to cancel it.
    if still.duration < _WATCH_TIME + still.patience and turning != ZERO and norm(turning) < 2.0 * norm(gyro):
        patience = max(still.patience, min(2.0 * still.duration, _WATCH_TIME))
        reset(still)
        still.patience, still.turning = patience, turning
        return False
    return True


def take_pending(still: Stillness) -> Chunk:
    pending, still.pending = still.pending, _EMPTY
    return pending


def _join(a: Chunk, b: Chunk) -> Chunk:
    return Chunk(
        a.duration + b.duration,
        add(a.gyro, b.gyro),
        add(a.accel, b.accel),
        a.field_time + b.field_time,
        add(a.field, b.field),
    )


def _differ(a: Chunk, b: Chunk, gyro_limit: float, block: Block) -> bool:
    per_a, per_b = 1.0 / a.duration, 1.0 / b.duration
    gate = _NOISE_GATE * (per_a + per_b)
    return (
        squared_distance(scale(a.gyro, per_a), scale(b.gyro, per_b)) > gyro_limit**2 + gate * block.gyro_noise
        or squared_distance(scale(a.accel, per_a), scale(b.accel, per_b)) > _ACCEL_WOBBLE**2 + gate * block.accel_noise
    )


def _shown_turn(still: Stillness, block: Block, field_noise: float) -> Vector:
    """The rate that gravity and the field show beyond doubt. It also sets the slowest that each could."""
    first, now = still.first, still.last
    elapsed = still.duration - 0.5 * (first.duration + now.duration)
    up, gravity = unit(now.accel), norm(now.accel) / now.duration
    tilt = cross(up, unit(first.accel))
    tilt_limit = _TILT_DRIFT + math.sqrt(GATE * 2.0 * block.accel_noise / now.duration) / gravity
    turning = scale(tilt, 1.0 / elapsed) if norm(tilt) > tilt_limit else ZERO
    still.slowest_tilt, still.slowest_turn = 2.0 * (tilt_limit + norm(tilt)) / elapsed, math.inf
    if first.field_time > 0.0 and now.field_time > 0.0:
        before, after = scale(first.field, 1.0 / first.field_time), scale(now.field, 1.0 / now.field_time)
        level_before, level = norm(cross(before, up)), norm(cross(after, up))
        spread = math.sqrt(GATE * field_noise * (1.0 / first.field_time + 1.0 / now.field_time))
        change = math.hypot(level - level_before, dot(after, up) - dot(before, up))
        if change < _FIELD_DRIFT + spread and min(level, level_before) > _FIELD_DRIFT:
            turn = math.atan2(dot(cross(after, before), up), dot(cross(before, up), cross(after, up)))
            turn_limit = _HEADING_DRIFT + spread / level
            still.slowest_turn = 2.0 * (turn_limit + abs(turn)) / elapsed
            if abs(turn) > turn_limit:
                turning = add_scaled(turning, up, turn / elapsed)
    return turning
