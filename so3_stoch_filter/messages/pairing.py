"""Gives each IMU sample its time, and what is due from each side input. The node and `run` share this."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..core.admit import Reading
from ..core.tuples import named
from ..engine.aids import Aid
from ..health.problems import Problem, problem
from ..settings import Settings
from . import wire
from .aiding.queue import AidQueue
from .frames import Pose
from .merging import Merger
from .side_inputs import ROW_INPUTS, AidInput, SideInput
from .side_queue import SideQueue

_FROZEN = 10  # equal stamps in a row that mean a stopped clock rather than duplicates


class Pairing:
    def __init__(
        self, sides: Sequence[SideInput] = ROW_INPUTS, has_accel_topic: bool = False, aids: Sequence[AidInput] = ()
    ) -> None:
        self.aid_queues = {side.name: AidQueue(side) for side in aids}
        self.queues = tuple(map(SideQueue, sides))
        self.merger = Merger(has_accel_topic)
        self.by_name = {queue.side.name: queue for queue in (self.merger.queue, *self.queues)}
        self.on_arrival_time = False
        self._stamp = math.nan
        self._repeats = 0
        self._first_arrival = 0.0

    def reading(self, imu: wire.Message, arrival: float) -> Reading:
        stamp, values = imu.stamp, imu.values
        row: tuple[Any, ...] = (self.time(stamp, arrival), wire.gyro_of(values), wire.accel_of(values))
        for queue in self.queues:
            row += queue.take(stamp)
        return named(Reading, row)

    def aids(self, stamp: float) -> list[Aid]:
        """The aiding readings that come with the sample of this stamp."""
        due: list[Aid] = []
        for queue in self.aid_queues.values():
            due += queue.take(stamp)
        return due

    def place_aids(self, pose_of: Callable[[str], Pose], settings: Settings) -> None:
        """Takes `StaticTree.poses`, for the messages that are added from now on."""
        for queue in self.aid_queues.values():
            queue.pose_of, queue.settings = pose_of, settings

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
        for queue in self.by_name.values():
            if queue.clock_offset and queue.side.is_used(settings):
                yield problem(queue.side.clock_problem, offset=queue.clock_offset)
        for aid_queue in self.aid_queues.values():
            yield from aid_queue.clock_problems()
