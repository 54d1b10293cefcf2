"""Collects the aiding readings of one block. They pass by the per-sample half, which so costs nothing without them."""

import math
from dataclasses import field
from typing import NamedTuple

from ...inlining import not_inlined
from ...record import Record, record
from ...rotation import rotate
from ...vector import ZERO, Vector, add
from ..model import Model

BODY_VELOCITY, YAW_RATE, WORLD_VELOCITY, HEADING, WORLD_POSITION, VECTOR = range(6)
MOST_VECTORS = 8  # whose kinds count on from `VECTOR`

MAX_AGE = 1.0  # s: an older reading is of no use
_LARGEST = 1e9  # in any unit: more is no reading


class Aid(NamedTuple):
    """One reading. A yaw rate or a heading is the first of its three numbers."""

    kind: int
    age: float  # s by which it was measured before the sample that it comes with
    value: Vector  # NaN for an axis that is absent. One in the world has both x and y, and no z
    variance: Vector  # zero where it is to be measured
    reference: Vector = ZERO  # of a vector, in the world
    weight: float = 0.0  # of a vector, in R_y


@record
class Readings(Record):
    count: int = 0
    time: float = 0.0  # s from the block's start, summed
    counts: Vector = ZERO  # of each axis
    total: Vector = ZERO
    last: Vector = ZERO
    variance: Vector = ZERO  # of that


@record
class Inbox(Record):
    count: int = 0
    body_velocity: Readings = field(default_factory=Readings)
    yaw_rate: Readings = field(default_factory=Readings)
    world_velocity: Readings = field(default_factory=Readings)
    heading: Readings = field(default_factory=Readings)  # as a unit vector, which has a mean
    world_position: Readings = field(default_factory=Readings)


@not_inlined
def receive(inbox: Inbox, aid: Aid, block_time: float, model: Model) -> None:
    """Take a reading that came `block_time` into the block."""
    x, y, z = aid.value
    readings = (inbox.body_velocity, inbox.yaw_rate, inbox.world_velocity, inbox.heading, inbox.world_position)
    if aid.kind == HEADING:
        x, y, z = rotate(model.from_world, (math.cos(x), math.sin(x), 0.0))
    inbox.count += 1
    add_reading(readings[aid.kind], (x, y, z), aid.variance, block_time - aid.age)


def mean(readings: Readings) -> Vector:
    """Zero on an axis that had no reading."""
    (x, y, z), (u, v, w) = readings.total, readings.counts
    return (x / max(u, 1.0), y / max(v, 1.0), z / max(w, 1.0))


def add_reading(readings: Readings, value: Vector, variance: Vector, time: float) -> None:
    (x, has_x), (y, has_y), (z, has_z) = _checked(value[0]), _checked(value[1]), _checked(value[2])
    if has_x + has_y + has_z:
        readings.count, readings.time = readings.count + 1, readings.time + time
        readings.counts, readings.total = add(readings.counts, (has_x, has_y, has_z)), add(readings.total, (x, y, z))
        readings.last, readings.variance = (x, y, z), variance


def _checked(number: float) -> tuple[float, float]:
    """The number and 1, or zeros if it is no reading."""
    return (number, 1.0) if abs(number) < _LARGEST else (0.0, 0.0)
