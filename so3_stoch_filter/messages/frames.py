"""Decides which transform may be published, and how the magnetometer is mounted, from /tf_static."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ..core.rotation import IDENTITY, Quaternion, conjugate, multiply, normalised
from ..health.problems import Problem, problem
from ..settings import Settings


class Link(NamedTuple):
    """The transform to publish."""

    parent: str
    child: str
    mounting: Quaternion  # of the published frame in the IMU's
    reverse: bool


class StaticTree:
    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Quaternion]] = {}

    def add(self, transforms: Iterable[Any]) -> None:
        for each in transforms:
            q = each.transform.rotation
            if 0.5 < q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z < 2.0:
                self._parents[_bare(each.child_frame_id)] = (
                    _bare(each.header.frame_id),
                    normalised((q.w, q.x, q.y, q.z)),
                )

    def rotation(self, target: str, source: str) -> Quaternion | None:
        """What turns vectors in `source` into `target`, if the two are linked."""
        above_source = self._ancestors(source)
        for frame, from_target in self._ancestors(target).items():
            if frame in above_source:
                return multiply(conjugate(from_target), above_source[frame])
        return None

    def link(self, imu_frame: str, settings: Settings) -> Link | Problem:
        fixed, body = _bare(settings.fixed_frame), _bare(settings.base_frame or imu_frame)
        if not (fixed and body) or fixed == body:
            return problem("tf_frame", child=body, parent=fixed)
        mounting = self.rotation(imu_frame, body)
        if mounting is None:
            return problem("tf_mounting", base=body, imu=imu_frame)
        parent, child = (body, fixed) if settings.reverse_tf else (fixed, body)
        if child in self._parents:
            return problem("tf_parent", child=child, parent=self._parents[child][0])
        return Link(parent, child, mounting, settings.reverse_tf)

    def _ancestors(self, frame: str) -> dict[str, Quaternion]:
        """The frame and all above it, each with the rotation from the frame into it."""
        frame, turn = _bare(frame), IDENTITY
        found = {frame: turn}
        while frame in self._parents and self._parents[frame][0] not in found:
            frame, step = self._parents[frame]
            found[frame] = turn = multiply(step, turn)
        return found


def link_rotation(link: Link, attitude: Quaternion) -> Quaternion:
    turn = attitude if link.mounting == IDENTITY else multiply(attitude, link.mounting)
    return conjugate(turn) if link.reverse else turn


def _bare(frame: str) -> str:
    """tf2 ignores the leading slash of ROS 1 names."""
    return frame.removeprefix("/")
