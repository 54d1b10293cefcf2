"""Gives each IMU sample its time, and what is due from each side input. The node and `run` share this."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from ..core.admit import MAX_FIELD_DELAY, Reading
from ..health.problems import Problem, problem
from ..settings import Settings
from . import wire
from .side_inputs import SIDE_INPUTS, Measurement, SideInput

_MAX_LEAD = 3.0  # s that a side input may be ahead of the IMU because the IMU's messages are queued
_MAX_WAITING = 2000  # measurements of one input: bounds the memory while the IMU is silent
_FROZEN = 10  # equal stamps in a row that mean a stopped clock rather than duplicates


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
        if not -MAX_FIELD_DELAY < lead < _MAX_LEAD or stamp - self._in_step_at > _MAX_LEAD:
            self.clock_offset = lead
            _, measurement = waiting.pop()
            waiting.clear()
            return measurement, 0.0
        self.clock_offset, measured_at, measurement = 0.0, stamp, self._absent
        while waiting and waiting[0][0] <= stamp:
            measured_at, measurement = waiting.popleft()
        return measurement, stamp - measured_at


class Pairing:
    def __init__(self, sides: Sequence[SideInput] = SIDE_INPUTS) -> None:
        self.queues = tuple(map(SideQueue, sides))
        self.on_arrival_time = False
        self._stamp = math.nan
        self._repeats = 0
        self._first_arrival = 0.0

    def lacks_time(self, imu: wire.Message) -> bool:
        """Whether this message's time of arrival is likely to be needed."""
        return self._repeats > 0 or not (imu.sec or imu.nanosec)

    def reading(self, imu: wire.Message, arrival: float) -> Reading:
        stamp, values = imu.stamp, imu.values
        row: tuple[Any, ...] = (self.time(stamp, arrival), wire.gyro_of(values), wire.accel_of(values))
        for queue in self.queues:
            row += queue.take(stamp)
        return tuple.__new__(Reading, row)  # faster than Reading(), for every sample

    def time(self, stamp: float, arrival: float) -> float:
        """The next sample's time: its stamp, carried on by the arrivals where the stamps are zero or frozen."""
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

    def problems(self, settings: Settings) -> Iterator[Problem]:
        if self.on_arrival_time and settings.constant_dt:
            yield problem("no_stamps", instead="constant_dt", or_else="")
        elif self.on_arrival_time:
            yield problem("no_stamps", instead="the arrival time", or_else=", or set constant_dt")
        for queue in self.queues:
            if queue.clock_offset and queue.side.is_used(settings):
                yield problem(queue.side.clock_problem, offset=queue.clock_offset)
