"""The timing, field readings, clipping and noise of a recording, gathered chunk by chunk."""

import numpy as np
from numpy.typing import NDArray

from ..geometry.rotations import Array
from ..recordings.source import Filtered
from .survey import Thinned

_KEPT = 100_000
_REST_LAG = 0.25  # s for which rest may still be reported after a movement has begun
_TURNING = 0.3  # rad/s: more than a bias


class Timing:
    def __init__(self) -> None:
        self.longest, self.lost = 0.0, 0
        self._steps, self._last = Thinned(_KEPT), np.nan

    def add(self, piece: Filtered) -> None:
        t = piece.chunk.rows.t
        t = t[np.abs(t) < 1e100]
        steps = np.diff(t, prepend=self._last)
        steps, self._last = steps[steps > 0], t[-1] if len(t) else self._last
        self._steps.add(steps)
        if len(steps):
            self.longest = max(self.longest, steps.max())
            self.lost += int(np.count_nonzero(steps > 1.8 * self.period))

    @property
    def period(self) -> float:
        (steps,) = self._steps.columns
        return float(np.median(steps)) if len(steps) else np.nan

    @property
    def jitter(self) -> float:
        """The standard deviation of the steps in which nothing was lost."""
        (steps,) = self._steps.columns
        return float(steps[steps <= 1.8 * self.period].std())


class LongestRun:
    """The longest run of samples between two events, with a weight for each sample."""

    def __init__(self) -> None:
        self.longest, self._current = 0.0, 0.0

    def add(self, weights: NDArray[np.bool_], events: NDArray[np.bool_]) -> None:
        sums = np.cumsum(weights)
        runs = np.diff(np.r_[-self._current, sums[events], sums[-1]])
        self.longest, self._current = max(self.longest, runs.max()), runs[-1]


class Fields:
    """Whether the magnetometer keeps giving readings, and new ones."""

    def __init__(self) -> None:
        self.zeros = self.new = 0
        self.silent, self.frozen = LongestRun(), LongestRun()  # the latter counts only samples in a turn
        self._last = np.full((1, 3), np.nan)

    def add(self, mag: Array, gyro: Array) -> None:
        read = np.asarray(np.isfinite(mag).all(axis=1) & mag.any(axis=1))
        fields, is_new = np.concatenate([self._last, mag[read]]), read.copy()
        is_new[read] = (fields[1:] != fields[:-1]).any(axis=1)
        self.zeros += int(np.count_nonzero(~mag.any(axis=1)))
        self.new += int(np.count_nonzero(is_new))
        self.silent.add(~read, read)
        self.frozen.add(np.abs(gyro).max(axis=1) > _TURNING, is_new)
        self._last = fields[-1:]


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
    """Each sensor's scatter while at rest."""

    def __init__(self) -> None:
        self.count = 0
        self._squares = np.zeros(2)

    def add(self, t: Array, gyro: Array, accel: Array, at_rest: NDArray[np.bool_]) -> None:
        edges = np.flatnonzero(np.diff(at_rest, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            interval = slice(start, start + np.count_nonzero(t[start:end] < t[end - 1] - _REST_LAG))
            if (count := int(interval.stop - start)) >= 10:
                self.count += count
                self._squares += [count * values[interval].var(axis=0).mean() for values in (gyro, accel)]

    @property
    def deviations(self) -> Array:
        return np.sqrt(self._squares / self.count)
