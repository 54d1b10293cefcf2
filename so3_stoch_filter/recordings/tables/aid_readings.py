"""Turns a table's aiding columns into readings, each with the sample that it comes with."""

import math
from collections import deque
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from ...engine.aids import AID_KINDS, BODY_VELOCITY, YAW_RATE, Aid
from ...geometry.earth import Path
from ...geometry.rotations import Array
from .aid_columns import AidGroup

_CHANGES = 9  # recent ones, which tell how often the sensor is read
_LONGEST_HOLD = 1.5  # s: hardly an input is slower than 1 Hz


class AidReadings:
    """Of one input.

    A logger may repeat a slow sensor's value in every row until the next, and a stale value misleads in a turn. So a
    repeat is no reading until the next change is overdue, which shows that the sensor itself has repeated it.
    """

    def __init__(self, group: AidGroup) -> None:
        self.group, self.held = group, 0
        self._path = Path()
        self._kind = AID_KINDS[group.name]
        self._row, self._filled_row, self._read_row, self._changed_row = 0, -2, 0, -1
        self._cells, self._read_time = b"", math.nan
        self._gaps: deque[int] = deque(maxlen=_CHANGES)  # rows between changes
        self._overdue = 1  # rows
        self._waiting: list[tuple[int, float, Array]] = []  # from rows of their own after the last sample

    def take(self, cells: Array, t: Array, is_sample: NDArray[np.bool_]) -> list[tuple[int, Aid]]:
        """A reading in a row of its own goes to the next sample."""
        values, sample_times = self.group.converted(cells, self._path), t[is_sample].tolist()
        times = t.tolist()
        places: list[int] = (np.cumsum(is_sample) - is_sample).tolist()
        found = self._waiting + [
            (places[row], times[row], values[row])
            for row in np.flatnonzero(np.isfinite(values).any(axis=1)).tolist()
            if self._is_reading(self._row + row, times[row], values[row])
        ]
        self._row += len(t)
        self._waiting = [(0, time, value) for place, time, value in found if place == len(sample_times)]
        return [
            (place, Aid(self._kind, _age(sample_times[place] - time), tuple(value.tolist()), (0.0, 0.0, 0.0)))
            for place, time, value in found
            if place < len(sample_times)
        ]

    def _is_reading(self, row: int, time: float, value: Array) -> bool:
        follows, self._filled_row = row == self._filled_row + 1, row
        if (cells := value.tobytes()) != self._cells:
            if self._changed_row >= 0:
                self._gaps.append(row - self._changed_row)
                self._overdue = 3 * median_low(self._gaps) // 2
            self._cells, self._changed_row = cells, row
        elif follows and row - self._read_row < self._overdue and time - self._read_time < _LONGEST_HOLD:
            is_standstill = self._kind in (BODY_VELOCITY, YAW_RATE) and not np.nan_to_num(value).any()
            if not is_standstill:
                self.held += 1
                return False
        self._read_row, self._read_time = row, time
        return True


def _age(difference: float) -> float:
    """A row of another topic may lack the IMU's stamp."""
    return difference if math.isfinite(difference) else 0.0
