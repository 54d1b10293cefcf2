"""An aiding topic. Its type is whatever its publisher has, so it is subscribed to once there is one."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from ...health.problems import Problem, problem_of
from ...messages import aid_wire, wire
from ...messages.aiding.queue import AidQueue
from ..inputs import Traffic, load, silence_hint, subscribe
from .spin import Spinner

_SILENCE = 2.5  # s, and as many of its own periods: a receiver may send once a second, and a map more seldom


class AidTopic(Traffic):
    def __init__(self, node: Node, name: str, queue: AidQueue, on_frame: Callable[[str, str], None]) -> None:
        """`on_frame` gets the input's name, and the frame that each subscription's first message describes."""
        validate_topic_name(name)  # whose error, unlike the next line's, shows the name
        super().__init__(node.resolve_topic_name(name))
        self.name, self.unmapped = queue.side.name, name  # rclpy would remap `topic` a second time
        self.poll: Callable[[], None] = _nothing
        self._node, self._queue, self._on_frame = node, queue, on_frame
        self._installed = {kind for kind in queue.side.kinds if load(kind)}  # now, so that no import fails under way
        self._subscription: Any = None
        self._kind, self._is_new = "", False
        self._refusal: Problem | None = None
        self._empty_before, self._is_empty = 0, False

    @property
    def is_subscribed(self) -> bool:
        return self._subscription is not None

    @property
    def silent(self) -> bool:
        return self.overdue > _SILENCE * max(self.period, 1.0)

    def choose_type(self) -> str:
        """From the graph. Drops a subscription whose type no publisher has any more. Empty if there is none to make."""
        publishers, kinds = self._node.get_publishers_info_by_topic(self.unmapped), self._queue.side.kinds
        offered = [each.topic_type for each in publishers]
        self._refusal = None
        if any(each.topic_name == self.topic for each in self._node.publishers):
            self._refusal = problem_of(self.name, "aid_feedback", topic=self.topic)
            return ""
        if not offered or self._kind in offered:
            return ""
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
            self.poll, self._subscription, self._kind = _nothing, None, ""
        if not (kind := next((kind for kind in kinds if kind in offered), "")):
            self._refuse(offered[0], "use a topic of " + " or ".join(each.rpartition("/")[2] for each in kinds))
        return kind

    def subscribe(self, kind: str, spinner: Spinner) -> None:
        if kind not in self._installed:
            self._refuse(kind, f"install {kind.partition('/')[0]}, and start the node again")
            return
        try:
            self._subscription = subscribe(self._node, self.unmapped, kind, self._on_message)
        except (RuntimeError, ValueError) as error:  # rclpy's words for a clash of types or a bad QoS override
            self._refuse(kind, f"check qos_overrides and the other topics' names ({' '.join(str(error).split())})")
        else:
            self._kind, self._is_new, self.poll = kind, True, spinner.take_over(self._subscription)
            self._heard_at = time.monotonic()  # or the publisher would be blamed for the time before it was there
            self._node.get_logger().info(f"{self.name}: {kind} on {self.topic}")

    def refresh(self) -> None:
        self.poll()
        self.measure(self._queue.count)
        if self.rate or self._queue.empty > self._empty_before:
            self._is_empty = not self.rate
        elif self.silent and not self._node.count_publishers(self.topic):
            self._is_empty = False
        self._empty_before = self._queue.empty

    def problems(self, imu_is_silent: bool) -> Iterator[Problem]:
        if self._refusal:
            yield self._refusal
        elif self._queue.side.place is not None and self.ever_heard and (self._is_empty or self.silent):
            yield problem_of(self.name, "vector_unseen")
        elif self._is_empty:
            yield problem_of(self.name, "aid_empty")
        elif self.silent and not (imu_is_silent and self.ever_heard):  # that is one stop, and told once
            hint = "it has no publisher, so start the driver or correct " + self._queue.side.parameter
            if self._subscription and self._node.count_publishers(self.topic):
                hint = silence_hint(self._node, self._subscription, self._kind)
            yield problem_of(self.name, "aid_silent", topic=self.topic, hint=hint)

    def _refuse(self, kind: str, remedy: str) -> None:
        self._refusal = problem_of(self.name, "aid_type", kind=kind, topic=self.topic, remedy=remedy)

    def _on_message(self, data: bytes) -> None:
        try:
            message = aid_wire.read(data, self._kind)
        except wire.MalformedMessage:
            self.malformed += 1
            return
        if self._is_new:
            self._is_new = False
            self._on_frame(self.name, self._queue.side.frame_of(message))
        self._queue.add(message)


def _nothing() -> None:
    pass
