"""Publishes a recording or a simulation in real time, once the node is listening."""

import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import rclpy
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock

from ..errors import InputError
from ..messages import wire
from ..messages.late_inputs import late_inputs_first
from ..messages.side_inputs import IMU_KIND, IMU_TOPIC, MAG, SIDE_INPUTS
from ..simulation import Simulation
from .inputs import message_class
from .session import shake_hands

TRUTH = "imu/truth"

_HANDSHAKE_TIME = 4.0  # s: Fast DDS repeats a lost announcement after 3
_DISCOVERY_TIME = 0.5  # s for those who listen to the node, or to the truth, to connect as well
_CLOCK_PERIOD = 0.01  # s
_MAX_LATENESS = 0.2  # s of a stall that are caught up on; more would overflow the listener's queue


class Event(NamedTuple):
    time_ns: int
    topic: str
    message: wire.Message


class Player:
    def __init__(self, name: str, with_truth: bool = False, with_clock: bool = False) -> None:
        self._node = rclpy.create_node(name)
        kinds = {IMU_TOPIC: IMU_KIND} | {side.topic: side.kind for side in SIDE_INPUTS if side.topic}
        kinds |= {TRUTH: "geometry_msgs/msg/QuaternionStamped"} if with_truth else {}
        self._publishers = {
            topic: self._node.create_publisher(message_class(kind), topic, 1000) for topic, kind in kinds.items()
        }
        self._clock = self._node.create_publisher(Clock, "/clock", 10) if with_clock else None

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
            self._publishers[event.topic].publish(wire.write(event.message))
            samples += event.topic == IMU_TOPIC
        return samples

    def close(self) -> None:
        self._publishers[IMU_TOPIC].wait_for_all_acked(Duration(seconds=1))
        time.sleep(0.3)  # for the node to work off its queue before a launch file ends it
        self._node.destroy_node()


def _overtake(event: Event, sample: Event) -> Event | None:
    """Only a message with the sample's own stamp goes first, as the node would wait for no other."""
    same_stamp = (event.message.sec, event.message.nanosec) == (sample.message.sec, sample.message.nanosec)
    return event._replace(time_ns=sample.time_ns) if same_stamp else None


def simulated_events(run: Simulation, with_field: bool, frame: str = "imu_link") -> Iterator[Event]:
    start_ns, unknown = time.time_ns(), (0.0,) * 9
    for i in range(len(run.t)):
        gyro, accel, mag = run.gyro[i].tolist(), run.accel[i].tolist(), run.mag[i].tolist()
        w, x, y, z = run.truth_wxyz[i].tolist()
        time_ns = start_ns + round(float(run.t[i]) * 1e9)
        sec, nanosec = divmod(time_ns, 10**9)
        yield Event(time_ns, TRUTH, wire.Message(sec, nanosec, "odom", (x, y, z, w)))
        if with_field:
            yield Event(time_ns, MAG.topic, wire.Message(sec, nanosec, frame, (*mag, *unknown)))
        yield Event(time_ns, IMU_TOPIC, wire.Message(sec, nanosec, frame, wire.bare_imu(gyro, accel)))
