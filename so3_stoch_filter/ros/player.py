"""Publishes a recording or a simulation in real time, once the node is listening."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import rclpy
from geometry_msgs.msg import TransformStamped
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.validate_topic_name import validate_topic_name
from rosgraph_msgs.msg import Clock

from ..errors import InputError
from ..messages import aid_wire, wire
from ..messages.aid_wire import AidMessage
from ..messages.late_inputs import late_inputs_first
from ..messages.side_inputs import IMU_KIND, IMU_TOPIC, SIDE_INPUTS
from .inputs import message_class
from .mounting import TFMessage
from .session import shake_hands

TRUTH = "imu/truth"

_HANDSHAKE_TIME = 4.0  # s: Fast DDS repeats a lost announcement after 3
_DISCOVERY_TIME = 0.5  # s for those who listen to the node, or to the truth, to connect as well
_CLOCK_PERIOD = 0.01  # s
_MAX_LATENESS = 0.2  # s of a stall that are caught up on; more would overflow the listener's queue


class Event(NamedTuple):
    time_ns: int
    topic: str  # or an aiding input's name. What the player has no publisher for is left out
    message: wire.Message | AidMessage


class Player:
    def __init__(self, name: str, with_truth: bool = False, with_clock: bool = False) -> None:
        self._node = rclpy.create_node(name)
        kinds = {IMU_TOPIC: IMU_KIND} | {side.topic: side.kind for side in SIDE_INPUTS if side.topic}
        kinds |= {TRUTH: "geometry_msgs/msg/QuaternionStamped"} if with_truth else {}
        self._publishers = {
            topic: self._node.create_publisher(message_class(kind), topic, 1000) for topic, kind in kinds.items()
        }
        self._clock = self._node.create_publisher(Clock, "/clock", 10) if with_clock else None
        self._aids: list[Any] = []

    def add_aid(self, name: str, topic: str, kind: str) -> None:
        """A topic that serves two inputs is published once."""
        try:
            validate_topic_name(topic)
        except InvalidTopicNameException as error:
            raise InputError(f"'{topic}' is no topic name: {str(error).splitlines()[0].rstrip(':')}") from None
        if self._node.resolve_topic_name(topic) not in (each.topic_name for each in self._publishers.values()):
            self._publishers[name] = self._node.create_publisher(message_class(kind), topic, 1000)
            self._aids.append(self._publishers[name])

    def publish_static(self, transforms: Sequence[Any]) -> bool:
        """Those of a bag. False if there are some, and tf2_msgs is missing."""
        if transforms and TFMessage:
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            message = TFMessage(transforms=[_as_message(each) for each in transforms])
            self._node.create_publisher(TFMessage, "/tf_static", latched).publish(message)
        return bool(TFMessage or not transforms)

    def wait_for_listener(self, patience: float) -> None:
        """With no patience, do not wait at all."""
        imu, deadline = self._publishers[IMU_TOPIC], time.monotonic() + patience
        while patience and not (imu.get_subscription_count() and self._listeners()):
            if time.monotonic() > deadline:
                raise InputError(
                    f"nothing subscribed to {imu.topic_name} within {patience:g} s: start the node, or pass --wait 0"
                )
            time.sleep(0.02)
        self._shake_hands()
        deadline = time.monotonic() + min(patience, _HANDSHAKE_TIME)
        while not all(each.get_subscription_count() for each in self._aids) and time.monotonic() < deadline:
            time.sleep(0.02)  # the node subscribes once it has seen their types, if it wants them at all
        time.sleep(_DISCOVERY_TIME)

    def _listeners(self) -> set[str]:
        found = self._node.get_subscriptions_info_by_topic(self._publishers[IMU_TOPIC].topic_name)
        return {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in found}

    def _shake_hands(self) -> None:
        deadline = time.monotonic() + _HANDSHAKE_TIME
        while any("_UNKNOWN_" in name for name in self._listeners()) and time.monotonic() < deadline:
            time.sleep(0.02)  # a node's name is announced after its topics
        for name in self._listeners():
            if "/_" not in name:  # a hidden node, such as `ros2 topic echo`, has no services
                shake_hands(self._node, name, _HANDSHAKE_TIME)

    def play(self, events: Iterable[Event], speed: float = 1.0) -> int:
        """Returns the number of IMU samples."""
        start_ns, start, last_tick, samples = None, 0.0, 0.0, 0
        for event in late_inputs_first(events, lambda event: event.topic == IMU_TOPIC, _overtake):
            time_ns = event.time_ns
            if start_ns is None:
                start_ns, start = time_ns, time.monotonic()
            due = start + (time_ns - start_ns) / 1e9 / speed
            while True:
                now = time.monotonic()
                if self._clock and now - last_tick >= _CLOCK_PERIOD:
                    tick = Clock()
                    tick.clock.sec, tick.clock.nanosec = divmod(
                        time_ns - round(max(due - now, 0.0) * speed * 1e9), 10**9
                    )
                    self._clock.publish(tick)
                    last_tick = now
                if now >= due:
                    break
                time.sleep(min(due - now, _CLOCK_PERIOD))
            start += max(now - due - _MAX_LATENESS, 0.0)
            if publisher := self._publishers.get(event.topic):
                message = event.message
                publisher.publish(aid_wire.write(message) if isinstance(message, AidMessage) else wire.write(message))
            samples += event.topic == IMU_TOPIC
        return samples

    def close(self) -> None:
        self._publishers[IMU_TOPIC].wait_for_all_acked(Duration(seconds=1))
        time.sleep(0.3)  # for the node to work off its queue before a launch file ends it
        self._node.destroy_node()


def _as_message(recorded: Any) -> TransformStamped:
    message = TransformStamped(child_frame_id=recorded.child_frame_id)
    message.header.frame_id = recorded.header.frame_id
    for part, axes in (("translation", "xyz"), ("rotation", "xyzw")):
        for axis in axes:
            setattr(getattr(message.transform, part), axis, getattr(getattr(recorded.transform, part), axis))
    return message


def _overtake(event: Event, sample: Event) -> Event | None:
    """Only a message with the sample's own stamp goes first, as the node would wait for no other."""
    same_stamp = (event.message.sec, event.message.nanosec) == (sample.message.sec, sample.message.nanosec)
    return event._replace(time_ns=sample.time_ns) if same_stamp else None
