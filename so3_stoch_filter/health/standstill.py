"""Finds a gyro's reading at a standstill, however large. The filter takes what is over `max_gyro_bias` for a turn."""

import numpy as np
from numpy.typing import NDArray

from ..core.admit import GRAVITY
from ..geometry.rotations import Array
from .windows import Windows

_LENGTH = 18  # windows: under a second, so that the node's first report has it
_QUIET_RATE = 0.012  # rad/s of scatter. A gyro in deg/s has more, even at rest
_CLEAR_TURN = 0.04  # rad between the halves of a stretch, that a direction would have moved by in a turn
_UNMOVED = 0.1  # of that: less than even a strong magnet on the robot leaves
_ACROSS_FORCE = 0.8  # the sine of the angle by which the rate must be off the force. No gentle bank leans so far
_ONE_G = 0.15  # of gravity, which a steep bank or a loop exceeds


def resting_rate(seen: Windows) -> Array:
    """The median of the steady rates that gravity or the field shows to be no turn. Zero if there is none."""
    if not (count := len(seen.t) // _LENGTH):
        return np.zeros(3)
    t, gyro, accel, mag = (each[: count * _LENGTH].reshape(count, _LENGTH, -1) for each in seen[:4])
    rate, force = gyro.mean(axis=1), accel.mean(axis=1)
    with np.errstate(all="ignore"):
        turn, size = 0.5 * rate * np.ptp(t, axis=1), _length(force)
        is_across = _length(np.cross(rate, force)) > _ACROSS_FORCE * _length(rate) * size
        is_live = (np.fmax.reduce(mag, axis=1) > np.fmin.reduce(mag, axis=1)).any(axis=1)
        is_shown = (is_across & _denies(accel, turn)) | (is_live & _denies(mag, turn))
        is_still = is_shown & (gyro.std(axis=1).max(axis=1) < _QUIET_RATE) & (np.abs(size / GRAVITY - 1.0) < _ONE_G)
    return np.median(rate[is_still], axis=0) if is_still.any() else np.zeros(3)


def _denies(vectors: Array, turn: Array) -> NDArray[np.bool_]:
    """Whether they stay put from the first half of each stretch to the second, though that `turn` would move them."""
    first, second = (np.nansum(half, axis=1) for half in np.split(vectors, 2, axis=1))
    first, second = first / _length(first)[:, None], second / _length(second)[:, None]
    expected = _length(np.cross(turn, first))
    return (expected > _CLEAR_TURN) & (_length(second - first) < _UNMOVED * expected)


def _length(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=1))
