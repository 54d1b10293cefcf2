"""Tests whether a recording moves as wheels do, and finds its forward axis.

On wheels, the sideways force is the yaw rate times the speed, and the speed is the integral of the forward force.
Each direction is tried as forward. The speed at the start of each stretch, and the ground's slope, are fitted.
"""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.rotations import Array
from ...health.windows import Windows

_STEP = 0.5  # s over which vibration is averaged away
_STRETCH = 16  # steps: long enough for a turn to begin or end, and too short for the slope to change much
_MIN_TURNING = 0.03  # rad/s by which the yaw rate must vary in a stretch, or it cannot show the speed
_MIN_TURN = 8  # steps of turning each way
_DIRECTIONS = np.radians(np.arange(-90.0, 90.0))  # the other half fits alike, at a negative speed


class WheelFit(NamedTuple):
    forward: Array  # in the sensor, taking it that most of the driving was forwards
    stretches: int  # that turned enough to count
    unexplained: float  # the share of the sideways force's variance
    contrast: float  # how many times more is unexplained, at least, with forward 45° or more off
    forwards: float  # the share that was driven forwards, of the left turns or of the right, whichever is less
    tipping: float  # the rate about the level axes, as a share of the yaw rate


def fit_wheels(seen: Windows, up: Array) -> WheelFit | None:
    """None if it never turned."""
    first = np.cross(np.eye(3)[np.abs(up).argmin()], up)
    level = np.array([first, np.cross(up, first)]) / np.linalg.norm(first)
    gyro, accel = _stretches(seen)
    turning = (gyro @ up).std(axis=1) > _MIN_TURNING
    if not turning.any():
        return None
    gyro, accel = gyro[turning], accel[turning]
    yaw_rate = gyro @ up
    force = (accel - accel.mean(axis=1, keepdims=True)) @ level.T @ (1.0, 1j)
    turned = force[:, :, None] * np.exp(-1j * _DIRECTIONS)  # by stretch, step and direction; forward is real
    gained = _STEP * (np.cumsum(turned.real, axis=1) - 0.5 * turned.real)
    time = np.linspace(-1.0, 1.0, _STRETCH)
    # For the speed, its change by the mean force, the bank, and how far the IMU is ahead of the axle.
    terms = np.stack([yaw_rate, yaw_rate * time, np.ones_like(yaw_rate), np.gradient(yaw_rate, axis=1)], axis=-1)
    target = turned.imag - yaw_rate[:, :, None] * gained
    fitted = np.linalg.pinv(terms) @ target
    misfits = np.square(target - terms @ fitted).sum(axis=(0, 1))
    best = int(misfits.argmin())
    speed = gained[:, :, best] + fitted[:, :1, best] + fitted[:, 1:2, best] * time
    weights, angle = np.square(yaw_rate), _DIRECTIONS[best]
    sign = math.copysign(1.0, (weights * np.sign(speed)).sum())
    # An arm that swings about a pivot fits too, but its speed changes sign with its turn.
    turns = [side * yaw_rate > _MIN_TURNING for side in (-1.0, 1.0)]
    forwards = min(
        np.average(sign * speed[each] > 0.0, weights=weights[each]) if each.sum() >= _MIN_TURN else 0.0
        for each in turns
    )
    far = np.abs(np.sin(_DIRECTIONS - angle)) >= math.sqrt(0.5)
    with np.errstate(all="ignore"):
        return WheelFit(
            forward=sign * np.array([math.cos(angle), math.sin(angle)]) @ level,
            stretches=len(yaw_rate),
            unexplained=float(misfits[best] / np.square(turned.imag[:, :, best]).sum()),
            contrast=float(misfits[far].min() / misfits[best]),
            forwards=float(forwards),
            tipping=math.sqrt((gyro @ level.T).var(axis=1).sum() / yaw_rate.var(axis=1).sum()),
        )


def _stretches(seen: Windows) -> tuple[Array, Array]:
    """The rate and the force, by stretch, step and axis. Stretches overlap by half, and none spans a gap."""
    usable = np.isfinite(seen.accel[:, 0])
    slots, readings = np.floor(seen.t[usable] / _STEP), np.hstack([seen.gyro, seen.accel])[usable]
    starts = np.flatnonzero(np.diff(slots, prepend=np.nan) != 0)
    if len(starts) < _STRETCH:
        return np.empty((0, _STRETCH, 3)), np.empty((0, _STRETCH, 3))
    means = np.add.reduceat(readings, starts) / np.diff(starts, append=len(slots))[:, None]
    rows = np.arange(0, len(starts) - _STRETCH + 1, _STRETCH // 2)[:, None] + np.arange(_STRETCH)
    whole = means[rows[(np.diff(slots[starts][rows]) == 1).all(axis=1)]]
    return whole[:, :, :3], whole[:, :, 3:]
