"""The nodes that listen to a player: whether they are ready, and how many of its samples they have taken."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

from ...errors import InputError
from ...messages.side_inputs import IMU_TOPIC
from ..inputs import TFMessage
from ..session import COUNT_SERVICE, shake_hands

HANDSHAKE_TIME = 4.0  # s: Fast DDS repeats a lost announcement after 3
DISCOVERY_TIME = 0.5  # s for those who listen to the node, or to the truth, to connect as well

_ANSWER_TIME = 10.0  # s after which a node is taken to be gone
_STALL_TIME = 1.0  # s without progress, after which the samples that a node still lacks are taken to be lost
_POLL_TIME = 0.002  # s


class _Filter:
    """One of our own nodes, which can say how many samples it has taken."""

    def __init__(self, node: Node, name: str, spin: Callable[[float], None]) -> None:
        self.name, self._spin = name, spin
        self._client = node.create_client(Trigger, f"{name}/{COUNT_SERVICE}")
        self.answers = bool(self._client.wait_for_service(HANDSHAKE_TIME))
        self.sees_publisher = False
        self.taken = self._lost = 0
        self._before = self.ask() or 0

    def ask(self) -> int | None:
        if self.answers:
            answer = self._client.call_async(Trigger.Request())
            deadline = time.monotonic() + _ANSWER_TIME
            while not answer.done() and time.monotonic() < deadline:
                self._spin(_STALL_TIME)
            self.answers = answer.done()
            self.sees_publisher = self.answers and answer.result().success
        return int(answer.result().message) if self.answers else None

    def catch_up(self, sent: int) -> None:
        progress_at = time.monotonic()
        while (count := self.ask()) is not None:
            if count - self._before > self.taken:
                self.taken, progress_at = count - self._before, time.monotonic()
            if self.taken + self._lost >= sent or time.monotonic() - progress_at > _STALL_TIME:
                self._lost = max(sent - self.taken, 0)
                return
            time.sleep(_POLL_TIME)


class Audience:
    def __init__(self, node: Node) -> None:
        self._node, self._topic = node, node.resolve_topic_name(IMU_TOPIC)
        self._filters: list[_Filter] = []
        self._static: Any = None
        self._found_at = 0.0
        self._executor = SingleThreadedExecutor()

    def publish_static(self, transforms: Sequence[Any]) -> bool:
        """Those of a bag, latched, ahead of `gather`. False if there are some, and tf2_msgs is missing."""
        if transforms and TFMessage:
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._static = self._node.create_publisher(TFMessage, "/tf_static", latched)
            self._static.publish(TFMessage(transforms=[_as_message(each) for each in transforms]))
        return bool(TFMessage or not transforms)

    def gather(self, patience: float) -> None:
        """Wait until there is a listener, and each has found us and has the static transforms."""
        deadline = time.monotonic() + patience
        while patience and not self._names():
            if time.monotonic() > deadline:
                raise InputError(
                    f"nothing subscribed to {self._topic} within {patience:g} s: start the node, or pass --wait 0"
                )
            time.sleep(0.02)
        self._found_at = time.monotonic()
        deadline = self._found_at + HANDSHAKE_TIME
        while any("_UNKNOWN_" in name for name in self._names()) and time.monotonic() < deadline:
            time.sleep(0.02)  # a node's name is announced after its topics
        for name in self._names():
            if "/_" not in name:  # a hidden node, such as `ros2 topic echo`, has no services
                shake_hands(self._node, name, HANDSHAKE_TIME)
        if self._static:
            self._static.wait_for_all_acked(Duration(seconds=HANDSHAKE_TIME))

    def let_others_connect(self) -> None:
        """For a node that has only just started, which a recorder of its outputs may not have found yet."""
        time.sleep(max(self._found_at + HANDSHAKE_TIME - time.monotonic(), 0.0))

    def start_counting(self) -> None:
        services = {name for name, _ in self._node.get_service_names_and_types()}
        self._filters = [
            _Filter(self._node, name, self.spin) for name in self._names() if f"{name}/{COUNT_SERVICE}" in services
        ]

    def spin(self, timeout: float) -> None:
        """Take one answer. rclpy's own functions add the node to an executor anew each time, and so never sleep."""
        self._executor.add_node(self._node)
        self._executor.spin_once(timeout)

    def sees_publisher(self) -> bool:
        """Whether our nodes have found whoever is to publish the samples."""
        return all(each.ask() is None or each.sees_publisher for each in self._filters)

    def catch_up(self, sent: int) -> None:
        """Wait until our nodes have taken this many samples, or will take no more."""
        for each in self._filters:
            each.catch_up(sent)

    def losses(self, sent: int) -> list[str]:
        """A line for each of our nodes that has not taken them all."""
        self.catch_up(sent)
        return [
            f"{each.name} lost {sent - each.taken} of {sent} IMU samples"
            if each.answers
            else f"{each.name} stopped answering after {each.taken} of {sent} IMU samples"
            for each in self._filters
            if each.taken < sent
        ]

    def _names(self) -> set[str]:
        found = self._node.get_subscriptions_info_by_topic(self._topic)
        return {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in found}


def _as_message(recorded: Any) -> TransformStamped:
    message = TransformStamped(child_frame_id=recorded.child_frame_id)
    message.header.frame_id = recorded.header.frame_id
    for part, axes in (("translation", "xyz"), ("rotation", "xyzw")):
        for axis in axes:
            setattr(getattr(message.transform, part), axis, getattr(getattr(recorded.transform, part), axis))
    return message
