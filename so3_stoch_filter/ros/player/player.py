"""Publishes a recording or a simulation once the node is listening, at a given speed or as fast as the node can go."""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import rclpy
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name
from rosgraph_msgs.msg import Clock

from ...errors import InputError
from ...messages import aid_wire, wire
from ...messages.aid_wire import AidMessage
from ...messages.late_inputs import late_inputs_first
from ...messages.side_inputs import IMU_KIND, IMU_TOPIC, SIDE_INPUTS
from ..inputs import message_class
from .audience import DISCOVERY_TIME, HANDSHAKE_TIME, Audience

TRUTH = "imu/truth"

_CLOCK_PERIOD = 0.01  # s
_MAX_LATENESS = 0.2  # s of a stall that are caught up on; more would overflow the listener's queue
# How far a recording may run ahead of the node.
_MAX_LEAD = 100  # messages, well within its queues
_MAX_LEAD_NS = 200_000_000  # of the recording: a side input that is further ahead would seem to be on another clock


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
        self.audience = Audience(self._node)
        self.sent = 0  # IMU samples

    def add_aid(self, name: str, topic: str, kind: str) -> None:
        """A topic that serves two inputs is published once."""
        if resolve_topic(self._node, topic) not in (each.topic_name for each in self._publishers.values()):
            self._publishers[name] = self._node.create_publisher(message_class(kind), topic, 1000)
            self._aids.append(self._publishers[name])

    def wait_for_listener(self, patience: float) -> None:
        """With no patience, do not wait at all."""
        self.audience.gather(patience)
        awaited = [self._publishers[IMU_TOPIC], *self._aids]
        deadline = time.monotonic() + min(patience, HANDSHAKE_TIME)
        while not all(each.get_subscription_count() for each in awaited) and time.monotonic() < deadline:
            time.sleep(0.02)  # the node subscribes to aids once it has seen their types, if it wants them at all
        time.sleep(DISCOVERY_TIME)

    def play(self, events: Iterable[Event], speed: float = 1.0) -> int:
        """Returns the number of IMU samples."""
        start_ns, start, last_tick, sent_before = None, 0.0, 0.0, self.sent
        lead, level_ns = 0, 0
        for event in late_inputs_first(events, lambda event: event.topic == IMU_TOPIC, _overtake):
            time_ns = event.time_ns
            if lead >= _MAX_LEAD or time_ns - level_ns > _MAX_LEAD_NS:
                self.audience.catch_up(self.sent)
                lead, level_ns = 0, time_ns
            lead += 1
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
            self.sent += event.topic == IMU_TOPIC
        return self.sent - sent_before

    def close(self) -> None:
        self._publishers[IMU_TOPIC].wait_for_all_acked(Duration(seconds=1))
        time.sleep(0.3)  # for the node to work off its queue before a launch file ends it
        self._node.destroy_node()


def resolve_topic(node: Node, topic: str) -> str:
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException as error:
        raise InputError(f"'{topic}' is no topic name: {str(error).splitlines()[0].rstrip(':')}") from None
    return str(node.resolve_topic_name(topic))


def _overtake(event: Event, sample: Event) -> Event | None:
    """Only a message with the sample's own stamp goes first, as the node would wait for no other."""
    same_stamp = (event.message.sec, event.message.nanosec) == (sample.message.sec, sample.message.nanosec)
    return event._replace(time_ns=sample.time_ns) if same_stamp else None
