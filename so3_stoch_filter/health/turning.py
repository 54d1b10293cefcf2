"""Holds the gyro against a vector that is fixed in the world: gravity, or the field.

In the body such a vector moves as dv/dt = v × G ω, where ω is the gyro's reading and G is the identity if all is well.
That is linear in G and needs no attitude, so a filter that the fault has misled cannot mislead the fit. Both sides are
summed over spans of about a second, in which noise, vibration and brief accelerations average out.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.rotations import Array
from .units import typical_size
from .windows import Windows

_SPAN = 0.5  # s between the middles of two spans, each of which weighs its steps by a triangle twice as wide
_MAX_STEP = 0.35  # s: after a longer silence, what happened meanwhile is unknown
_MIN_SPANS = 8  # with turning in them
_MIN_TURN = 0.04  # rad in a span: slower turning drowns in the bias
_BIAS = 0.03  # rad/s that a gyro's bias is expected to be
_SOFT_IRON = 0.1  # likewise, of the field
_LEAST_MISFIT = 0.01  # of the movement: the sums are no more exact than this
_ROUNDS = 3  # of weighing outliers down

_UNITS = np.eye(3)
# Every swap and sign of three axes, the least change first.
AXES = np.array(
    sorted(
        (
            np.diag(signs)[list(order)]
            for order in itertools.permutations(range(3))
            for signs in itertools.product((1.0, -1.0), repeat=3)
        ),
        key=lambda matrix: (-np.abs(matrix).trace(), -matrix.trace()),
    )
)
IS_ROTATION = np.linalg.det(AXES) > 0
_CROSS = np.cross(_UNITS[:, None], _UNITS).transpose(2, 0, 1)  # (a × b)[i] is the sum of _CROSS[i, j, k] a[j] b[k]
_STRETCHES = np.array([np.outer(a, b) + np.outer(b, a) for a, b in itertools.combinations_with_replacement(_UNITS, 2)])


class Spans(NamedTuple):
    """Sums over each span, with the vector in units of its typical length."""

    change: Array  # of the vector
    moment: Array  # ∫ v ωᵀ dt
    turn: Array  # ∫ ω dt
    vector: Array  # ∫ v dt
    lag: Array  # the change of v × ω: what a delay between the two sensors adds to `change`, for each second of it
    is_field: bool  # which may have hard and soft iron

    @property
    def movement(self) -> Array:
        return _lengths(self.change)

    @property
    def tilting(self) -> float:
        """The variance of the vector's direction, across its main swing."""
        directions = self.vector / _lengths(self.vector).clip(1e-9)[:, None]
        return float(np.linalg.eigvalsh(np.cov(directions.T))[1])

    def turning(self) -> "Spans | None":
        """Those in which the gyro turns, if they are enough."""
        chosen = _lengths(self.turn) > _MIN_TURN
        return self._only(chosen) if np.count_nonzero(chosen) >= _MIN_SPANS else None

    def _only(self, chosen: NDArray[np.bool_]) -> "Spans":
        change, moment, turn, vector, lag = (column[chosen] for column in self[:-1])
        return Spans(change, moment, turn, vector, lag, self.is_field)


class Scale(NamedTuple):
    factor: float  # by which the vector turns farther than the gyro says
    deviation: float
    misfit: float  # the share of the movement that is left unexplained


def gravity_spans(seen: Windows) -> Spans | None:
    return _spans(seen, seen.t, seen.accel, is_field=False)


def field_spans(seen: Windows) -> Spans | None:
    """A value that is only repeated is no reading, so a frozen field says nothing."""
    read = np.flatnonzero(np.isfinite(seen.mag[:, 0]))
    changes = np.abs(np.diff(seen.mag[read], axis=0, prepend=np.nan))
    repeated = (changes <= 1e-12 * np.abs(seen.mag[read])).all(axis=1)
    mag = seen.mag.copy()
    mag[read[repeated]] = np.nan
    return _spans(seen, seen.field_t, mag, is_field=True)


