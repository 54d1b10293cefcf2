"""Roll, pitch and yaw of one rotation, about the fixed x, y and z axes, as ROS has them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..core import rotation
from ..core.vector import Matrix

_LOCKED = 1e-8  # the cosine of a pitch at which rounding would decide how roll and yaw share their turn


def to_matrix(rpy: Sequence[float]) -> NDArray[np.float64]:
    return np.array(rotation.to_matrix(to_quaternion(rpy)))


def to_quaternion(rpy: Sequence[float]) -> rotation.Quaternion:
    roll, pitch, yaw = rpy
    tilt = rotation.multiply(rotation.exp((0.0, 1.0, 0.0), pitch), rotation.exp((1.0, 0.0, 0.0), roll))
    return rotation.multiply(rotation.about_z(yaw), tilt)


def from_matrix(matrix: NDArray[np.float64]) -> tuple[float, ...]:
    return _angles(matrix.tolist())


def from_quaternion(wxyz: Sequence[float]) -> tuple[float, ...]:
    w, x, y, z = wxyz
    return _angles(rotation.to_matrix(rotation.normalised((w, x, y, z))))


def _angles(matrix: Matrix) -> tuple[float, ...]:
    """With x straight up or down, the yaw is zero."""
    (xx, _, _), (yx, yy, yz), (zx, zy, zz) = matrix
    level = math.hypot(xx, yx)
    pitch = math.atan2(-zx, level)
    if level < _LOCKED:
        return (math.atan2(-yz, yy), pitch, 0.0)
    return (math.atan2(zy, zz), pitch, math.atan2(yx, xx))
