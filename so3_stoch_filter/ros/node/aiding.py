"""The node's aiding inputs together: finds their publishers, polls them, and reports on them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ...engine.aids import Aid
from ...engine.status import Status
from ...health.aiding import AidWatch
from ...health.problems import Problem, problem_of
from ...messages.pairing import Pairing
from ...messages.side_inputs import ODOMETRY
from ...settings import Settings
from ..inputs import full_name
from .aid_input import AidTopic
from .spin import Spinner

_EAGER_PERIOD, _EAGER_LOOKS = 0.05, 60  # s between the first looks for publishers. Later there is one for each report
_LOOP_REPORTS = 10  # between looks for a loop, which cost more than the rest of a report


class Aiding:
    """`lock` is the one that samples hold, so that no subscription goes while it is polled."""

    def __init__(
        self,
        node: Node,
        settings: Settings,
        pairing: Pairing,
        spinner: Spinner,
        lock: AbstractContextManager[Any],
        on_frame: Callable[[str, str], None],
    ) -> None:
        self._node, self._pairing, self._spinner, self._lock = node, pairing, spinner, lock
        self.topics = [
            AidTopic(node, queue.side.topic_in(settings), queue, on_frame) for queue in pairing.aid_queues.values()
        ]
        self._watch = AidWatch(is_live=True)
        self._looks = self._reports = 0
        self._timer = node.create_timer(
            _EAGER_PERIOD, self._look_eagerly, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def due(self, stamp: float) -> list[Aid]:
        """With the lock held."""
        for each in self.topics:
            each.poll()
        return self._pairing.aids(stamp)

    def refresh(self, status: Status) -> None:
        """Once for each report."""
        with self._lock:
            for each in self.topics:
                each.refresh()
        self._watch.add(status)
        self._connect()

    def gives_north(self) -> bool:
        """Whether readings of any input but odometry are coming."""
        return any(each.ever_heard and not each.silent for each in self.topics if each.name != ODOMETRY.name)

    def values(self) -> dict[str, str]:
        rates = {f"{each.name.capitalize()} rate (Hz)": f"{each.rate:.1f}" for each in self.topics}
        return rates | self._watch.values(each.name for each in self.topics)

    def problems(self, imu_is_silent: bool) -> Iterator[Problem]:
        for each in self.topics:
            yield from each.problems(imu_is_silent)
        yield from self._watch.problems()

    def loops(self, imu_topic: str, output_topic: str) -> Iterator[Problem]:
        """Inputs from a node that listens to us. One that also plays the IMU, such as a simulator, is upstream.

        The two topics are named as before remapping.
        """
        if not any(each.rate for each in self.topics):
            return
        self._reports += 1
        if self._reports % _LOOP_REPORTS != 1:
            return
        publishers = self._node.get_publishers_info_by_topic
        listeners = _names(self._node.get_subscriptions_info_by_topic(output_topic)) - _names(publishers(imu_topic))
        for each in self.topics if listeners else ():
            for name in _names(publishers(each.unmapped)) & listeners if each.is_subscribed else ():
                yield problem_of(each.name, "aid_loop", node=name)

    def _look_eagerly(self) -> None:
        self._connect()
        self._looks += 1
        if self._looks >= _EAGER_LOOKS or all(each.is_subscribed for each in self.topics):
            self._timer.cancel()

    def _connect(self) -> None:
        """All drop an old type before any takes a new one: inputs may share a topic, which has one type in a node."""
        with self._lock:
            chosen = [(each, each.choose_type()) for each in self.topics if not each.rate]
        for each, kind in chosen:
            if kind:
                each.subscribe(kind, self._spinner)


def _names(endpoints: list[Any]) -> set[str]:
    """The middleware names a node that it has not yet heard from _NODE_NAME_UNKNOWN_."""
    return {full_name(each) for each in endpoints if not each.node_name.endswith("_UNKNOWN_")}
