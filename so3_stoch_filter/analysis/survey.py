"""Sums up a recording of any length in bounded memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.stream import IMPLAUSIBLE, OUT_OF_ORDER
from ..engine.rows import Track
from ..geometry.rotations import Array
from ..health.faults import SNAPSHOT_TIME, Snapshots
from ..recordings.source import Filtered

_MAX_SNAPSHOTS = 50_000  # nearly three hours; the sensor's units and axes will not change after that


class Thinned:
    """Evenly spread rows of a stream: between half of `limit` and all of it, once there are so many."""

    def __init__(self, limit: int) -> None:
        self._limit, self._stride, self._seen = limit, 1, 0
        self.columns: list[NDArray[Any]] = []  # one for each argument of `add`

    def add(self, *columns: NDArray[Any]) -> None:
        new = [column[-self._seen % self._stride :: self._stride] for column in columns]
        self._seen += len(columns[0])
        old = self.columns or [column[:0] for column in columns]
        self.columns = [np.concatenate(pair) for pair in zip(old, new, strict=True)]
        while len(self.columns[0]) > self._limit:
            self.columns, self._stride = [column[::2] for column in self.columns], 2 * self._stride


class ThinnedTrack:
    """Evenly spread rows of a track with their times, leaving out the samples that were refused."""

    def __init__(self, limit: int) -> None:
        self._times, self._fields = Thinned(limit), Thinned(limit)

    def add(self, piece: Filtered) -> None:
        kept = piece.verdicts < IMPLAUSIBLE
        self._times.add(piece.chunk.rows.t[kept])
        self._fields.add(*(field[kept] for field in piece.track))

    @property
    def t(self) -> Array:
        return self._times.columns[0]

    @property
    def track(self) -> Track:
        return Track._make(self._fields.columns)


class Survey:
    """What became of the samples, and snapshots of them for `health.faults`."""

    def __init__(self) -> None:
        self.verdicts = np.zeros(OUT_OF_ORDER + 1, dtype=int)
        self.duration, self._distrusted = 0.0, 0
        self._last = np.nan
        self._snapshots = np.empty((0, 14))

    def add(self, piece: Filtered, max_gap: float) -> None:
        rows = piece.chunk.rows
        self.verdicts += np.bincount(piece.verdicts, minlength=len(self.verdicts))
        self._distrusted += int(np.count_nonzero(piece.track.field_distrusted))
        with np.errstate(all="ignore"):
            steps = np.diff(rows.t, prepend=self._last)
            self.duration += steps[(steps > 0) & (steps <= max_gap)].sum()
            slots = np.floor(rows.t / SNAPSHOT_TIME)
        self._last = rows.t[-1]
        if len(self._snapshots) < _MAX_SNAPSHOTS:
            # In each slot of time, the first row that has a field, or else its first row.
            starts = np.flatnonzero(
                np.r_[True, slots[1:] != slots[:-1]] | (np.arange(len(slots)) % 1000 == 0) & (steps == 0)
            )
            with_field = np.r_[np.flatnonzero(np.isfinite(rows.mag[:, 0])), len(slots)]
            following = with_field[np.searchsorted(with_field, starts)]
            chosen = np.where(following < np.r_[starts[1:], len(slots)], following, starts)
            columns = (rows.t, rows.gyro, rows.accel, rows.mag, piece.track.quaternion_wxyz)
            new = np.column_stack([column[chosen] for column in columns])
            self._snapshots = np.concatenate([self._snapshots, new])

    def distrust(self) -> list[str]:
        """A warning, if the field was of no use for most of the time."""
        share = self._distrusted / self.verdicts.sum()
        remedy = "calibrate it, move it away from iron and motors, or set use_mag: false"
        return [f"the magnetometer was distrusted for {share:.0%} of the time: {remedy}"] if share > 0.5 else []

    @property
    def snapshots(self) -> Snapshots:
        return Snapshots.from_rows(self._snapshots)
