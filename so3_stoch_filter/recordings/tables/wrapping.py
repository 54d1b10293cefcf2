"""Carries a 32-bit count of milliseconds or microseconds on past its overflow."""

import math

import numpy as np

from ...geometry.rotations import Array
from .columns import UNITS

_RANGE = 2**32
_LONGEST_STEP = 10.0  # s across an overflow: any other jump back is a restart


class Unwrapper:
    def __init__(self, unit: str) -> None:
        self._period = _RANGE * UNITS["time"][unit] if unit in ("ms", "us") else 0.0
        self._last, self._wraps = math.nan, 0

    def unwrapped(self, t: Array) -> Array:
        """Takes the seconds of one chunk after another."""
        if not self._period or not (known := np.isfinite(t)).any():
            return t
        steps = np.diff(t[known], prepend=self._last)
        is_wrap = np.abs(np.abs(steps) - self._period) < _LONGEST_STEP
        wraps = self._wraps - np.cumsum(np.where(is_wrap, np.sign(steps), 0.0))
        self._last, self._wraps = t[known][-1], wraps[-1]
        t = t.copy()
        t[known] += wraps * self._period
        return t
