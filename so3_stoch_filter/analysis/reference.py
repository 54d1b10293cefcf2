"""Scores the filter against another orientation in the recording, as both stream past."""

import numpy as np

from ..core.stream import IMPLAUSIBLE
from ..geometry.rotations import Array
from ..recordings.source import Filtered
from . import score

_MAX_STEP = 0.25  # s between two of our samples that a reference is interpolated across
_MAX_WAITING = 100_000


class Comparison:
    """Each reference is compared with our attitude at its own stamp."""

    def __init__(self) -> None:
        self.count = 0
        self._ours = np.empty((0, 5))
        self._waiting = np.empty((0, 5))
        self._squares = np.zeros(3)
        self._first_heading = np.nan
        self._heading_sums = np.zeros(2)

    def add(self, piece: Filtered) -> None:
        new = np.column_stack([piece.chunk.rows.t, piece.track.quaternion_wxyz])[piece.verdicts < IMPLAUSIBLE]
        ours = np.concatenate([self._ours, new])
        self._ours, ours = new, ours[np.argsort(ours[:, 0], kind="stable")]
        theirs = np.concatenate([self._waiting, np.reshape(piece.chunk.references, (-1, 5))])
        theirs = theirs[np.abs(np.linalg.norm(theirs[:, 1:], axis=1) - 1.0) < 0.1]
        if len(ours) < 2:
            return
        self._waiting = theirs[theirs[:, 0] > ours[-1, 0]][-_MAX_WAITING:]
        theirs = theirs[(theirs[:, 0] >= ours[0, 0]) & (theirs[:, 0] <= ours[-1, 0])]
        after = np.searchsorted(ours[:, 0], theirs[:, 0]).clip(1)
        a, b = ours[after - 1], ours[after]
        close = (b[:, 0] - a[:, 0] <= _MAX_STEP) & (b[:, 0] > a[:, 0])
        a, b, theirs = a[close], b[close], theirs[close]
        between = a[:, 1:] + (b[:, 1:] - a[:, 1:]) * ((theirs[:, 0] - a[:, 0]) / (b[:, 0] - a[:, 0]))[:, None]
        if len(theirs):
            self._score(score.difference(between, theirs[:, 1:]))

    def _score(self, error: Array) -> None:
        heading = 2.0 * np.arctan2(error[:, 3], error[:, 0])
        if not self.count:
            self._first_heading = heading[0]
        change = (heading - self._first_heading + np.pi) % (2 * np.pi) - np.pi
        self.count += len(error)
        self._squares += np.sum(score.angles(error) ** 2, axis=0)
        self._heading_sums += (change.sum(), np.sum(change**2))

    def summary(self, name: str) -> str:
        total, heading, inclination = np.degrees(np.sqrt(self._squares / self.count))
        mean, square = self._heading_sums / self.count
        offset = (np.degrees(self._first_heading + mean) + 180) % 360 - 180
        spread = np.degrees(np.sqrt(max(square - mean**2, 0.0)))
        return (
            f"RMS against {name}, {self.count} samples: total {total:.2f}°, inclination {inclination:.2f}°, "
            f"heading {heading:.2f}° ({spread:.2f}° about a constant offset of {offset:.1f}°)"
        )
