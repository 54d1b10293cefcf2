"""Turns a receiver's positions into velocities, so that both go through one audit and one measurement."""

import math
from dataclasses import field

from ...record import Record, record, reset
from ...vector import ZERO, Vector, scale, subtract
from ..inertial.states import Inertial
from .audit import FRESH, STEP
from .inbox import Readings, add_reading, mean

_ERROR_TIME = 60.0  # s for which the error that a fix states lasts


@record
class Fixes(Record):
    """Those of a fast receiver are averaged first."""

    window: Readings = field(default_factory=Readings)  # a reading for each block, at the filter's age
    place: Vector = ZERO  # the mean of the last window
    time: float = -math.inf
    closed_at: float = -math.inf  # s: the age when it ended
    velocity: Readings = field(default_factory=Readings)  # none, unless this block has ended a window


def difference_fixes(fixes: Fixes, readings: Readings, inertial: Inertial) -> None:
    window, start = fixes.window, inertial.age - inertial.block.duration
    add_reading(window, mean(readings), readings.variance, start + readings.time / readings.count)
    if inertial.age - fixes.closed_at > 0.5 * STEP:
        place, time = mean(window), window.time / window.count
        step = time - fixes.time
        if 0.0 < step < 2.0 * FRESH:
            velocity = scale(subtract(place, fixes.place), 1.0 / step)
            variance = scale(readings.variance, 2.0 / (_ERROR_TIME * step))
            add_reading(fixes.velocity, velocity, variance, time - 0.5 * step - start)
        fixes.place, fixes.time, fixes.closed_at = place, time, inertial.age
        reset(window)