def _spans(seen: Windows, times: Array, vectors: Array, is_field: bool) -> Spans | None:
    read = np.flatnonzero(np.isfinite(vectors[:, 0]))
    if len(read) < _MIN_SPANS or not (length := typical_size(vectors[read])) > 0.0:
        return None
    # A clock that runs on through every jump of the stamps, each of which becomes a gap.
    steps = np.diff(seen.t)
    steps = np.where((steps > 0.0) & (steps < _MAX_STEP), steps, 2 * _MAX_STEP)
    clock = np.r_[0.0, np.cumsum(steps)]
    read_at = clock[read] + (times - seen.t)[read]
    v = np.column_stack([np.interp(clock, read_at, axis) for axis in vectors[read].T]) / length
    middles = clock[:-1] + steps / 2
    silences = np.diff(read_at, prepend=-np.inf, append=np.inf)[np.searchsorted(read_at, middles)]
    unknown = (steps > _MAX_STEP) | (silences > _MAX_STEP)

    rates = np.column_stack([(v[:, :, None] * seen.gyro[:, None]).reshape(-1, 9), seen.gyro, v])
    integrals = steps[:, None] * (rates[1:] + rates[:-1]) / 2
    terms = np.column_stack([np.diff(v, axis=0), integrals, np.diff(np.cross(v, seen.gyro), axis=0), unknown])
    slots, share = np.divmod(middles / _SPAN, 1.0)
    starts = np.flatnonzero(np.diff(slots, prepend=-1.0))
    rising, whole = np.add.reduceat(share[:, None] * terms, starts), np.add.reduceat(terms, starts)
    sums = (rising[:-1] + whole[1:] - rising[1:])[whole[:-1, -1] + whole[1:, -1] == 0]
    if len(sums) < _MIN_SPANS:
        return None
    return Spans(sums[:, :3], sums[:, 3:12].reshape(-1, 3, 3), sums[:, 12:15], sums[:, 15:18], sums[:, 18:21], is_field)


def misfits(spans: Spans, gains: Array = AXES) -> Array:
    """For each G, the mean distance by which the vector ends a span away from where the gyro puts it."""
    left = spans.change - _predicted(spans.moment, gains)
    if spans.is_field:  # hard iron h is not the axes' fault. It adds G ω × h, and is fitted away.
        turns = spans.turn @ gains.transpose(0, 2, 1)
        scatter = turns.transpose(0, 2, 1) @ turns
        size = np.trace(scatter, axis1=1, axis2=2)[:, None, None]
        pull = (left.transpose(0, 2, 1) @ turns).reshape(-1, 9) @ _CROSS.reshape(3, 9).T
        iron = np.linalg.solve(1.001 * size * _UNITS - scatter, pull[:, :, None])  # along a lone axis h is unseen
        left = left - turns @ np.einsum("ijk,gk->gji", _CROSS, iron[:, :, 0])
    return np.asarray(_lengths(left).mean(axis=1))


def fit_gain(spans: Spans) -> Array:
    """The best G of all, where no swap of the axes will do."""
    terms = _predicted(spans.moment, np.eye(9).reshape(9, 3, 3)).reshape(9, -1).T
    return np.asarray(np.linalg.lstsq(terms, spans.change.ravel(), rcond=0.05)[0].reshape(3, 3))


def fit_scale(spans: Spans) -> Scale | None:
    """G as a multiple of the identity, with whatever else could pass for that fitted beside it."""
    moving = spans.movement > _MIN_TURN / 2
    as_it_is = _predicted(spans.moment, _UNITS[None])[0]
    if np.count_nonzero(moving) < _MIN_SPANS or not (claimed := _lengths(as_it_is[moving]).mean()) > 0.0:
        return None
    movement = spans.movement[moving].mean()
    rough = movement / claimed  # so that the gyro's unit does not matter
    moment, turn = rough * spans.moment, rough * spans.turn
    # Each term is scaled by the size that it is expected to have.
    terms = [rough * as_it_is, _SPAN * rough * spans.lag, *(_BIAS * np.cross(spans.vector, _UNITS[:, None]))]
    if spans.is_field:
        terms += list(np.cross(turn, _UNITS[:, None]))
        stretched = _predicted(_STRETCHES[:, None] @ moment, _UNITS[None])[0]
        terms += list(_SOFT_IRON * (rough * as_it_is @ _STRETCHES - stretched))
    design = np.stack(terms, axis=-1)
    prior = np.diag([1e-6, *[1.0] * (len(terms) - 1)])
    weights, misfit = np.ones(len(design)), movement / 10
    for _ in range(_ROUNDS):
        weighted = (design * weights[:, None, None]).reshape(-1, len(terms)).T / misfit**2
        covariance = np.linalg.pinv(weighted @ design.reshape(-1, len(terms)) + prior, rcond=1e-13, hermitian=True)
        values = covariance @ weighted @ spans.change.ravel()
        left = _lengths(spans.change - design @ values)
        misfit = max(left[moving].mean(), _LEAST_MISFIT * movement)
        weights = 1.0 / (1.0 + (left / (2 * misfit)) ** 2)
    return Scale(float(rough * values[0]), float(rough * math.sqrt(abs(covariance[0, 0]))), float(misfit / movement))


def _predicted(moment: Array, gains: Array) -> Array:
    """∫ v × G ω dt, for each G and each span."""
    by_moment = np.einsum("ijk,gkl->gjli", _CROSS, gains).reshape(-1, 9, 3)
    changes = moment.reshape(-1, 9) @ by_moment
    return np.asarray(changes.reshape(len(gains), *moment.shape[:-1]))


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))
