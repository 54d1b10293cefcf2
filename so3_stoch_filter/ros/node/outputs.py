"""Publishes each estimate, doing no work for a topic that nobody hears."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.type_support import check_for_type_support
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from ...core.admit import Reading
from ...core.stream import IMPLAUSIBLE, Stream
from ...engine.engine import Engine
from ...engine.status import noise_variances
from ...engine.tuning import calibration
from ...geometry import euler
from ...messages import wire
from ...messages.frames import Link, link_rotation
from ...messages.published_imu import imu_values
from ...messages.throttle import Throttle, throttle_for
from ...settings import Settings
from ..inputs import TFMessage

_DEPTH = 200
_ASK_TIME = 0.05  # s: asking for listeners costs nearly as much as publishing


class _Topic:
    def __init__(self, node: Node, kind: Any, name: str) -> None:
        overrides = QoSOverridingOptions.with_default_policies()
        self.publisher = node.create_publisher(kind, name, _DEPTH, qos_overriding_options=overrides)
        self.publish = self.publisher.publish
        self.was_heard, self._ask_at = False, 0.0

    def heard(self) -> bool:
        """A new listener is noticed within `_ASK_TIME`, and one that has left at the next `Outputs.refresh`."""
        if not self.was_heard and (now := time.monotonic()) >= self._ask_at:
            self.was_heard, self._ask_at = self.publisher.get_subscription_count() > 0, now + _ASK_TIME
        return self.was_heard


class Outputs:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self.imu = _Topic(node, Imu, "imu/data")
        self._with_north = _Topic(node, Imu, "imu/with_north")
        self._bias = _Topic(node, Vector3Stamped, "imu/gyro_bias")
        self._sigma = _Topic(node, Vector3Stamped, "imu/sigma")
        self._tf: _Topic | None = None
        self._debug: tuple[_Topic, ...] = ()
        self._raw: Engine | None = None
        self._throttle: Throttle | None = None
        check_for_type_support(Bool)  # imports its compiled part now, as the debug topics may be turned on later
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._mends = calibration(settings)
        if not self._throttle or self._throttle.rate != settings.publish_rate:
            self._throttle = throttle_for(settings.publish_rate)
        if settings.publish_tf and TFMessage and not self._tf:
            self._tf = _Topic(self._node, TFMessage, "/tf")
        if settings.publish_debug_topics:
            names = ((Vector3Stamped, "imu/rpy/filtered"), (Vector3Stamped, "imu/rpy/raw"), (Bool, "imu/steady_state"))
            self._debug = self._debug or tuple(_Topic(self._node, kind, name) for kind, name in names)
            self._raw = Engine(replace(settings, stateless=True))

    def use_shortcut(self, shortcut: Callable[[Any], Callable[[bytes], None]]) -> None:
        """`shortcut` gives a faster way than `publish` to send bytes through a publisher."""
        for topic in filter(None, (self.imu, self._with_north, self._bias, self._sigma, self._tf)):
            topic.publish = shortcut(topic.publisher)

    def refresh(self) -> None:
        for topic in filter(None, (self.imu, self._with_north, self._bias, self._sigma, self._tf, *self._debug)):
            topic.was_heard = topic.publisher.get_subscription_count() > 0

    def publish(
        self, message: wire.Message, reading: Reading, engine: Engine, settings: Settings, link: Link | None
    ) -> None:
        if self._throttle and not self._throttle.passes(reading.t):
            return
        (sec, nanosec, frame, values), stream, with_north = message, engine.stream, self._with_north
        output, imu, tf, bias, sigma = stream.output, self.imu, self._tf, self._bias, self._sigma
        header = wire.header(sec, nanosec, settings.frame_id or frame)
        has_north = (with_north.was_heard or with_north.heard()) and engine.knows_north()
        if imu.was_heard or has_north or imu.publisher.get_subscription_count():  # its listener must miss nothing
            data = header + wire.pack_imu(*imu_values(values, output, noise_variances(stream), settings, self._mends))
            imu.publish(data)
            if has_north:
                with_north.publish(data)
        if link and tf and (tf.was_heard or tf.heard()):
            tf.publish(wire.transform(sec, nanosec, link.parent, link.child, link_rotation(link, output.quaternion)))
        if bias.was_heard or bias.heard():
            bias.publish(header + wire.pack_vector(*output.gyro_bias))
        if sigma.was_heard or sigma.heard():
            sigma.publish(header + wire.pack_vector(*output.sigma))
        if settings.publish_debug_topics:
            self._publish_debug(header, reading, stream)

    def _publish_debug(self, header: bytes, reading: Reading, stream: Stream) -> None:
        filtered, raw, steady = self._debug
        if filtered.heard():
            filtered.publish(header + wire.doubles(euler.from_quaternion(stream.output.quaternion)))
        if raw.heard() and self._raw and (unfiltered := self._raw.feed(reading)).verdict < IMPLAUSIBLE:
            raw.publish(header + wire.doubles(euler.from_quaternion(unfiltered.output.quaternion)))
        if steady.heard():
            steady.publish(Bool(data=stream.output.at_rest))
