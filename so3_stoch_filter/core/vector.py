"""Three-vectors as tuples, which Python handles ten times faster than small arrays. Unpacking beats indexing."""

import math

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""Three rows."""

ZERO: Vector = (0.0, 0.0, 0.0)
EAST: Vector = (1.0, 0.0, 0.0)
NORTH: Vector = (0.0, 1.0, 0.0)
UP: Vector = (0.0, 0.0, 1.0)


def add(a: Vector, b: Vector) -> Vector:
    x, y, z = a
    u, v, w = b
    return (x + u, y + v, z + w)


def subtract(a: Vector, b: Vector) -> Vector:
    x, y, z = a
    u, v, w = b
    return (x - u, y - v, z - w)


def scale(a: Vector, factor: float) -> Vector:
    x, y, z = a
    return (x * factor, y * factor, z * factor)


def add_scaled(a: Vector, b: Vector, factor: float) -> Vector:
    x, y, z = a
    u, v, w = b
    return (x + u * factor, y + v * factor, z + w * factor)


def blend(a: Vector, b: Vector, share: float) -> Vector:
    """Move from `a` towards `b` by `share` of the way: one step of a low-pass filter."""
    x, y, z = a
    u, v, w = b
    return (x + (u - x) * share, y + (v - y) * share, z + (w - z) * share)


def dot(a: Vector, b: Vector) -> float:
    x, y, z = a
    u, v, w = b
    return x * u + y * v + z * w


def cross(a: Vector, b: Vector) -> Vector:
    x, y, z = a
    u, v, w = b
    return (y * w - z * v, z * u - x * w, x * v - y * u)


def squared_distance(a: Vector, b: Vector) -> float:
    x, y, z = subtract(a, b)
    return x * x + y * y + z * z


def norm(a: Vector) -> float:
    x, y, z = a
    return math.sqrt(x * x + y * y + z * z)


def unit(a: Vector) -> Vector:
    """The direction of `a`, which must not be zero."""
    x, y, z = a
    factor = 1.0 / math.sqrt(x * x + y * y + z * z)
    return (x * factor, y * factor, z * factor)


def perpendicular(a: Vector) -> Vector:
    """Some unit vector at right angles to the unit vector `a`."""
    return unit(cross(a, EAST if abs(a[0]) < 0.5 else NORTH))


def apply(matrix: Matrix, a: Vector) -> Vector:
    x, y, z = a
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix
    return (xx * x + xy * y + xz * z, yx * x + yy * y + yz * z, zx * x + zy * y + zz * z)


def transpose(matrix: Matrix) -> Matrix:
    u, v, w = matrix
    return ((u[0], v[0], w[0]), (u[1], v[1], w[1]), (u[2], v[2], w[2]))
