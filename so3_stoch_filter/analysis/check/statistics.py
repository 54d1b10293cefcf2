"""The timing, field readings and rests of a recording, gathered chunk by chunk."""

import numpy as np
from numpy.typing import NDArray

from ...geometry.rotations import Array
from ...recordings.source import Filtered
from ..survey import Thinned

_KEPT = 100_000
_REST_LAG = 0.25  # s for which rest may still be reported after a movement has begun
_HURRIED = 0.5  # of the mean step: the sample came with the one before
_BURSTY = 0.2  # the share of such steps that makes bursts the rule; pairs have a half
_MIN_REST = 0.5  # s in which noise averages out of gravity's length
_QUIET = 0.5  # m/s² of scatter: stronger vibration can shift the mean
_TURNING = 0.3  # rad/s: more than a bias


class Timing:
    def __init__(self, max_gap: float) -> None:
        self.longest, self._lost = 0.0, 0
        self._max_gap = max_gap
        self._steps, self._last = Thinned(_KEPT), np.full((1, 4), np.nan)
        self._time, self._count, self._hurried = 0.0, 0, 0  # of the steps that are no gaps

    def add(self, piece: Filtered) -> None:
        rows = np.column_stack([piece.chunk.rows.t, piece.chunk.rows.gyro])
        rows = np.concatenate([self._last, rows[np.abs(rows[:, 0]) < 1e100]])
        steps, self._last = np.diff(rows[:, 0]), rows[-1:]
        is_new = (rows[1:] != rows[:-1]).any(axis=1)  # a burst may share one stamp, while a message sent twice is none
        within = steps[is_new & (steps >= 0) & (steps <= self._max_gap)]
        if len(within):
            self._time, self._count = self._time + within.sum(), self._count + len(within)
            self._hurried += int(np.count_nonzero(within < _HURRIED * self._time / self._count))
        steps = steps[steps > 0]
        self._steps.add(steps)
        if len(steps):
            self.longest = max(self.longest, steps.max())
            self._lost += int(np.count_nonzero(steps > 1.8 * self.period))

    @property
    def burst(self) -> float:
        """How many samples are stamped together, on average. It is 0 if they do not come in bursts."""
        in_bursts = self._hurried > _BURSTY * self._count
        return self._count / (self._count - self._hurried) if in_bursts else 0.0

    @property
    def lost(self) -> int:
        """The number of steps that skip a sample. Among bursts, only a gap shows that."""
        return int(np.count_nonzero(self._steps.columns[0] > self._max_gap)) if self.burst else self._lost

    @property
    def period(self) -> float:
        """The mean step, so that the rate is messages over time."""
        return self._time / self._count if self._time else np.nan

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


class Stillness:
    """Each sensor's scatter while at rest, and the force in each rest."""

    def __init__(self) -> None:
        self.count = 0
        self.forces: list[Array] = []  # the mean of each rest, or of each chunk of a long one
        self._squares = np.zeros(2)

    def add(self, t: Array, gyro: Array, accel: Array, at_rest: NDArray[np.bool_]) -> None:
        edges = np.flatnonzero(np.diff(at_rest, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            interval = slice(start, start + np.count_nonzero(t[start:end] < t[end - 1] - _REST_LAG))
            if (count := int(interval.stop - start)) >= 10:
                self.count += count
                self._squares += [count * values[interval].var(axis=0).mean() for values in (gyro, accel)]
                forces = accel[interval][accel[interval].any(axis=1)]
                if len(forces) and t[interval][-1] - t[start] > _MIN_REST and forces.std(axis=0).max() < _QUIET:
                    self.forces.append(forces.mean(axis=0))

    @property
    def deviations(self) -> Array:
        return np.sqrt(self._squares / self.count)
