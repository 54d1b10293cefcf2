"""Publishes each estimate, doing no work for a topic that nobody hears."""

from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool
from transforms3d.euler import quat2euler

from .. import _wire as wire
from .._engine import Engine
from .._frames import Link, transform_bytes
from .._messages import imu_values
from ..core.admit import Reading
from ..core.stream import IMPLAUSIBLE, Stream
from ..settings import Settings
from .mounting import TFMessage

_DEPTH = 200


class _Topic:
    def __init__(self, node: Node, kind: Any, name: str) -> None:
        overrides = QoSOverridingOptions.with_default_policies()
        self.publisher = node.create_publisher(kind, name, _DEPTH, qos_overriding_options=overrides)
        self.publish = self.publisher.publish
        self.was_heard = False

    def heard(self) -> bool:
        """A new listener is noticed at once, and one that has left at the next `Outputs.refresh`."""
        if not self.was_heard:
            self.was_heard = self.publisher.get_subscription_count() > 0
        return self.was_heard


class Outputs:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self.imu = _Topic(node, Imu, "imu/data")
        self._bias = _Topic(node, Vector3Stamped, "imu/gyro_bias")
        self._sigma = _Topic(node, Vector3Stamped, "imu/sigma")
        self._tf: _Topic | None = None
        self._debug: tuple[_Topic, ...] = ()
        self._raw: Engine | None = None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        if settings.publish_tf and TFMessage and not self._tf:
            self._tf = _Topic(self._node, TFMessage, "/tf")
        if settings.publish_debug_topics:
            names = ((Vector3Stamped, "imu/rpy/filtered"), (Vector3Stamped, "imu/rpy/raw"), (Bool, "imu/steady_state"))
            self._debug = self._debug or tuple(_Topic(self._node, kind, name) for kind, name in names)
            self._raw = Engine(replace(settings, stateless=True))

    def refresh(self) -> None:
        for topic in filter(None, (self.imu, self._bias, self._sigma, self._tf, *self._debug)):
            topic.was_heard = False

    def publish(
        self, message: wire.Message, reading: Reading, stream: Stream, settings: Settings, link: Link | None
    ) -> None:
        output = stream.output
        header = wire.header(message.sec, message.nanosec, settings.frame_id or message.frame)
        if self.imu.heard():
            self.imu.publish(
                header + wire.doubles(imu_values(message.values, output, stream.state.conditioner.learnt, settings))
            )
        if link and self._tf and self._tf.heard():
            self._tf.publish(transform_bytes(link, message, output.quaternion))
        if self._bias.heard():
            self._bias.publish(header + wire.doubles(output.gyro_bias))
        if self._sigma.heard():
            self._sigma.publish(header + wire.doubles(output.sigma))
        if settings.publish_debug_topics:
            self._publish_debug(header, reading, stream)

    def _publish_debug(self, header: bytes, reading: Reading, stream: Stream) -> None:
        filtered, raw, steady = self._debug
        if filtered.heard():
            filtered.publish(header + wire.doubles(quat2euler(stream.output.quaternion)))
        if raw.heard() and self._raw and (unfiltered := self._raw.feed(reading)).verdict < IMPLAUSIBLE:
            raw.publish(header + wire.doubles(quat2euler(unfiltered.output.quaternion)))
        if steady.heard():
            steady.publish(Bool(data=stream.output.at_rest))
