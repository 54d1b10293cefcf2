"""From Imu and MagneticField messages to readings. The node and `run` share this."""

import math
from collections import deque
from collections.abc import Sequence

from ..core.admit import MAX_FIELD_DELAY, Reading, is_field
from ..core.vector import Vector
from . import wire

_NO_FIELD = (math.nan, math.nan, math.nan)
_MAX_LEAD = 3.0  # s that a field may be ahead of the IMU because the IMU's messages are queued
_MAX_WAITING = 2000
_FROZEN = 10  # equal stamps in a row that mean a stopped clock rather than duplicates


class Pairing:
    """Gives each IMU sample its time, and the newest field that is not from its future."""

    def __init__(self) -> None:
        self.field_offset = 0.0  # s by which the field's stamps lead, if they are on another clock
        self.on_arrival_time = False
        self._waiting: deque[tuple[float, Vector]] = deque(maxlen=_MAX_WAITING)
        self._in_step_at = math.nan  # the last IMU stamp that the field was not far ahead of
        self._stamp = math.nan
        self._repeats = 0
        self._first_arrival = 0.0

    def add_field(self, stamp: float, values: Sequence[float]) -> bool:
        """False if it holds no reading, which is routine for some drivers."""
        x, y, z = values[:3]
        if not is_field((x, y, z)):
            return False
        if self._waiting and stamp < self._waiting[-1][0]:
            self._waiting.clear()
        self._waiting.append((stamp, (x, y, z)))
        return True

    def lacks_time(self, imu: wire.Message) -> bool:
        """Whether this message's time of arrival is likely to be needed."""
        return self._repeats > 0 or not (imu.sec or imu.nanosec)

    def reading(self, imu: wire.Message, arrival: float) -> Reading:
        t, field, age = self.pair(imu.stamp, arrival)
        return Reading(t, wire.gyro_of(imu.values), wire.accel_of(imu.values), field, age)

    def pair(self, stamp: float, arrival: float) -> tuple[float, Vector, float]:
        """A sample's time, its field, and that field's age."""
        field, age = self._take_field(stamp) if self._waiting else (_NO_FIELD, 0.0)
        return self._time(stamp, arrival), field, age

    def _time(self, stamp: float, arrival: float) -> float:
        if stamp != self._stamp:
            self._stamp, self._repeats, self._first_arrival, self.on_arrival_time = stamp, 0, arrival, False
            return stamp
        self._repeats += 1
        if self._repeats == 1 and stamp != 0.0:  # only from now on is the arrival on the node's own clock
            self._first_arrival = math.nan
        elif math.isnan(self._first_arrival):
            self._first_arrival = arrival
        self.on_arrival_time = stamp == 0.0 or self._repeats >= _FROZEN
        return stamp + (arrival - self._first_arrival) if self.on_arrival_time else stamp

    def _take_field(self, stamp: float) -> tuple[Vector, float]:
        waiting = self._waiting
        lead = waiting[-1][0] - stamp
        if lead < MAX_FIELD_DELAY or not self._in_step_at <= stamp:
            self._in_step_at = stamp
        if not -MAX_FIELD_DELAY < lead < _MAX_LEAD or stamp - self._in_step_at > _MAX_LEAD:
            self.field_offset, field = lead, waiting[-1][1]
            waiting.clear()
            return field, 0.0
        self.field_offset, read_at, field = 0.0, stamp, _NO_FIELD
        while waiting and waiting[0][0] <= stamp:
            read_at, field = waiting.popleft()
        return field, stamp - read_at
