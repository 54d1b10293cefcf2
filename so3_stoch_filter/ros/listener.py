"""Collects what the node and the simulator publish, for the demo."""

import rclpy
from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from sensor_msgs.msg import Imu

from ..messages import wire
from ..storage.parameter_file import NODE_NAME
from .player.player import TRUTH
from .session import shake_hands

Rows = dict[float, tuple[float, ...]]
"""Each message's doubles, by its stamp."""


class Listener:
    def __init__(self, namespace: str) -> None:
        self._node = rclpy.create_node("so3_demo", namespace=namespace)
        self.outputs = self._collect(Imu, "imu/data", wire.IMU_SIZE)
        self.biases = self._collect(Vector3Stamped, "imu/gyro_bias", 3)
        self.truths = self._collect(QuaternionStamped, TRUTH, 4)

    def _collect(self, kind: type, topic: str, size: int) -> Rows:
        rows: Rows = {}

        def keep(data: bytes) -> None:
            message = wire.read(data, size)
            rows[message.stamp] = message.values

        self._node.create_subscription(kind, topic, keep, 2000, raw=True)
        return rows

    def sees_node(self) -> bool:
        return shake_hands(self._node, NODE_NAME, 0.5)

    def listen(self, seconds: float) -> None:
        rclpy.spin_until_future_complete(self._node, rclpy.Future(), timeout_sec=seconds)
