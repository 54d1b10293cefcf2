"""Scores the filter against another orientation in the recording, as both stream past."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.stream import IMPLAUSIBLE
from ..geometry.rotations import Array
from ..recordings.source import Filtered
from . import score
from .survey import Thinned

_MAX_STEP = 0.25  # s between two of our samples that a reference is interpolated across
_MAX_WAITING = 100_000
_MAX_STRETCHES = 16  # in one piece: more are stamps out of order, and no jumps of the clock
_KEPT = 8000  # pairs for the plot: several to a pixel


class Pairs(NamedTuple):
    """References, each with our error at its stamp."""

    sample: Array  # the number of our sample before it, not counting refused ones: unlike a stamp, it never repeats
    t: Array
    reference_wxyz: Array
    error_wxyz: Array


class Comparison:
    """Each reference is compared with our attitude at its own stamp."""

    def __init__(self) -> None:
        self.count, self._samples = 0, 0
        self._ours = np.empty((0, 6))  # stamp, quaternion and the sample's number
        self._waiting = np.empty((0, 5))
        self._squares = np.zeros(3)
        self._first_heading = np.nan
        self._heading_sums = np.zeros(2)
        self._kept = Thinned(_KEPT)

    def add(self, piece: Filtered) -> None:
        new = np.column_stack([piece.chunk.rows.t, piece.track.quaternion_wxyz])[piece.verdicts < IMPLAUSIBLE]
        new = np.column_stack([new, self._samples + np.arange(len(new))])
        self._samples += len(new)
        ours = [each[np.argsort(each[:, 0], kind="stable")] for each in stretches(np.concatenate([self._ours, new]))]
        self._ours = ours[-1][-max(len(new), 1) :]
        references = np.concatenate([self._waiting, np.reshape(piece.chunk.references, (-1, 5))])
        theirs = stretches(references[np.abs(np.linalg.norm(references[:, 1:], axis=1) - 1.0) < 0.1])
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
            self._score(error)
            self._kept.add(a[:, 5], t, reference / np.linalg.norm(reference, axis=1, keepdims=True), error)
        return np.asarray(theirs[~close])

    @property
    def pairs(self) -> Pairs:
        """Evenly spread over all that were compared, in the order of our samples."""
        order = np.argsort(self._kept.columns[0], kind="stable")
        return Pairs._make(column[order] for column in self._kept.columns)

    def _score(self, error: Array) -> None:
        heading = 2.0 * np.arctan2(error[:, 3], error[:, 0])
        if not self.count:
            self._first_heading = heading[0]
        change = (heading - self._first_heading + np.pi) % (2 * np.pi) - np.pi
        self.count += len(error)
        self._squares += np.sum(score.angles(error) ** 2, axis=0)
        self._heading_sums += (change.sum(), np.sum(change**2))

    @property
    def rms(self) -> Array:
        """The total, heading and inclination errors in degrees."""
        return np.asarray(np.degrees(np.sqrt(self._squares / self.count)))

    def summary(self, name: str) -> str:
        total, heading, inclination = self.rms
        mean, square = self._heading_sums / self.count
        offset = (np.degrees(self._first_heading + mean) + 180) % 360 - 180
        spread = np.degrees(np.sqrt(max(square - mean**2, 0.0)))
        return (
            f"RMS against {name}, {self.count} samples: total {total:.2f}°, inclination {inclination:.2f}°, "
            f"heading {heading:.2f}° ({spread:.2f}° about a constant offset of {offset:.1f}°)"
        )


def stretches(rows: Array) -> list[Array]:
    """Split where the clock, in the first column, jumps back."""
    jumps = np.flatnonzero(np.diff(rows[:, 0]) < -_MAX_STEP) + 1
    return np.split(rows, jumps) if len(jumps) < _MAX_STRETCHES else [rows]


def _within(ours: Array, theirs: Array) -> NDArray[np.bool_]:
    first, last = ours[:, 0].min(initial=np.inf), ours[:, 0].max(initial=-np.inf)
    return np.asarray((theirs[:, 0] >= first) & (theirs[:, 0] <= last))
