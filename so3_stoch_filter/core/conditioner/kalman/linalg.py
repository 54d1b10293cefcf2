"""The array operations that the Kalman filters need, all in place.

Plain Python is fastest with numpy's routines and compiled code with loops, so
`engine/compiled/linalg.py` gives numba a loop for each of these. They know nothing of the filters.
"""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_CACHE_LINE = 8  # doubles


def zeros(*shape: int) -> Array:
    """It starts on a cache line, so that fewer vector instructions straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE)
    first = -room.ctypes.data // room.itemsize % _CACHE_LINE
    return room[first : first + size].reshape(shape)


def fill(array: Array, value: float) -> None:
    array.fill(value)


def copy(target: Array, source: Array) -> None:
    target[:] = source


def clamp(array: Array, first: int, count: int, limit: float) -> None:
    values = array[first : first + count].tolist()
    if max(values) > limit or min(values) < -limit:
        array[first : first + count] = np.clip(values, -limit, limit)


def inner(a: Array, b: Array) -> float:
    return float(a.dot(b))


def product(vector: Array, matrix: Array, out: Array) -> None:
    vector.dot(matrix, out)


def add_multiple(target: Array, vector: Array, factor: float) -> None:
    target += vector * factor


def add_square(matrix: Array, vector: Array, factor: float) -> None:
    """Add `factor` times the vector's outer product with itself, keeping the matrix symmetric."""
    square = vector[:, None].dot(vector[None])  # faster than broadcasting
    square *= factor
    matrix += square


def add_products(matrix: Array, sparse: Array, vector: Array, factor: float) -> None:
    """Add `factor` times the outer product of the two, and its transpose."""
    outer = sparse[:, None] * (vector * factor)
    matrix += outer + outer.T


def scale_states(matrix: Array, first: int, count: int, factor: float) -> None:
    """Multiply some rows, and then their columns, by `factor`."""
    matrix[first : first + count] *= factor
    matrix[:, first : first + count] *= factor


def transform(matrix: Array, change: Array, scratch: Array) -> None:
    """M ← (I + C) M (I + C)ᵀ for a symmetric M. `change` holds the rows of C that are not zero."""
    rows = len(change)
    np.add(matrix[:rows], change.dot(matrix), scratch)
    corner = scratch[:, :rows] + scratch.dot(change.T)
    matrix[:rows] = scratch
    matrix[:, :rows] = scratch.T
    matrix[:rows, :rows] = 0.5 * (corner + corner.T)
