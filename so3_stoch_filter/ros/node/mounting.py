"""Keeps the TF link and the sensors' mountings up to date with frames, settings and /tf_static."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ...core.rotation import Quaternion
from ...health.problems import Problem, problem
from ...messages.frames import Link, Pose, StaticTree
from ...messages.up_axis import mounted_up, mounting_problem, nearest_axis, up_in_sensor
from ...settings import Settings
from ..inputs import TFMessage

_STATIC_WAIT = 2.0  # s after the start for which TF waits for latched static transforms
_RESTORE_AFTER = 0.5  # s for our last transform to reach every listener
_RESTORE_FOR = 10.0  # s for every listener to find a new publisher. A copy that stayed latched could go out of date
_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Mounting:
    def __init__(self, node: Node, changed: Callable[[], None]) -> None:
        self.link: Link | None = None
        self.problems: list[Problem] = []
        self._node, self._changed = node, changed
        self._tree = StaticTree()
        self._heard = 0
        self._has_logged_up = self._was_upright = False
        self._deadline: float | None = time.monotonic() + _STATIC_WAIT
        self._sent: set[str] = set()  # frames that we may have given a parent on /tf
        self._displaced: dict[str, Any] = {}  # the static transforms that have come for them since
        self._restorer: Any = None
        self._restore_at = 0.0
        if TFMessage:
            self._topic = node.create_subscription(TFMessage, "/tf_static", self._on_static, _LATCHED).topic_name

    def _on_static(self, message: Any) -> None:
        self._tree.add(message.transforms)
        self._changed()
        self._heard += 1
        for each in message.transforms:
            if (child := each.child_frame_id.removeprefix("/")) in self._sent:
                self._displaced[child], self._restore_at = each, time.monotonic() + _RESTORE_AFTER

    def restore_static(self) -> None:
        """Call now and then. Repeats a static transform that came late, as tf2 drops it for one of ours in flight."""
        now = time.monotonic()
        if self._displaced and now > self._restore_at:
            transforms, frames = list(self._displaced.values()), ", ".join(self._displaced)
            self._sent.difference_update(self._displaced)
            self._displaced.clear()
            self._restorer = self._restorer or self._node.create_publisher(TFMessage, "/tf_static", _LATCHED)
            self._restorer.publish(TFMessage(transforms=transforms))
            self._node.get_logger().info(f"the static transform of {frames} came after our TF, so it is sent again")
        elif self._restorer and now > self._restore_at + _RESTORE_FOR:
            self._node.destroy_publisher(self._restorer)
            self._restorer = None

    def set_aid_frame(self, name: str, frame: str) -> None:
        self._tree.aid_frames[name] = frame
        self._changed()

    def poses(self, effective: Settings, imu_frame: str | None) -> Callable[[str], Pose]:
        return self._tree.poses(effective, imu_frame or "")

    def safe_link(self) -> Link | None:
        """None at the start, until /tf_static has been heard: a publisher not yet discovered may hold the parent."""
        if self.link and self._deadline:
            if time.monotonic() < self._deadline and not 0 < self._node.count_publishers(self._topic) <= self._heard:
                return None
            self._deadline = None
            self._sent.add(self.link.child)
        return self.link

    def check_up(self, attitude: Quaternion, settings: Settings, imu_frame: str) -> Problem | None:
        """Logs which axis is up, once. Holds that against the mounting until they agree: later, a robot may tip."""
        if self._was_upright:
            return None
        up = up_in_sensor(attitude, settings)
        if not self._has_logged_up:
            axis, off = nearest_axis(up)
            self._node.get_logger().info(f"the IMU's {axis} axis is up, tilted by {off:.0f} degrees")
            self._has_logged_up = True
        if (mounted := mounted_up(settings, self._tree, imu_frame)) is None:
            return None
        found = mounting_problem(up, mounted, settings, self._tree.base(settings, imu_frame))
        self._was_upright = found is None
        return found

    def resolve(self, settings: Settings, imu_frame: str | None, field_frame: str | None) -> Settings:
        """Update `link` and `problems`. Returns the settings with the sensors' mountings in them."""
        link: Link | Problem | None = None
        if settings.publish_tf and not TFMessage:
            link = problem("tf_missing")
        elif settings.publish_tf and imu_frame is not None:
            link = self._tree.link(settings.frame_id or imu_frame, settings)
        problems = [link] if isinstance(link, Problem) else []

        if imu_frame is not None:
            settings, unlinked = self._tree.mounted(settings, imu_frame, field_frame or "")
            problems += unlinked
        self.link, self.problems = link if isinstance(link, Link) else None, problems
        if self.link and not self._deadline:
            self._sent.add(self.link.child)
        return settings
