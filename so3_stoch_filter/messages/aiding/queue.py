"""Holds an aiding input's readings until their time has come. The filter averages them, so it gets every one."""

from collections.abc import Callable

from ...core.rotation import conjugate, rotate
from ...engine.aids import MAX_AGE, VECTOR, WORLD_POSITION, Aid, checked
from ...geometry import euler
from ...geometry.earth import EAST_NORTH
from ...health.problems import Problem, problem_of
from ...settings import Settings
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
        self.settings = Settings()
        self._read = side.reader()
        self._late = 0

    @property
    def is_mostly_empty(self) -> bool:
        """A vector may be out of sight for most of the time."""
        return self.empty > self.count and (self.side.place is None or not self.count)

    def add(self, message: AidMessage) -> None:
        if measured := self._read(message, self.pose_of(message.body)):
            self._append(message.stamp, [self._on_axes(each) for each in measured])
        else:
            self.empty += 1

    def _on_axes(self, measured: Measured) -> Measured:
        """The filter wants a vector on the IMU's, and a fix on the world's, which may not be east and north."""
        if measured.kind >= VECTOR:
            to_imu = conjugate(euler.to_quaternion(self.settings.mounting_rpy))
            return measured._replace(value=rotate(to_imu, measured.value))
        if measured.kind != WORLD_POSITION:
            return measured
        (east, north, up), ((a, b), (c, d)) = measured.value, EAST_NORTH[self.settings.world_frame]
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
                due += filter(None, (self._aid(each, age) for each in measured))
        return due

    def _aid(self, measured: Measured, age: float) -> Aid | None:
        aid, at = Aid(measured.kind, age + measured.age, measured.value, measured.variance), self.side.place
        if at is not None:
            x, y, z = (self.settings.vector_references or ())[3 * at : 3 * at + 3]
            weights = self.settings.vector_weights
            aid = aid._replace(reference=(x, y, z), weight=weights[at] if weights else 1.0)
        return checked(aid)

    def clock_problems(self) -> list[Problem]:
        if not self.clock_offset:
            return []
        if not self._newest_stamp:
            return [problem_of(self.side.name, "aid_no_stamps")]
        return [problem_of(self.side.name, "aid_clock", offset=self.clock_offset)]
