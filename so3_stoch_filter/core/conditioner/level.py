"""Notices a tilt error too large for the Kalman filter, which would put it down to acceleration."""

from typing import NamedTuple

from ..admit import GRAVITY
from ..vector import ZERO, Vector, blend, dot, norm, squared_distance
from .block import Block, ImuSums, share

_SMOOTHING = 0.2  # s
_STEADY = 0.5  # m/s² that the smoothed force may wander by
_FAST_SPIN = 4.0  # rad/s: close to 250°/s, a common range
_ALERT_TIME = 4.0  # s after a gap or a fast spin in which a wrong tilt is likely
_ALERT_WAIT, _ALERT_COSINE = 0.8, 0.9990  # s, and 2.5°
_CALM_WAIT, _CALM_COSINE = 3.0, 0.94  # s, and 20°
_GRAVITY_TOLERANCE = 0.3  # m/s², for the accelerometer's scale error


class Level(NamedTuple):
    force: Vector  # smoothed, in the world
    anchor: Vector  # where it was when it became steady
    steady: float  # s
    alert: float  # s left


NO_LEVEL = Level(ZERO, ZERO, 0.0, 0.0)


def follow_level(level: Level, block: Block, sums: ImuSums) -> Level:
    suspect = sums.unseen > 0.0 or sums.clipped > 0.0 or dot(block.rate, block.rate) > _FAST_SPIN**2
    force = blend(level.force, block.accel, 1.0 if sums.unseen > 0.0 else share(block.duration, _SMOOTHING))
    alert = _ALERT_TIME if suspect else level.alert - block.duration
    if suspect or squared_distance(force, level.anchor) > _STEADY**2:
        return Level(force, force, 0.0, alert)
    return Level(force, level.anchor, level.steady + block.duration, alert)


def is_lost(level: Level) -> bool:
    if level.alert > 0.0:
        return level.steady > _ALERT_WAIT and _is_askew(level.force, _ALERT_COSINE)
    return level.steady > _CALM_WAIT and _is_askew(level.force, _CALM_COSINE)


def may_be_lost(level: Level) -> bool:
    """While this holds the Kalman filter must wait, or its corrections would keep the force unsteady."""
    return level.alert > 0.0 and _is_askew(level.force, _CALM_COSINE)


def _is_askew(force: Vector, cosine: float) -> bool:
    """Whether a force is gravity seen at an angle. A real push would lengthen it instead."""
    length, vertical = norm(force), force[2]
    return vertical < cosine * length and abs(length - GRAVITY) < _GRAVITY_TOLERANCE + 0.25 * (length - vertical)
