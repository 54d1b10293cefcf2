"""Aiding messages as ROS objects, so that ROS itself lays out their bytes."""

from functools import reduce

import numpy as np

from so3_stoch_filter.messages import aid_wire

from support.rig import installed

_TWISTS = {aid_wire.ODOMETRY: "twist.twist", aid_wire.TWIST: "twist", aid_wire.TWIST_WITH_COVARIANCE: "twist.twist"}
_ORIENTATIONS = {
    aid_wire.ODOMETRY: "pose.pose.orientation",
    aid_wire.POSE: "pose.orientation",
    aid_wire.POSE_WITH_COVARIANCE: "pose.pose.orientation",
    aid_wire.QUATERNION: "quaternion",
    aid_wire.IMU: "orientation",
}


def _stamped(kind, t, frame):
    message = installed(kind)()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    message.header.frame_id = frame
    if kind == aid_wire.ODOMETRY:
        message.header.frame_id, message.child_frame_id = "odom", frame
    return message


def _fill(target, names, values):
    for name, value in zip(names, values, strict=True):
        setattr(target, name, float(value))


def twist_message(kind, t, linear, angular=(0, 0, 0), variances=None, frame="base_link"):
    message = _stamped(kind, t, frame)
    twist = reduce(getattr, _TWISTS[kind].split("."), message)
    _fill(twist.linear, "xyz", linear)
    _fill(twist.angular, "xyz", angular)
    if variances:
        message.twist.covariance[::7] = variances
    return message


def fix_message(t, latitude, longitude, status=0, variance=0.0, covariance_type=0, altitude=10.0, frame="gps"):
    message = _stamped(aid_wire.FIX, t, frame)
    _fill(message, ("latitude", "longitude", "altitude"), (latitude, longitude, altitude))
    message.status.status, message.position_covariance_type = status, covariance_type
    message.position_covariance[::4] = variance
    return message


def pose_message(t, position, wxyz):
    """An Odometry whose twist is left blank."""
    message = heading_message(aid_wire.ODOMETRY, t, wxyz)
    _fill(message.pose.pose.position, "xyz", position)
    return message


def on_earth(east, north, origin=(48.0, 11.0)):
    """The latitude and longitude of places near an origin, on a sphere."""
    longitude = origin[1] + np.degrees(east / (6.38e6 * np.cos(np.radians(origin[0]))))
    return origin[0] + np.degrees(north / 6.37e6), (longitude + 180) % 360 - 180


def vector_message(kind, t, vector, frame="base_link"):
    message = _stamped(kind, t, frame)
    _fill(message.vector, "xyz", vector)
    return message


def heading_message(kind, t, wxyz, variances=None, frame="base_link"):
    message = _stamped(kind, t, frame)
    _fill(reduce(getattr, _ORIENTATIONS[kind].split("."), message), "wxyz", wxyz)
    if variances and kind == aid_wire.IMU:
        message.orientation_covariance[::4] = variances
    elif variances:
        message.pose.covariance[21::7] = variances
    return message
