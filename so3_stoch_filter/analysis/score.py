"""How far one orientation is from another, by the measures of the BROAD benchmark."""

import numpy as np

from ..geometry import rotations
from ..geometry.rotations import Array


def difference(estimate: Array, reference: Array) -> Array:
    """The error quaternions, about the world's axes."""
    return rotations.multiply(estimate, rotations.conjugate(reference))


def angles(error: Array) -> Array:
    """The total, heading and inclination errors in rad, as three columns."""
    w, x, y, z = np.abs(error.T)
    level = np.hypot(x, y)
    halves = [np.arctan2(np.hypot(level, z), w), np.arctan2(z, w), np.arctan2(level, np.hypot(w, z))]
    return np.asarray(2.0 * np.stack(halves, axis=-1))


def rms_degrees(error: Array) -> Array:
    """The RMS of `angles`."""
    return np.asarray(np.degrees(np.sqrt(np.mean(angles(error) ** 2, axis=0))))


def without_heading(error: Array, offset: Array) -> Array:
    """The errors as they would be if the estimate's world were turned to cancel `offset`'s heading."""
    length = np.hypot(offset[0], offset[3])
    return rotations.multiply((offset[0] / length, 0.0, 0.0, -offset[3] / length), error) if length else error
