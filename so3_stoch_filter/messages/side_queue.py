"""Holds a side input's measurements until their time has come."""

import math
from collections import deque
from collections.abc import Sequence

from ..core.admit import MAX_FIELD_DELAY
from .side_inputs import Measurement, SideInput

_MAX_LEAD = 3.0  # s that a side input may be ahead of the IMU because the IMU's messages are queued
_MAX_WAITING = 2000  # measurements of one input: bounds the memory while the IMU is silent


class SideQueue:
    """One side input's measurements, each waiting for the first sample that is not older than it."""

    def __init__(self, side: SideInput) -> None:
        self.side = side
        self.count = 0  # of measurements so far
        self.clock_offset = 0.0  # s by which its stamps lead the IMU's, if they are on another clock
        self._decode, self._absent = side.decode, side.absent
        self._waiting: deque[tuple[float, Measurement]] = deque(maxlen=_MAX_WAITING)
        self._newest_stamp = math.nan
        self._in_step_at = math.nan  # the last IMU stamp that this input was not far ahead of

    def add(self, stamp: float, values: Sequence[float]) -> None:
        if (measurement := self._decode(values)) is None:
            return
        if stamp < self._newest_stamp:
            self._waiting.clear()
        self._newest_stamp = stamp
        self._waiting.append((stamp, measurement))
        self.count += 1

    def take(self, stamp: float) -> tuple[Measurement, float]:
        """The newest measurement that is not from this sample's future, and its age. Each is given once."""
        if not (waiting := self._waiting):
            return self._absent, 0.0
        lead = self._newest_stamp - stamp
        if lead < MAX_FIELD_DELAY or not self._in_step_at <= stamp:
            self._in_step_at = stamp
        # By the oldest: the newest is also far ahead where the IMU falls silent after this sample.
        is_ahead = lead >= _MAX_LEAD and waiting[0][0] - stamp >= _MAX_LEAD
        if is_ahead or not lead > -MAX_FIELD_DELAY or stamp - self._in_step_at > _MAX_LEAD:
            self.clock_offset = lead
            _, measurement = waiting.pop()
            waiting.clear()
            return measurement, 0.0
        self.clock_offset, measured_at, measurement = 0.0, stamp, self._absent
        while waiting and waiting[0][0] <= stamp:
            measured_at, measurement = waiting.popleft()
        return measurement, stamp - measured_at
