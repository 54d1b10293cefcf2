"""Whole arrays of quaternions, one (w, x, y, z) to a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import rotation
from . import euler

Array = NDArray[np.float64]


def _columns(rows: ArrayLike) -> Any:  # core's arithmetic takes columns in place of floats
    return tuple(np.asarray(rows, dtype=float).T)


def multiply(a: ArrayLike, b: ArrayLike) -> Array:
    return np.stack(rotation.multiply(_columns(a), _columns(b)), axis=-1)


def conjugate(q: ArrayLike) -> Array:
    return np.stack(rotation.conjugate(_columns(q)), axis=-1)


def rotate(q: ArrayLike, vectors: ArrayLike) -> Array:
    return np.stack(rotation.rotate(_columns(q), _columns(vectors)), axis=-1)


def log(q: Array) -> Array:
    """The rotation vectors, none longer than half a turn."""
    sine = np.linalg.norm(q[..., 1:], axis=-1)
    angle = np.copysign(2.0 * np.arctan2(sine, np.abs(q[..., 0])), q[..., 0])
    return np.asarray(q[..., 1:] * (angle / np.maximum(sine, 1e-300))[..., None])


def from_euler(roll: Array, pitch: Array, yaw: Array) -> Array:
    def about(axis: int, angle: Array) -> Array:
        q = np.zeros((len(angle), 4))
        q[:, 0], q[:, 1 + axis] = np.cos(angle / 2), np.sin(angle / 2)
        return q

    return multiply(about(2, yaw), multiply(about(1, pitch), about(0, roll)))


def to_euler(q: Array) -> Array:
    """Roll, pitch and yaw about the fixed x, y and z axes, as ROS has them."""
    w, x, y, z = q.T
    roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = np.arcsin(np.clip(2 * (w * y - z * x), -1.0, 1.0))
    return np.stack([roll, pitch, np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))], axis=-1)


def of_base(attitudes: Array, mounting_rpy: Sequence[float]) -> Array:
    """From those of the sensor that is mounted so."""
    return multiply(attitudes, rotation.conjugate(euler.to_quaternion(mounting_rpy)))


def integrate(rates: Array, steps: ArrayLike) -> Array:
    """The attitudes from the identity on, each rate holding for the step that ends at its row."""
    q = rotation.IDENTITY
    attitudes = []
    for rate, dt in zip(rates.tolist(), np.broadcast_to(steps, len(rates)).tolist(), strict=True):
        q = rotation.multiply(q, rotation.exp(rate, dt))
        attitudes.append(q)
    return np.array(attitudes)
