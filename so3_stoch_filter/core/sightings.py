"""The paper in full: R_y from any known directions, beside gravity and the field or in their place."""

import math
from dataclasses import field
from typing import NamedTuple

from .conditioner.aiding.inbox import MOST_VECTORS, VECTOR, Aid
from .inlining import not_inlined
from .reconstruct import Method, solve
from .record import Record, record
from .rotation import Quaternion, exp, rotate, to_matrix
from .vector import ZERO, Matrix, Vector, add_scaled, dot, scale, transpose, unit

_LONGEST_LIFE = 1.0  # s for which the gyro carries a reading
_PARALLEL = 0.01  # the squared sine of an angle too small to show the turn about the two vectors


class Pairs(NamedTuple):
    """Sums over pairs of unit vectors."""

    profile: Matrix  # the paper's B: weight · body worldᵀ
    spread: Matrix  # world worldᵀ
    weight: float


NO_PAIRS = Pairs((ZERO, ZERO, ZERO), (ZERO, ZERO, ZERO), 0.0)


@record
class Sighting(Record):
    body: Vector = ZERO  # at the time `carried_to`
    world: Vector = ZERO
    weight: float = 0.0
    came_at: float = -math.inf  # s
    measured_at: float = -math.inf
    carried_to: float = 0.0
    period: float = _LONGEST_LIFE  # the shortest time between two readings


@record
class Sightings(Record):
    each: tuple[Sighting, ...] = field(default_factory=lambda: tuple(Sighting() for _ in range(MOST_VECTORS)))
    count: int = 0  # up to the last that has been seen
    pairs: Pairs = NO_PAIRS  # of those that are present at this sample


def sight(sightings: Sightings, aid: Aid, t: float, from_world: Quaternion) -> None:
    """Take a vector's reading, before the sample at `t` that it comes with."""
    index = aid.kind - VECTOR
    seen, sightings.count = sightings.each[index], max(sightings.count, index + 1)
    seen.body, seen.world, seen.weight = unit(aid.value), rotate(from_world, unit(aid.reference)), aid.weight
    seen.period = min(seen.period, max(abs(t - aid.age - seen.measured_at), 1e-6))
    seen.came_at, seen.measured_at, seen.carried_to = t, t - aid.age, t - aid.age


@not_inlined
def gather(sightings: Sightings, t: float, rate: Vector, carries: bool) -> None:
    """If it `carries`, the gyro bridges the samples between two readings of a slow sensor, until the next is due."""
    pairs = NO_PAIRS
    for index in range(sightings.count):
        seen = sightings.each[index]
        if 0.0 <= t - seen.came_at <= carries * (seen.period - 1e-6):
            seen.body, seen.carried_to = rotate(exp(rate, seen.carried_to - t), seen.body), t
            pairs = with_pair(pairs, seen.body, seen.world, seen.weight)
    sightings.pairs = pairs


def with_pair(pairs: Pairs, body: Vector, world: Vector, weight: float) -> Pairs:
    """One of no weight counts for nothing."""
    counted = scale(world, math.ceil(min(weight, 1.0)))
    return Pairs(
        _plus(pairs.profile, scale(body, weight), world), _plus(pairs.spread, counted, world), pairs.weight + weight
    )


def blindness(pairs: Pairs) -> float:
    """From 1 if the vectors are parallel, or fewer than two, to 0 once they are 6° apart."""
    x, y, z = pairs.spread
    crossed = 0.5 * ((x[0] + y[1] + z[2]) ** 2 - dot(x, x) - dot(y, y) - dot(z, z))  # the sum of all squared sines
    return max(1.0 - crossed / _PARALLEL, 0.0)


@not_inlined
def best_attitude(pairs: Pairs, carried: Quaternion, method: Method) -> Quaternion:
    """R_y. What the vectors do not show is left as the gyro has `carried` it."""
    held = 2.0 * _PARALLEL * blindness(pairs) * pairs.weight + 1e-12
    total, (x, y, z), (u, v, w) = pairs.weight + 3 * held, pairs.profile, transpose(to_matrix(carried))
    x, y, z = add_scaled(x, u, held), add_scaled(y, v, held), add_scaled(z, w, held)
    return solve((scale(x, 1.0 / total), scale(y, 1.0 / total), scale(z, 1.0 / total)), method)


def _plus(matrix: Matrix, a: Vector, b: Vector) -> Matrix:
    """With a bᵀ added."""
    return (add_scaled(matrix[0], b, a[0]), add_scaled(matrix[1], b, a[1]), add_scaled(matrix[2], b, a[2]))
