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
_EARLY, _EARLY_WAIT = 45.0, 1.5  # s
_LEAST_LEAN = 0.03  # m/s², which is 4.5°
_GRAVITY_TOLERANCE = 0.3  # m/s², for the accelerometer's scale error


class Level(NamedTuple):
    force: Vector  # smoothed, in the world
    anchor: Vector  # where it was when it became steady
    steady: float  # s
    alert: float  # s left
    length: float  # its mean length while steady
    upright_length: float  # the same, when it last pointed up


NO_LEVEL = Level(ZERO, ZERO, 0.0, 0.0, 0.0, 0.0)


def follow_level(level: Level, block: Block, sums: ImuSums) -> Level:
    suspect = sums.unseen > 0.0 or sums.clipped > 0.0 or dot(block.rate, block.rate) > _FAST_SPIN**2
    force = blend(level.force, block.accel, 1.0 if sums.unseen > 0.0 else share(block.duration, _SMOOTHING))
    alert = _ALERT_TIME if suspect else level.alert - block.duration
    if suspect or squared_distance(force, level.anchor) > _STEADY**2:
        return Level(force, force, 0.0, alert, norm(force), level.upright_length)
    length = level.length + share(block.duration, min(level.steady, _CALM_WAIT)) * (norm(block.accel) - level.length)
    upright = level.steady > _ALERT_WAIT and force[2] > _ALERT_COSINE * norm(force)
    return Level(
        force, level.anchor, level.steady + block.duration, alert, length, length if upright else level.upright_length
    )


def is_lost(level: Level, age: float) -> bool:
    if age < _EARLY and _has_shortened(level):
        return True
    if level.alert > 0.0:
        return level.steady > _ALERT_WAIT and _is_askew(level.force, _ALERT_COSINE)
    return level.steady > _CALM_WAIT and _is_askew(level.force, _CALM_COSINE)


def may_be_lost(level: Level) -> bool:
    """While this holds the Kalman filter must wait, or its corrections would keep the force unsteady."""
    return level.alert > 0.0 and _is_askew(level.force, _CALM_COSINE)


def _has_shortened(level: Level) -> bool:
    """A force that leans and gets shorter has lost a push: the filter was started during one."""
    lean = norm(level.force) - level.force[2]
    return (
        level.steady > _EARLY_WAIT
        and lean > _LEAST_LEAN
        and abs(level.upright_length - level.length - lean) < 0.5 * lean
    )


def _is_askew(force: Vector, cosine: float) -> bool:
    """Whether a force is gravity seen at an angle. A real push would lengthen it instead."""
    length, vertical = norm(force), force[2]
    return vertical < cosine * length and abs(length - GRAVITY) < _GRAVITY_TOLERANCE + 0.25 * (length - vertical)
