"""Decides which transform may be published, and how the IMU and the magnetometer are mounted, from /tf_static."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ..core.rotation import IDENTITY, Quaternion, conjugate, multiply, normalised, rotate
from ..core.vector import ZERO, Vector, add, norm, subtract
from ..geometry import euler
from ..health.problems import Problem, problem
from ..settings import Settings

FROM_TF = ("mounting_rpy", "mounting_xyz", "antenna_xyz", "mag_rotation_rpy")  # TF fills these in where they are zero

_USUAL_BASE = "base_link"  # REP 105's name, for when base_frame is not set
_RECEIVERS = ("fix", "velocity")  # the inputs that are measured at the antenna
_Z_DOWN = ("_frd", "_ned")  # the endings of frames whose z points down, as in REP 103 and mavros
_HALF_ROLL: Quaternion = (0.0, 1.0, 0.0, 0.0)
_MAX_ARM = 1e3  # m: the limit of mounting_xyz


class Pose(NamedTuple):
    """Of one frame in another."""

    rotation: Quaternion = IDENTITY
    position: Vector = ZERO

    def within(self, outer: "Pose") -> "Pose":
        """The same pose, seen from where `outer` is given."""
        return Pose(multiply(outer.rotation, self.rotation), add(outer.position, rotate(outer.rotation, self.position)))


class Link(NamedTuple):
    """The transform to publish."""

    parent: str
    child: str
    mounting: Quaternion  # of the published frame in the IMU's
    reverse: bool


class StaticTree:
    def __init__(self) -> None:
        self.aid_frames: dict[str, str] = {}  # the frame that each aiding input describes, by its name
        self._parents: dict[str, tuple[str, Pose]] = {}

    def add(self, transforms: Iterable[Any]) -> None:
        for each in transforms:
            q, at = each.transform.rotation, each.transform.translation
            if 0.5 < q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z < 2.0:
                pose = Pose(normalised((q.w, q.x, q.y, q.z)), (at.x, at.y, at.z))
                self._parents[_bare(each.child_frame_id)] = (_bare(each.header.frame_id), pose)

    def pose(self, target: str, source: str) -> Pose | None:
        """Of `source` in `target`, if the two are linked."""
        above_source = self._ancestors(source)
        for frame, of_target in self._ancestors(target).items():
            if of_source := above_source.get(frame):
                back = conjugate(of_target.rotation)
                offset = subtract(of_source.position, of_target.position)
                return Pose(multiply(back, of_source.rotation), rotate(back, offset))
        return None

    def base(self, settings: Settings, imu_frame: str) -> str:
        """The frame that the mounting is given in."""
        child = self.aid_frames.get("odometry", "")
        is_linked = child and self.pose(child, settings.frame_id or imu_frame)
        return settings.base_frame or (child if is_linked else _USUAL_BASE)

    def mounting(self, base: str, imu_frame: str) -> Pose | None:
        """The IMU's pose in the base, on axes whose z is up."""
        pose = self.pose(base, imu_frame)
        return pose.within(Pose(_HALF_ROLL)) if pose and base.lower().endswith(_Z_DOWN) else pose

    def mounted(self, settings: Settings, imu_frame: str, field_frame: str) -> tuple[Settings, list[Problem]]:
        """The settings with each of `FROM_TF` filled in. The frames are those of the messages."""
        imu, problems = settings.frame_id or imu_frame, []
        found: dict[str, Any] = {}
        if mounting := self.mounting(self.base(settings, imu), imu):
            found["mounting_rpy"] = _angles(mounting.rotation)
            if norm(mounting.position) < _MAX_ARM:  # which a NaN is not
                found["mounting_xyz"] = mounting.position
        antennas = (self.mounting(self.base(settings, imu), self.aid_frames.get(name, "")) for name in _RECEIVERS)
        if antenna := next((each.position for each in antennas if each and 0.0 < norm(each.position) < _MAX_ARM), None):
            found["antenna_xyz"] = antenna
        if field_frame and field_frame != imu_frame and settings.use_mag and not any(settings.mag_rotation_rpy):
            if field := self.pose(imu, field_frame):
                found["mag_rotation_rpy"] = _angles(field.rotation)
            else:
                problems.append(problem("field_frame", field=field_frame, imu=imu))
        unset = {name: value for name, value in found.items() if not any(getattr(settings, name))}
        return replace(settings, **unset), problems

    def poses(self, settings: Settings, imu_frame: str) -> Callable[[str], Pose]:
        """Gives a frame's pose in the base, from settings that `mounted` has filled in.

        A frame that nothing links to the base is taken to be the base.
        """

        @lru_cache(maxsize=16)
        def pose_of(frame: str) -> Pose:
            is_imu = frame and _bare(frame) in (_bare(imu_frame), _bare(settings.frame_id))
            if is_imu and (any(settings.mounting_rpy) or any(settings.mounting_xyz)):
                x, y, z = settings.mounting_xyz
                return Pose(euler.to_quaternion(settings.mounting_rpy), (x, y, z))
            return self.mounting(self.base(settings, imu_frame), frame) or self.mounting(frame, frame) or Pose()

        return pose_of

    def link(self, imu_frame: str, settings: Settings) -> Link | Problem:
        fixed, body = _bare(settings.fixed_frame), _bare(settings.base_frame or imu_frame)
        if not (fixed and body) or fixed == body:
            return problem("tf_frame", child=body, parent=fixed)
        mounting = self.pose(imu_frame, body)
        if mounting is None:
            return problem("tf_mounting", base=body, imu=imu_frame)
        parent, child = (body, fixed) if settings.reverse_tf else (fixed, body)
        if child in self._parents:
            return problem("tf_parent", child=child, parent=self._parents[child][0])
        return Link(parent, child, mounting.rotation, settings.reverse_tf)

    def _ancestors(self, frame: str) -> dict[str, Pose]:
        """The frame and all above it, each with the frame's pose in it."""
        frame, pose = _bare(frame), Pose()
        found = {frame: pose}
        while frame in self._parents and self._parents[frame][0] not in found:
            frame, step = self._parents[frame]
            found[frame] = pose = pose.within(step)
        return found


def describe_mounting(settings: Settings) -> str:
    angles = ", ".join(str(round(math.degrees(angle))) for angle in settings.mounting_rpy)
    position = ", ".join(f"{round(value, 3) + 0.0:g}" for value in settings.mounting_xyz)
    return f"roll, pitch and yaw {angles}°, at {position} m"


def link_rotation(link: Link, attitude: Quaternion) -> Quaternion:
    turn = attitude if link.mounting == IDENTITY else multiply(attitude, link.mounting)
    return conjugate(turn) if link.reverse else turn


def _angles(rotation: Quaternion) -> tuple[float, ...]:
    return ZERO if rotation == IDENTITY else euler.from_quaternion(rotation)


def _bare(frame: str) -> str:
    """tf2 ignores the leading slash of ROS 1 names."""
    return frame.removeprefix("/")
