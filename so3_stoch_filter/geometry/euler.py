"""Roll, pitch and yaw through transforms3d, which is loaded late: it would add a tenth to the node's start."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def to_matrix(rpy: Sequence[float]) -> NDArray[np.float64]:
    if not any(rpy):
        return np.eye(3)
    from transforms3d.euler import euler2mat

    return np.asarray(euler2mat(*rpy))


def to_quaternion(rpy: Sequence[float]) -> tuple[float, float, float, float]:
    from transforms3d.euler import euler2quat

    w, x, y, z = euler2quat(*rpy).tolist()
    return (w, x, y, z)


def from_matrix(matrix: NDArray[np.float64]) -> tuple[float, ...]:
    from transforms3d.euler import mat2euler

    return tuple(mat2euler(matrix))


def from_quaternion(wxyz: Sequence[float]) -> tuple[float, ...]:
    from transforms3d.euler import quat2euler

    return tuple(quat2euler(wxyz))
