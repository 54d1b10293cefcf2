"""Scores the filter against another orientation in the recording, as both stream past."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.stream import IMPLAUSIBLE
from ...geometry.rotations import Array
from ...recordings.source import Filtered
from .. import score
from ..survey import Thinned

_MAX_STEP = 0.25  # s between two of our samples that a reference is interpolated across
_MAX_WAITING = 100_000
_MAX_STRETCHES = 16  # in one piece: more are stamps out of order, and no jumps of the clock
_KEPT = 8000  # pairs for the plot: several to a pixel
_SUREST = np.radians(0.5)  # so that no single sample sets the heading's offset
_HIDES = 3.0  # an offset of so many times the spread about it


class Pairs(NamedTuple):
    """References, each with our error at its stamp."""

    sample: Array  # the number of our sample before it, not counting refused ones: unlike a stamp, it never repeats
    t: Array
    reference_wxyz: Array
    error_wxyz: Array
    heading_variance: Array  # ours


class Headings(NamedTuple):
    """The heading's error at each of the pairs in degrees, as an offset and the rest."""

    offsets: Array  # constant from one reset of the clock to the next
    rest: Array
    resets: int
    hides: bool  # whether an offset is so large that a plot with it would not show the rest

    @property
    def first_offset(self) -> str:
        """As it is printed. Adding zero turns -0.0 into 0.0."""
        return f"{round(float(self.offsets[0]), 1) + 0.0:.1f}°"

    @property
    def spread(self) -> float:
        return float(np.sqrt(np.mean(self.rest**2)))


class Comparison:
    """Each reference is compared with our attitude at its own stamp."""

    def __init__(self) -> None:
        self.count, self._samples = 0, 0
        self._ours = np.empty((0, 7))  # stamp, quaternion, the sample's number and the heading's variance
        self._waiting = np.empty((0, 5))
        self._squares = np.zeros(3)
        self._kept = Thinned(_KEPT)

    def add(self, piece: Filtered) -> None:
        track, used = piece.track, piece.verdicts < IMPLAUSIBLE
        numbers = self._samples + np.cumsum(used) - 1
        new = np.column_stack([piece.chunk.rows.t, track.quaternion_wxyz, numbers, track.covariance[:, 2, 2]])[used]
        self._samples += len(new)
        ours = [each[np.argsort(each[:, 0], kind="stable")] for each in _stretches(np.concatenate([self._ours, new]))]
        self._ours = ours[-1][-max(len(new), 1) :]
        references = np.concatenate([self._waiting, np.reshape(piece.chunk.references, (-1, 5))])
        theirs = _stretches(references[np.abs(np.linalg.norm(references[:, 1:], axis=1) - 1.0) < 0.1])
        for place, left in enumerate(theirs, start=len(ours) - len(theirs)):
            # After a jump back, stamps repeat: prefer the stretch that spans most, then the one in the same place.
            ranks = [(-_within(each, left).sum(), abs(index - place), index) for index, each in enumerate(ours)]
            for *_, index in sorted(ranks):
                left = self._compare(ours[index], left)
        self._waiting = left[left[:, 0] > self._ours[:, 0].max(initial=-np.inf)][-_MAX_WAITING:]

    def _compare(self, ours: Array, theirs: Array) -> Array:
        """Returns the references that fall between no two close samples."""
        if len(ours) < 2:
            return theirs
        after = np.searchsorted(ours[:, 0], theirs[:, 0]).clip(1, len(ours) - 1)
        ends_gap = (ours[after, 0] == theirs[:, 0]) & (ours[after, 0] - ours[after - 1, 0] > _MAX_STEP)
        after = (after + ends_gap).clip(max=len(ours) - 1)
        a, b = ours[after - 1], ours[after]
        close = _within(ours, theirs) & (b[:, 0] - a[:, 0] <= _MAX_STEP) & (b[:, 0] > a[:, 0])
        if close.any():
            a, b, t, reference = a[close], b[close], theirs[close, 0], theirs[close, 1:]
            between = a[:, 1:5] + (b[:, 1:5] - a[:, 1:5]) * ((t - a[:, 0]) / (b[:, 0] - a[:, 0]))[:, None]
            error = score.difference(between, reference)
            self.count += len(error)
            self._squares += np.sum(score.angles(error) ** 2, axis=0)
            self._kept.add(a[:, 5], t, reference / np.linalg.norm(reference, axis=1, keepdims=True), error, a[:, 6])
        return np.asarray(theirs[~close])

    @property
    def pairs(self) -> Pairs:
        """Evenly spread over all that were compared, in the order of our samples."""
        order = np.argsort(self._kept.columns[0], kind="stable")
        return Pairs._make(column[order] for column in self._kept.columns)

    @property
    def headings(self) -> Headings:
        """A reset of the clock starts the filter afresh, so each gets an offset of its own."""
        pairs = self.pairs
        errors = 2.0 * np.arctan2(pairs.error_wxyz[:, 3], pairs.error_wxyz[:, 0])
        resets = _jumps_back(pairs.t)
        parts = np.split(np.stack([errors, pairs.heading_variance]), resets, axis=1)
        means, spreads = np.transpose([_offset(*part) for part in parts])
        offsets = np.repeat(means, [part.shape[1] for part in parts])
        hides = bool((np.abs(means) > _HIDES * spreads).any())
        return Headings(np.degrees(offsets), np.degrees(_wrapped(errors - offsets)), len(resets), hides)

    @property
    def rms(self) -> Array:
        """The total, heading and inclination errors in degrees."""
        return np.asarray(np.degrees(np.sqrt(self._squares / self.count)))

    def summary(self, name: str) -> str:
        total, heading, inclination = self.rms
        headings = self.headings
        offset = f"a constant offset of {headings.first_offset}"
        if headings.resets:
            offset = f"an offset of {headings.first_offset} at first, fitted anew after each reset of the clock"
        return (
            f"RMS against {name}, {self.count} samples: total {total:.2f}°, inclination {inclination:.2f}°, "
            f"heading {heading:.2f}° ({headings.spread:.2f}° about {offset})"
        )


def _offset(errors: Array, variances: Array) -> tuple[float, float]:
    """The constant part of the heading's errors, and the spread about it, in radians.

    Both are fitted where the heading is surest. With six axes that is the start, from which the bound grows.
    """
    weights = 1.0 / variances.clip(_SUREST**2)
    mean = np.angle(np.sum(weights * np.exp(1j * errors)))
    return float(mean), float(np.sqrt(np.average(_wrapped(errors - mean) ** 2, weights=weights)))


def _wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _jumps_back(t: Array) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(t) < -_MAX_STEP) + 1


def _stretches(rows: Array) -> list[Array]:
    """Split where the clock, in the first column, jumps back."""
    jumps = _jumps_back(rows[:, 0])
    return np.split(rows, jumps) if len(jumps) < _MAX_STRETCHES else [rows]


def _within(ours: Array, theirs: Array) -> NDArray[np.bool_]:
    first, last = ours[:, 0].min(initial=np.inf), ours[:, 0].max(initial=-np.inf)
    return np.asarray((theirs[:, 0] >= first) & (theirs[:, 0] <= last))
