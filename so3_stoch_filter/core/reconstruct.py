"""R_y, the attitude that best fits measured vectors to their world directions (Wahba's problem)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .inlining import not_inlined
from .record import Record, record
from .rotation import IDENTITY, Quaternion, from_matrix, multiply, normalised
from .vector import EAST, NORTH, UP, Matrix, Vector, add, add_scaled, apply, cross, dot, scale, transpose, unit

_NEWTON_STEPS = 60  # enough for a double root, where each step only halves the error
_JACOBI_SWEEPS = 6  # each about doubles the digits
_SQUARE = 1e-12  # the cosine of a right angle, to rounding
_HALF_TURNS = (IDENTITY, (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))


class Vectors(NamedTuple):
    """What the paper's filter is given. `up` and `north` are unit, in the body, and not parallel."""

    up: Vector
    north: Vector
    world_north: Vector  # where `north` points in the world: (0, cos, sin) of its elevation
    rate: Vector  # Ω_m, rad/s


@record
class Method(Record):
    quest: bool
    weights: Vector  # of up, north and their cross product; they sum to 1
    total: float = 1.0  # of those, as the user gave them


def reconstruct(vectors: Vectors, method: Method) -> Quaternion:
    if method.quest:
        return quest(_profile(vectors, method.weights))
    return _planar_svd(vectors, method.weights)


def svd(body: ArrayLike, world: ArrayLike, weights: ArrayLike) -> Quaternion:
    """The paper's Appendix A, for any number of pairs: one vector to a row."""
    body, world = (np.asarray(v, dtype=float) / np.linalg.norm(v, axis=1, keepdims=True) for v in (body, world))
    u, _, vt = np.linalg.svd((body.T * np.asarray(weights)) @ world)
    handedness = np.linalg.det(u) * np.linalg.det(vt)
    return from_matrix(((vt.T * (1.0, 1.0, handedness)) @ u.T).tolist())


def solve(profile: Matrix, method: Method) -> Quaternion:
    """For B = Σ sᵢ bodyᵢ worldᵢᵀ of any vectors, the weights summing to 1."""
    return quest(profile) if method.quest else _jacobi_svd(profile)


@not_inlined
def _jacobi_svd(profile: Matrix) -> Quaternion:
    """`svd` without LAPACK, which compiled code lacks. B's rows are turned until they are orthogonal, longest first."""
    (a, b, c), (u, v, w) = profile, (EAST, NORTH, UP)
    for _ in range(_JACOBI_SWEEPS):
        a, b, u, v = _orthogonalised(a, b, u, v)
        a, c, u, w = _orthogonalised(a, c, u, w)
        b, c, v, w = _orthogonalised(b, c, v, w)
    a, b = unit(a), unit(b)
    to_world = from_matrix(transpose((a, b, cross(a, b))))  # the third of each makes it a rotation, and no mirror
    return multiply(to_world, from_matrix((u, v, cross(u, v))))


def _orthogonalised(a: Vector, b: Vector, u: Vector, v: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """`u` and `v` are turned along."""
    angle = 0.5 * math.atan2(2.0 * dot(a, b), dot(a, a) - dot(b, b))
    c, s = math.cos(angle), math.sin(angle)
    return (
        add_scaled(scale(a, c), b, s),
        add_scaled(scale(b, c), a, -s),
        add_scaled(scale(u, c), v, s),
        add_scaled(scale(v, c), u, -s),
    )


def _planar_svd(vectors: Vectors, weights: Vector) -> Quaternion:
    """`svd` for two vectors and their cross product, at a tenth of its cost.

    The cross products are singular vectors of B, whatever their weight. What remains is a 2×2
    block in the plane of the two vectors, whose V Uᵀ is the rotation with cosine and sine in the
    ratio of the block's trace to its antisymmetric part.
    """
    up, north = vectors.up, vectors.north
    _, world_level, world_rise = vectors.world_north
    rise = dot(north, up)
    if world_rise == 0.0 and abs(rise) < _SQUARE:  # as conditioned vectors are: they are B's singular vectors already
        return from_matrix((cross(north, up), north, up))
    east = unit(cross(north, up))
    ahead = cross(up, east)
    level = dot(north, ahead)
    cosine = weights[0] + weights[1] * (rise * world_rise + level * world_level)
    sine = weights[1] * (rise * world_level - level * world_rise)
    factor = 1.0 / math.sqrt(cosine * cosine + sine * sine)
    best_up = add_scaled(scale(up, cosine * factor), ahead, -sine * factor)
    return from_matrix((east, cross(best_up, east), best_up))


def _profile(vectors: Vectors, weights: Vector) -> Matrix:
    """The paper's B. The world's third vector, north × up, is east."""
    up, north = scale(UP, weights[0]), scale(vectors.world_north, weights[1])
    east = scale(unit(cross(vectors.north, vectors.up)), weights[2])
    return (
        add(add_scaled(scale(up, vectors.up[0]), north, vectors.north[0]), (east[0], 0.0, 0.0)),
        add(add_scaled(scale(up, vectors.up[1]), north, vectors.north[1]), (east[1], 0.0, 0.0)),
        add(add_scaled(scale(up, vectors.up[2]), north, vectors.north[2]), (east[2], 0.0, 0.0)),
    )


@not_inlined
def quest(profile: Matrix) -> Quaternion:
    """Shuster's QUEST on B = Σ sᵢ bodyᵢ worldᵢᵀ, the weights summing to 1.

    Plain QUEST yields 0/0 at 180°. So it is solved for the world as it is and turned half round
    each axis, and the solution that is farthest from that singularity is turned back.
    """
    eigenvalue = 1.0
    for _ in range(_NEWTON_STEPS):
        residual, slope = 0.0, 0.0
        for turn in _HALF_TURNS:
            q, characteristic = _quest_solution(profile, turn, eigenvalue)
            residual, slope = characteristic, slope + q[0]  # the four minors sum to the derivative
        if slope <= 0.0 or residual < 1e-16 * slope:
            break
        eigenvalue -= residual / slope
    best, largest = IDENTITY, 0.0
    for turn in _HALF_TURNS:
        q, _characteristic = _quest_solution(profile, turn, eigenvalue)
        if abs(q[0]) > largest:
            best, largest = multiply(turn, q), abs(q[0])
    return normalised(best)


def _quest_solution(profile: Matrix, turn: Quaternion, eigenvalue: float) -> tuple[Quaternion, float]:
    """The unnormalised quaternion, and the characteristic polynomial, in a world half turned."""
    sx, sy, sz = 2.0 * (turn[0] + turn[1]) - 1.0, 2.0 * (turn[0] + turn[2]) - 1.0, 2.0 * (turn[0] + turn[3]) - 1.0
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = profile
    trace = sx * xx + sy * yy + sz * zz
    z = (sz * yz - sy * zy, sx * zx - sz * xz, sy * xy - sx * yx)
    u = (eigenvalue + trace - 2.0 * sx * xx, -sy * xy - sx * yx, -sz * xz - sx * zx)
    v = (u[1], eigenvalue + trace - 2.0 * sy * yy, -sz * yz - sy * zy)
    w = (u[2], v[2], eigenvalue + trace - 2.0 * sz * zz)
    determinant = dot(u, cross(v, w))
    x = apply((cross(v, w), cross(w, u), cross(u, v)), z)
    return (determinant, x[0], x[1], x[2]), (eigenvalue - trace) * determinant - dot(z, x)
