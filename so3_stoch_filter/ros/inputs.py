"""An input topic: its messages, its rate, and why it might be silent."""

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.exceptions import NoTypeSupportImportedException
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.type_support import check_for_type_support
from rosidl_generator_py.import_type_support_impl import UnsupportedTypeSupport

from ..messages import wire
from ..messages.side_inputs import IMU_KIND

QUEUE_DEPTH = 500  # rides out a quarter of a second's stall at 2 kHz; past it, the oldest sample goes
SILENCE = 1.5  # s
_FIRST_SILENCE = 2.5  # s, allowing for discovery


def message_class(kind: str) -> Any:
    """From a name such as sensor_msgs/msg/Imu."""
    module, _, name = kind.replace("/", ".").rpartition(".")
    return getattr(import_module(module), name)


def load(kind: str) -> Any:
    """The message class with its compiled part, which rclpy would import on first use. None if it is not installed."""
    try:
        check_for_type_support(found := message_class(kind))
    except (ImportError, UnsupportedTypeSupport, NoTypeSupportImportedException):
        return None
    return found


TFMessage = load("tf2_msgs/msg/TFMessage")  # None where tf2_msgs is missing


def subscribe(node: Node, name: str, kind: str, callback: Callable[[bytes], object]) -> Any:
    return node.create_subscription(
        message_class(kind),
        name,
        callback,
        QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT),
        qos_overriding_options=QoSOverridingOptions.with_default_policies(),
        raw=True,
    )


def full_name(endpoint: Any) -> str:
    """Of the node that has this publisher or subscription."""
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def other_publishers(node: Node, name: str) -> list[Any]:
    """`name` is the topic's before remapping: rclpy remaps whatever it is asked about, even a second time."""
    return [
        each for each in node.get_publishers_info_by_topic(name) if full_name(each) != node.get_fully_qualified_name()
    ]


def mismatch(publishers: list[Any], subscription: Any, kind: str) -> str:
    """Why one of them cannot be heard, if so."""
    for each in publishers:
        if each.topic_type != kind:
            return f"{each.node_name} publishes {each.topic_type} there, so remap to a {kind} topic"
        verdict, reason = qos_check_compatible(each.qos_profile, subscription.qos_profile)
        if verdict == QoSCompatibility.ERROR:
            cause = reason.removeprefix("ERROR: ").strip("; ")
            return f"the QoS of {each.node_name} is incompatible ({cause}), so change qos_overrides"
    return ""


def silence_hint(node: Node, subscription: Any, kind: str) -> str:
    if publishers := other_publishers(node, subscription.topic):
        connected = "its publisher is connected but sends nothing usable, so check the driver"
        return mismatch(publishers, subscription, kind) or connected
    if any(each.topic_name == subscription.topic_name for each in node.publishers):
        return "only this node's own output is there, so remap the output to another topic and start the driver"
    return "it has no publisher, so start the driver or remap the topic"


class Traffic:
    """How often a topic brings something usable."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.malformed = 0
        self.period = 0.0  # s between the last two measurements that found messages
        self.rate = 0.0
        self._heard_at = self._measured_at = self._excused_at = time.monotonic()
        self._measured_count = 0

    def measure(self, count: int) -> None:
        """`count` is of usable messages. On the steady clock, which goes on when simulated time does not."""
        now, was_heard = time.monotonic(), self.ever_heard
        self.rate = (count - self._measured_count) / max(now - self._measured_at, 1e-3)
        self._measured_at, self._measured_count = now, count
        if self.rate:
            self.period, self._heard_at = now - self._heard_at if was_heard else 0.0, now

    @property
    def age(self) -> float:
        """Seconds since the last measurement that found messages."""
        return self._measured_at - self._heard_at

    def excuse(self) -> None:
        """No message was due up to now."""
        self._excused_at = self._measured_at

    @property
    def overdue(self) -> float:
        """The part of `age` that has no excuse."""
        return min(self.age, self._measured_at - self._excused_at)

    @property
    def ever_heard(self) -> bool:
        return self._measured_count > 0

    @property
    def silent(self) -> bool:
        return self.overdue > (SILENCE if self.ever_heard else _FIRST_SILENCE)


class Input(Traffic):
    def __init__(
        self,
        node: Node,
        name: str,
        kind: str,
        size: int,
        callback: Callable[[bytes], object],
        on_new_frame: Callable[[], None],
    ) -> None:
        self._node, self._type, self._size, self._on_new_frame = node, kind, size, on_new_frame
        self.subscription = subscribe(node, name, kind, callback)
        super().__init__(self.subscription.topic_name)
        self.frame: str | None = None
        self.count = 0  # of well-formed messages

    def read(self, data: bytes) -> wire.Message | None:
        try:
            message = wire.read(data, self._size)
        except wire.MalformedMessage:
            self.malformed += 1
            return None
        self.count += 1
        if message.frame != self.frame and not self._is_guest(message):
            self.frame = message.frame
            self._on_new_frame()
        return message

    def _is_guest(self, message: wire.Message) -> bool:
        """The accelerometer's messages may have a frame of their own on the gyro's topic."""
        values = message.values
        is_half = self._type == IMU_KIND and wire.is_half(values)
        return self.frame is not None and is_half and values[wire.GYRO_FLAG] == wire.ABSENT

    def has_publisher(self) -> bool:
        return bool(self._node.count_publishers(self.topic))

    def hint(self) -> str:
        return silence_hint(self._node, self.subscription, self._type)
