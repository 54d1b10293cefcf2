"""Finds how a reported velocity is turned and scaled against the IMU's, whatever the filter believes.

It regresses the changes of one on those of the other, as complex numbers in the level plane. Slow
changes are taken out of both, since those hold the filter's own error of tilt.
"""

import math

from ...record import Record, record
from ...vector import ZERO, Vector, blend, scale, subtract

_STEP = 0.9  # s: long enough for a receiver's noise to matter little
_TREND = 0.3  # the share of a step that goes into the slow change
_MEMORY = 0.93  # what each step leaves of those before
_LEAST_STEPS = 3.0  # their worth
_LEAST_POWER = 0.4  # (m/s²)² over all of them
_COHERENCE = 0.75  # the share of each side's power that the other must explain


@record
class Match(Record):
    time: float = -math.inf  # s, of the last step's end
    reported: Vector = ZERO  # m/s then
    integrated: Vector = ZERO
    reported_trend: Vector = ZERO  # m/s²
    integrated_trend: Vector = ZERO
    has_trend: bool = False
    steps: float = 0.0
    reported_power: float = 0.0
    integrated_power: float = 0.0
    along: float = 0.0  # the sums of their dot and cross products
    across: float = 0.0


def compare(match: Match, time: float, reported: Vector, integrated: Vector) -> bool:
    """Take both velocities at one `time`. True if that has ended a step, and the two now match beyond doubt."""
    dt = time - match.time
    if 0.0 <= dt < _STEP:
        return False
    is_step = 0.0 < dt < 3.0 * _STEP
    if is_step:
        _add_step(
            match,
            scale(subtract(reported, match.reported), 1.0 / dt),
            scale(subtract(integrated, match.integrated), 1.0 / dt),
        )
    match.time, match.reported, match.integrated, match.has_trend = time, reported, integrated, is_step
    return is_step and match.steps > _LEAST_STEPS and match.integrated_power > _LEAST_POWER and _is_coherent(match)


def is_stuck(match: Match, factor: float) -> bool:
    """Whether the IMU has been manoeuvring, while the reported velocity, times `factor`, has hardly changed."""
    return match.integrated_power > _LEAST_POWER + 30.0 * factor**2 * match.reported_power


def is_unrelated(match: Match, factor: float) -> bool:
    """Whether either has been changing in a way that the other does not explain."""
    return max(match.integrated_power, factor**2 * match.reported_power) > _LEAST_POWER and not _is_coherent(match)


def gain(match: Match) -> float:
    """What the reported velocity must be multiplied by."""
    return math.sqrt(match.integrated_power / match.reported_power)


def angle(match: Match) -> float:
    """What it must be turned by."""
    return math.atan2(match.across, match.along)


def _is_coherent(match: Match) -> bool:
    return match.along**2 + match.across**2 > _COHERENCE * match.reported_power * match.integrated_power


def _add_step(match: Match, reported: Vector, integrated: Vector) -> None:
    if match.has_trend:
        (x, y, _), (u, v, _) = subtract(reported, match.reported_trend), subtract(integrated, match.integrated_trend)
        match.steps = _MEMORY * match.steps + 1.0
        match.reported_power = _MEMORY * match.reported_power + x * x + y * y
        match.integrated_power = _MEMORY * match.integrated_power + u * u + v * v
        match.along, match.across = _MEMORY * match.along + x * u + y * v, _MEMORY * match.across + x * v - y * u
    weight = _TREND if match.has_trend else 1.0
    match.reported_trend = blend(match.reported_trend, reported, weight)
    match.integrated_trend = blend(match.integrated_trend, integrated, weight)
