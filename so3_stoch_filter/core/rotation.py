"""Unit quaternions (w, x, y, z) that turn body vectors into world vectors.

`multiply`, `conjugate` and `rotate` are plain arithmetic, so they also work on tuples of arrays.
"""

import math

from .vector import Matrix, Vector, cross, dot, perpendicular

Quaternion = tuple[float, float, float, float]

IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)

_SERIES_LIMIT = 0.01  # rad²; below it the series in `exp` is exact to rounding, and much cheaper


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        (aw * bw - ax * bx) - (ay * by + az * bz),
        (aw * bx + ax * bw) + (ay * bz - az * by),
        (aw * by - ax * bz) + (ay * bw + az * bx),
        (aw * bz + ax * by) + (az * bw - ay * bx),
    )


def conjugate(q: Quaternion) -> Quaternion:
    w, x, y, z = q
    return (w, -x, -y, -z)


def normalised(q: Quaternion) -> Quaternion:
    w, x, y, z = q
    factor = 1.0 / math.sqrt(w * w + x * x + y * y + z * z)
    return (w * factor, x * factor, y * factor, z * factor)


def renormalised(q: Quaternion) -> Quaternion:
    """Take the rounding error out of a quaternion that is nearly unit, by one Newton step."""
    w, x, y, z = q
    factor = 1.5 - 0.5 * ((w * w + x * x) + (y * y + z * z))
    return (w * factor, x * factor, y * factor, z * factor)


def nearest_sign(q: Quaternion, other: Quaternion) -> Quaternion:
    """Whichever of q and -q lies closer to `other`."""
    w, x, y, z = q
    a, b, c, d = other
    return (-w, -x, -y, -z) if w * a + x * b + y * c + z * d < 0.0 else q


def rotate(q: Quaternion, v: Vector) -> Vector:
    w, x, y, z = q
    a, b, c = v
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return (a + w * tx + (y * tz - z * ty), b + w * ty + (z * tx - x * tz), c + w * tz + (x * ty - y * tx))


def exp(axis: Vector, factor: float) -> Quaternion:
    """The rotation whose rotation vector is `axis` times `factor`."""
    x, y, z = axis
    square = (x * x + y * y + z * z) * (factor * factor)
    if square < _SERIES_LIMIT:
        fourth = square * square
        cosine = (1.0 - square * (1 / 8)) + fourth * (1 / 384 - square * (1 / 46080))
        sine = ((0.5 - square * (1 / 48)) + fourth * (1 / 3840 - square * (1 / 645120))) * factor
    else:
        angle = math.sqrt(square)
        cosine = math.cos(0.5 * angle)
        sine = math.sin(0.5 * angle) / angle * factor
    return (cosine, x * sine, y * sine, z * sine)


def wrapped(angle: float) -> float:
    """The same angle, within half a turn of zero."""
    return (angle + math.pi) % math.tau - math.pi


def about_z(angle: float) -> Quaternion:
    return (math.cos(0.5 * angle), 0.0, 0.0, math.sin(0.5 * angle))


def between(a: Vector, b: Vector) -> Quaternion:
    """The shortest rotation that turns the unit vector `a` into the unit vector `b`."""
    w = 1.0 + dot(a, b)
    if w < 1e-12:
        x, y, z = perpendicular(a)
        return (0.0, x, y, z)
    x, y, z = cross(a, b)
    return normalised((w, x, y, z))


def to_matrix(q: Quaternion) -> Matrix:
    """Its rows are the world's axes as the body sees them."""
    w, x, y, z = q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)),
        (2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)),
        (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)),
    )


def from_matrix(matrix: Matrix) -> Quaternion:
    """Works from a large component, so that no rotation loses precision."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix
    if zz >= 0.0:
        if xx + yy >= 0.0:
            return normalised((1.0 + xx + yy + zz, zy - yz, xz - zx, yx - xy))
        return normalised((yx - xy, xz + zx, yz + zy, 1.0 - xx - yy + zz))
    if xx >= yy:
        return normalised((zy - yz, 1.0 + xx - yy - zz, xy + yx, xz + zx))
    return normalised((xz - zx, xy + yx, 1.0 - xx + yy - zz, yz + zy))


def yaw(q: Quaternion) -> float:
    """The heading of the body's x axis: the yaw of roll, pitch, yaw."""
    w, x, y, z = q
    return math.atan2(2.0 * (x * y + w * z), 1.0 - 2.0 * (y * y + z * z))
