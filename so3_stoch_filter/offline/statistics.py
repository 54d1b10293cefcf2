"""The timing, clipping and noise of a recording, gathered chunk by chunk."""

import numpy as np
from numpy.typing import NDArray

from .._rotations import Array
from .source import Filtered
from .survey import Thinned

_KEPT = 100_000


class Timing:
    def __init__(self) -> None:
        self.longest, self.lost = 0.0, 0
        self.new_fields = 0
        self._steps, self._last, self._last_field = Thinned(_KEPT), np.nan, np.full((1, 3), np.nan)

    def add(self, piece: Filtered) -> None:
        t, mag = piece.chunk.rows.t, piece.chunk.rows.mag
        t = t[np.abs(t) < 1e100]
        steps = np.diff(t, prepend=self._last)
        steps, self._last = steps[steps > 0], t[-1] if len(t) else self._last
        self._steps.add(steps)
        if len(steps):
            self.longest = max(self.longest, steps.max())
            self.lost += int(np.count_nonzero(steps > 1.8 * self.period))
        fields = np.concatenate([self._last_field, mag[np.isfinite(mag).all(axis=1)]])
        self.new_fields += int(np.count_nonzero((fields[1:] != fields[:-1]).any(axis=1)))
        self._last_field = fields[-1:]

    @property
    def period(self) -> float:
        return float(np.median(self._steps.rows)) if len(self._steps.rows) else np.nan

    @property
    def jitter(self) -> float:
        """The standard deviation of the steps in which nothing was lost."""
        return float(self._steps.rows[self._steps.rows <= 1.8 * self.period].std())


class Clipping:
    """A clipped axis sits on its most extreme value for samples on end. A swing only touches it."""

    def __init__(self, least: float) -> None:
        """No sensor's range is below `least`."""
        self._least = least
        self._limits, self._counts = np.zeros(6), np.zeros(6, dtype=int)

    def add(self, readings: Array) -> None:
        sides = np.hstack([readings, -readings])
        sides = np.where(np.abs(sides) < 1e100, sides, 0.0)
        limits = np.maximum(self._limits, sides.max(axis=0))
        pinned = sides >= limits * (1 - 1e-6)
        self._counts[limits > self._limits * (1 + 1e-6)] = 0
        self._counts += np.count_nonzero(pinned[1:] & pinned[:-1], axis=0)
        self._limits = limits

    def found(self) -> tuple[str, float, int] | None:
        """The axes, the limit and the number of samples."""
        clipped = (self._counts >= 3) & (self._limits > self._least)
        axes = ", ".join(name for axis, name in enumerate("xyz") if clipped[axis] or clipped[axis + 3])
        return (axes, float(self._limits[clipped].min()), int(self._counts[clipped].sum())) if axes else None


class Stillness:
    """The gyro's mean and each sensor's scatter while at rest."""

    def __init__(self) -> None:
        self.count = 0
        self._gyro, self._squares = np.zeros(3), np.zeros(2)

    def add(self, gyro: Array, accel: Array, at_rest: NDArray[np.bool_]) -> None:
        edges = np.flatnonzero(np.diff(at_rest, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            spell = slice(start, start + (end - start) * 9 // 10)  # its end may hold the start of a movement
            if (count := spell.stop - start) >= 10:
                self.count += count
                self._gyro += gyro[spell].sum(axis=0)
                self._squares += [count * values[spell].var(axis=0).mean() for values in (gyro, accel)]

    @property
    def bias(self) -> Array:
        return self._gyro / self.count

    @property
    def deviations(self) -> Array:
        return np.sqrt(self._squares / self.count)
