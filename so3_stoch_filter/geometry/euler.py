"""Roll, pitch and yaw of one rotation, about the fixed x, y and z axes, as ROS has them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from transforms3d import euler, quaternions

from ..core.rotation import Quaternion

_LOCKED = 1e-8  # the cosine of a pitch at which rounding would decide how roll and yaw share their turn


def to_matrix(rpy: Sequence[float]) -> NDArray[np.float64]:
    return np.asarray(euler.euler2mat(*rpy))


def to_quaternion(rpy: Sequence[float]) -> Quaternion:
    w, x, y, z = map(float, euler.euler2quat(*rpy))
    return (w, x, y, z)


def from_matrix(matrix: NDArray[np.float64]) -> tuple[float, ...]:
    """With x straight up or down, the yaw is zero."""
    if math.hypot(matrix[0, 0], matrix[1, 0]) < _LOCKED:
        matrix = matrix * ((0, 1, 1), (0, 1, 1), (1, 1, 1))
    return tuple(euler.mat2euler(matrix))


def from_quaternion(wxyz: Sequence[float]) -> tuple[float, ...]:
    return from_matrix(quaternions.quat2mat(wxyz))
