"""Holds an aiding input's readings until their time has come. The filter averages them, so it gets every one."""

from collections.abc import Callable

from ...engine.aids import MAX_AGE, WORLD_POSITION, Aid
from ...geometry.earth import EAST_NORTH
from ...health.problems import Problem, problem_of
from ..aid_wire import AidMessage
from ..frames import Pose
from ..side_inputs import AidInput
from ..side_queue import TimedQueue
from .readings import Measured

_STRAGGLERS = 2  # messages in a row that may be too old, and are dropped, before another clock is assumed


class AidQueue(TimedQueue[list[Measured]]):
    def __init__(self, side: AidInput) -> None:
        super().__init__(MAX_AGE)
        self.side = side
        self.empty = 0  # messages that held no reading; `count` is of the others
        self.pose_of: Callable[[str], Pose] = lambda _: Pose()  # a frame's, in the base
        self.world_frame = "enu"
        self._read = side.reader()
        self._late = 0

    def add(self, message: AidMessage) -> None:
        if measured := self._read(message, self.pose_of(message.body)):
            self._append(message.stamp, [self._in_world(each) for each in measured])
        else:
            self.empty += 1

    def _in_world(self, measured: Measured) -> Measured:
        """A fix is east and north, whatever the world's axes are."""
        if measured.kind != WORLD_POSITION:
            return measured
        (east, north, up), ((a, b), (c, d)) = measured.value, EAST_NORTH[self.world_frame]
        return measured._replace(value=(a * east + c * north, b * east + d * north, up))

    def take(self, stamp: float) -> list[Aid]:
        """The readings that are not from this sample's future. Each is given once."""
        if not (waiting := self.waiting):
            return []
        newest = self._newest_stamp
        if self._is_on_another_clock(stamp) or (stamp and not newest):
            self._late += 1
            if newest and newest < stamp and self._late <= _STRAGGLERS:
                waiting.clear()
                return []
            self.clock_offset, stamp = newest - stamp, newest
        else:
            self.clock_offset, self._late = 0.0, 0
        due: list[Aid] = []
        while waiting and waiting[0][0] <= stamp:
            measured_at, measured = waiting.popleft()
            if (age := stamp - measured_at) < MAX_AGE:
                due += [Aid(kind, age + own, value, variance) for kind, value, variance, own in measured]
        return due

    def clock_problems(self) -> list[Problem]:
        if not self.clock_offset:
            return []
        if not self._newest_stamp:
            return [problem_of(self.side.name, "aid_no_stamps")]
        return [problem_of(self.side.name, "aid_clock", offset=self.clock_offset)]
