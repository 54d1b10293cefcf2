"""Holds a side input's measurements until their time has come."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Generic, TypeVar

from ..core.admit import MAX_FIELD_DELAY
from .side_inputs import Measurement, SideInput

_MAX_LEAD = 3.0  # s that a side input may be ahead of the IMU because the IMU's messages are queued
_MAX_WAITING = 2000  # measurements of one input: bounds the memory while the IMU is silent

_Item = TypeVar("_Item")


class TimedQueue(Generic[_Item]):
    """What has come on one input, each waiting for the first sample that is not older than it."""

    def __init__(self, max_age: float) -> None:
        self.count = 0  # of measurements so far
        self.clock_offset = 0.0  # s by which its stamps lead the IMU's, if they are on another clock
        self._max_age = max_age  # s at its arrival, beyond which a stamp is on another clock
        self.waiting: deque[tuple[float, _Item]] = deque(maxlen=_MAX_WAITING)
        self._newest_stamp = math.nan
        self._in_step_at = math.nan  # the last IMU stamp that this input was not far ahead of

    def _append(self, stamp: float, item: _Item) -> None:
        if stamp < self._newest_stamp:
            self.waiting.clear()
        self._newest_stamp = stamp
        self.waiting.append((stamp, item))
        self.count += 1

    def _is_on_another_clock(self, stamp: float) -> bool:
        """For each sample at which something waits."""
        lead = self._newest_stamp - stamp
        if lead < MAX_FIELD_DELAY or not self._in_step_at <= stamp:
            self._in_step_at = stamp
        # By the oldest: the newest is also far ahead where the IMU falls silent after this sample.
        is_ahead = lead >= _MAX_LEAD and self.waiting[0][0] - stamp >= _MAX_LEAD
        return is_ahead or not lead > -self._max_age or stamp - self._in_step_at > _MAX_LEAD


class SideQueue(TimedQueue[Measurement]):
    """For an input of which a sample takes one measurement."""

    def __init__(self, side: SideInput) -> None:
        super().__init__(MAX_FIELD_DELAY)
        self.side = side
        self._decode, self._absent = side.decode, side.absent

    def add(self, stamp: float, values: Sequence[float]) -> None:
        if (measurement := self._decode(values)) is not None:
            self._append(stamp, measurement)

    def take(self, stamp: float) -> tuple[Measurement, float]:
        """The newest measurement that is not from this sample's future, and its age. Each is given once."""
        if not (waiting := self.waiting):
            return self._absent, 0.0
        if self._is_on_another_clock(stamp):
            self.clock_offset = self._newest_stamp - stamp
            _, measurement = waiting.pop()
            waiting.clear()
            return measurement, 0.0
        self.clock_offset, measured_at, measurement = 0.0, stamp, self._absent
        while waiting and waiting[0][0] <= stamp:
            measured_at, measurement = waiting.popleft()
        return measurement, stamp - measured_at
