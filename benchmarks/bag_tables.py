"""The table on real small robots, whose references are rough."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from rosbags.highlevel import AnyReader
from vqf import VQF

from so3_stoch_filter import Settings, Track, estimate
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.geometry.rotations import Array

from .report import Table
from .trials import DATA

HUSKY, TURTLEBOT = "husky.bag", "turtlebot3.mcap"
SET_UPS = {"no settings": ("any", False), "`wheeled`": ("wheeled", False), "with odometry": ("wheeled", True)}
_TOPICS = {  # the IMU's and the odometry's
    HUSKY: ("/imu/data", "/husky_velocity_controller/odom"),
    TURTLEBOT: ("/imu", "/odom"),
    "ardrone.bag": ("/ardrone/imu", "/ardrone/odometry/raw"),
    "xsens_rover.bag": ("/xsens/imu_data", "/wheel_odometry"),
    "jackal_gazebo.bag": ("/imu/data", "/jackal_velocity_controller/odom"),
}
_HUSKY_MOUNTING: dict[str, Any] = {"mounting_rpy": (np.pi / 2, 0.0, -np.pi / 2), "mounting_xyz": (0.0, -0.3, 0.52)}
_DRIVING = 0.02  # m/s


class Bag(NamedTuple):
    name: str
    t: Array
    gyro: Array
    accel: Array
    own_wxyz: Array  # the orientation in its Imu messages
    twist: Array  # three velocities and the yaw rate, in the row of the next sample, and NaN between

    @property
    def speed(self) -> Array:
        known = np.isfinite(self.twist[:, 0])
        return np.asarray(np.interp(self.t, self.t[known], self.twist[known, 0]))

    def ours(self, platform: str = "any", aided: bool = False) -> Track:
        settings = Settings(platform=platform, **_HUSKY_MOUNTING if self.name == HUSKY else {})
        aids: dict[str, Any] = {"body_velocity": self.twist[:, :3], "yaw_rate": self.twist[:, 3]} if aided else {}
        return estimate(self.t, self.gyro, self.accel, None, settings, **aids)

    def vqf(self) -> Array:
        return np.asarray(VQF(float(np.diff(self.t).mean())).updateBatch(self.gyro, self.accel)["quat6D"])


def _messages(name: str, topic: str) -> list[tuple[float, Any]]:
    with AnyReader([DATA / "robots" / name]) as reader:
        wanted = [each for each in reader.connections if each.topic == topic]
        found: list[Any] = [reader.deserialize(raw, each.msgtype) for each, _, raw in reader.messages(wanted)]
    return [(m.header.stamp.sec + 1e-9 * m.header.stamp.nanosec, m) for m in found]


@cache
def load(name: str) -> Bag:
    def xyz(vector: Any) -> tuple[float, float, float]:
        return (vector.x, vector.y, vector.z)

    imu, odometry = (_messages(name, topic) for topic in _TOPICS[name])
    rows = [
        (t, xyz(m.angular_velocity), xyz(m.linear_acceleration), (m.orientation.w, *xyz(m.orientation))) for t, m in imu
    ]
    t, gyro, accel, own = map(np.array, zip(*rows, strict=True))
    twist = np.full((len(t), 4), np.nan)
    for time, m in odometry:
        twist[min(int(np.searchsorted(t, time)), len(t) - 1)] = (*xyz(m.twist.twist.linear), m.twist.twist.angular.z)
    return Bag(name, t, gyro, accel, own, twist)


def _yaw(quaternions: Array, forward: tuple[float, float, float]) -> Array:
    x, y, _ = rotations.rotate(quaternions, forward).T
    return np.asarray(np.unwrap(np.arctan2(y, x)))


@cache
def _husky_fixes() -> tuple[Array, Any]:
    """Their times, and their places in metres as complex numbers."""
    t, latitude, longitude = np.transpose([(t, m.latitude, m.longitude) for t, m in _messages(HUSKY, "/fix")])
    return t, 6.37e6 * (np.radians(longitude) * np.cos(np.radians(latitude[0])) + 1j * np.radians(latitude))


def _husky_errors(quaternions: Array, starts: Iterable[float]) -> Array:
    """In degrees: the turn that lays the dead-reckoned path on the fixes, in the minute from each of the `starts`."""
    bag, (t, fixes) = load(HUSKY), _husky_fixes()
    path = np.interp(t, bag.t, np.cumsum(bag.speed * np.exp(1j * _yaw(quaternions, (0.0, 0.0, -1.0)))))
    minutes = [(t >= t[0] + start) & (t < t[0] + start + 60) for start in starts]
    return np.asarray(np.angle([np.vdot(fixes[rows] - fixes[rows].mean(), path[rows]) for rows in minutes], deg=True))


def husky_heading(quaternions: Array) -> float:
    """The RMS of those, after the first minute."""
    return float(np.sqrt(np.mean(_husky_errors(quaternions, range(60, 340, 30)) ** 2)))


def husky_yaw(quaternions: Array) -> float:
    """The last minute's against the first's."""
    first, last = _husky_errors(quaternions, (0.0, float(np.ptp(_husky_fixes()[0])) - 60.0))
    return float(abs((last - first + 180.0) % 360.0 - 180.0))


def turtlebot_yaw(quaternions: Array) -> float:
    """In degrees, against its laser scans, in the last second against the first."""
    t, scans = np.loadtxt(DATA / "robots" / "turtlebot3_scan_yaw.csv", delimiter=",", skiprows=1).T
    ours = np.interp(t, load(TURTLEBOT).t, _yaw(quaternions, (1.0, 0.0, 0.0)))
    error = np.degrees(ours - np.unwrap(np.radians(scans)))
    return float(abs(error[t > t[-1] - 1].mean() - error[t < t[0] + 1].mean()))


def wander(quaternions: Array) -> float:
    """The RMS of the tilt about its mean, in degrees."""
    up = rotations.rotate(rotations.conjugate(quaternions), (0.0, 0.0, 1.0))
    return float(np.degrees(np.sqrt(up.var(axis=0).sum())))


def false_rest(bag: Bag, track: Track) -> float:
    """The seconds at rest while the wheels drive."""
    return float(np.mean(track.at_rest & (np.abs(bag.speed) > _DRIVING)) * np.ptp(bag.t))


def bags_table() -> Table:
    def row(name: str, on_husky: Array, on_turtlebot: Array, rest: str) -> list[str]:
        yaws = f"{husky_yaw(on_husky):.0f}", f"{turtlebot_yaw(on_turtlebot):.1f}"
        return [name, yaws[0], rest, yaws[1], f"{wander(on_turtlebot):.2f}"]

    husky, turtlebot = load(HUSKY), load(TURTLEBOT)
    rows = [row("VQF", husky.vqf(), turtlebot.vqf(), "")]
    for name, set_up in SET_UPS.items():
        track = husky.ours(*set_up)
        rest = f"{false_rest(husky, track):.1f}"
        rows.append(row(name, track.quaternion_wxyz, turtlebot.ours(*set_up).quaternion_wxyz, rest))
    return Table(["", "Husky: yaw", "false rest, s", "TurtleBot: yaw", "wander of the tilt"], rows)
