"""Sums up a recording of any length in bounded memory."""

from collections.abc import Generator, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.stream import IMPLAUSIBLE, OUT_OF_ORDER
from ..engine.correction import corrected_imu
from ..engine.rows import Track
from ..engine.status import Status
from ..geometry.rotations import Array
from ..health.aiding import AidWatch
from ..health.clipping import Clipping
from ..health.events import Events, confirmed
from ..health.misfit import Misfit
from ..health.windows import NO_WINDOWS, WINDOW_TIME, Windows, window_rows
from ..recordings.source import Filtered
from ..settings import Settings

_MAX_WINDOWS = round(3600 / WINDOW_TIME)  # an hour: the sensor's units and axes will not change after that


class Thinned:
    """Evenly spread rows of a stream: between half of `limit` and all of it, once there are so many."""

    def __init__(self, limit: int) -> None:
        self._limit, self.stride, self._seen = limit, 1, 0
        self.columns: list[NDArray[Any]] = []  # one for each argument of `add`

    def add(self, *columns: NDArray[Any]) -> None:
        new = [column[-self._seen % self.stride :: self.stride] for column in columns]
        self._seen += len(columns[0])
        old = self.columns or [column[:0] for column in columns]
        self.columns = [np.concatenate(pair) for pair in zip(old, new, strict=True)]
        while len(self.columns[0]) > self._limit:
            self.columns, self.stride = [column[::2] for column in self.columns], 2 * self.stride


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

    def row_of(self, samples: Array) -> NDArray[np.intp]:
        """The last row at or before each of these samples, which are numbered without the refused ones."""
        return (samples // self._times.stride).astype(np.intp)

    @property
    def track(self) -> Track:
        return Track._make(self._fields.columns)


class Survey:
    """What became of the samples, and their means for `health.faults`."""

    status: Status  # by the end of the last piece

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.clipping, self.events, self.misfit = Clipping(), Events(), Misfit()
        self.aids = AidWatch()
        self._frozen_time = 0.0
        self.verdicts = np.zeros(OUT_OF_ORDER + 1, dtype=int)
        self.duration, self._steps, self._distrusted = 0.0, 0, 0
        self._last = np.nan
        self._windows, self._window_count = [NO_WINDOWS], 0

    def watching(self, pieces: Iterable[Filtered]) -> Generator[Filtered, None, None]:
        for piece in pieces:
            self.add(piece)
            yield piece

    def add(self, piece: Filtered) -> None:
        rows, self.status = piece.chunk.rows, piece.status
        self.verdicts += np.bincount(piece.verdicts, minlength=len(self.verdicts))
        self._distrusted += int(np.count_nonzero(piece.track.field_distrusted))
        with np.errstate(all="ignore"):
            steps = np.diff(rows.t, prepend=self._last)
            steps = steps[(steps >= 0) & (steps <= self._settings.max_gap)]
        self.duration, self._steps = self.duration + steps.sum(), self._steps + len(steps)
        self._last = rows.t[-1]
        period = self.period if piece.status.burst_period else 0.0  # over all the bursts, and not the last few
        self.events.add(confirmed(piece.status._replace(burst_period=period), rows.t, rows.mag))
        self.misfit.add(piece.status)
        self.aids.add(piece.status)
        frozen, self._frozen_time = piece.status.frozen_time > self._frozen_time, piece.status.frozen_time
        if frozen:  # such readings say nothing of units, scales or axes
            changing = np.r_[False, (rows.gyro[1:] != rows.gyro[:-1]).any(axis=1)]
            rows = rows._replace(gyro=np.where(changing[:, None], rows.gyro, np.nan))
        self.clipping.add(*corrected_imu(rows.gyro, rows.accel, self._settings))
        if self._window_count < _MAX_WINDOWS:
            t = rows.t
            if period := self._settings.constant_dt:  # which is what the filter integrates
                t = period * (self.verdicts.sum() + np.arange(-len(t), 0))
            self._windows.append(window_rows(t, rows.gyro, rows.accel, rows.mag))
            self._window_count += len(self._windows[-1])

    @property
    def period(self) -> float:
        """The time over the messages, without the gaps."""
        return float(self.duration / max(self._steps, 1))

    def distrust(self) -> list[str]:
        """A warning, if the field was of no use for most of the time."""
        share = self._distrusted / self.verdicts.sum()
        remedy = "calibrate it, move it away from iron and motors, or set use_mag: false"
        return [f"the magnetometer was distrusted for {share:.0%} of the time: {remedy}"] if share > 0.5 else []

    @property
    def windows(self) -> Windows:
        return Windows.from_rows(np.concatenate(self._windows))
