"""The message types that aiding comes in, as bytes, and where each has its quantities."""

import struct
from typing import NamedTuple

from . import wire

ODOMETRY = "nav_msgs/msg/Odometry"
TWIST, TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/TwistWithCovarianceStamped"
POSE, POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"
QUATERNION, IMU = "geometry_msgs/msg/QuaternionStamped", "sensor_msgs/msg/Imu"
FIX, VECTOR = "sensor_msgs/msg/NavSatFix", "geometry_msgs/msg/Vector3Stamped"

# A NavSatFix's numbers, in their order.
STATUS, SERVICE, LATITUDE, LONGITUDE, ALTITUDE, COVARIANCE, COVARIANCE_TYPE = 0, 1, 2, 3, 4, 5, 14


class Part(NamedTuple):
    """Where a quantity is among a message's doubles."""

    start: int
    variances: tuple[int, ...] = ()  # of its three axes, if the type has them


class Layout(NamedTuple):
    size: int  # doubles after the header, or after an Odometry's child frame id
    linear: Part = Part(-1)
    angular: Part = Part(-1)
    orientation: Part = Part(-1)  # x, y, z, w
    position: Part = Part(-1)
    names_body: bool = True  # its frame id may be a sensor's. A pose's is always the world's


LAYOUTS = {
    ODOMETRY: Layout(85, Part(43, (49, 56, 63)), Part(46, (70, 77, 84)), Part(3, (28, 35, 42)), Part(0)),
    TWIST: Layout(6, Part(0), Part(3)),
    TWIST_WITH_COVARIANCE: Layout(42, Part(0, (6, 13, 20)), Part(3, (27, 34, 41))),
    POSE: Layout(7, orientation=Part(3), names_body=False),
    POSE_WITH_COVARIANCE: Layout(43, orientation=Part(3, (28, 35, 42)), names_body=False),
    QUATERNION: Layout(4, orientation=Part(0)),
    IMU: Layout(wire.IMU_SIZE, orientation=Part(wire.ORIENTATION, (4, 8, 12))),
    VECTOR: Layout(3),
    FIX: Layout(15, position=Part(LATITUDE, (COVARIANCE, COVARIANCE + 4, COVARIANCE + 8))),
}


class AidMessage(NamedTuple):
    kind: str
    sec: int
    nanosec: int
    frame: str
    values: tuple[float, ...]
    child: str = ""  # an Odometry's child_frame_id

    @property
    def stamp(self) -> float:
        return self.sec + self.nanosec / 1e9

    @property
    def body(self) -> str:
        """The frame that it may describe, if it names one."""
        return self.child if self.kind == ODOMETRY else self.frame if LAYOUTS[self.kind].names_body else ""


def read(data: bytes, kind: str, ros1: bool = False) -> AidMessage:
    """Raises `wire.MalformedMessage`."""
    size = LAYOUTS[kind].size
    if kind == FIX:
        return AidMessage(kind, *wire.read_mixed(data, _fix_format, ros1))
    if kind != ODOMETRY:
        return AidMessage(kind, *(wire.read_ros1 if ros1 else wire.read)(data, size))
    message, child = wire.read_with_child(data, size, ros1)
    return AidMessage(kind, *message, child)


def _fix_format(offset: int, ros1: bool) -> str:
    """For `struct`, from that `offset` into the fields. CDR aligns each to its own size."""
    if ros1:
        return "bH12dB"
    before_service = -(offset + 1) % 2
    return f"b{before_service}xH{-(offset + before_service + 3) % 8}x12dB"


def write(message: AidMessage) -> bytes:
    if message.kind == FIX:
        start, (status, service, *doubles, covariance_type) = wire.bare_header(*message[1:4]), message.values
        layout = "<" + _fix_format(len(start) - 4, False)
        return start + struct.pack(layout, int(status), int(service), *doubles, int(covariance_type))
    frames = (message.frame, message.child) if message.kind == ODOMETRY else (message.frame,)
    return wire.header(message.sec, message.nanosec, *frames) + wire.doubles(message.values)
