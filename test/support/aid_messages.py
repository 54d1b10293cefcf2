"""Aiding messages as ROS objects, so that ROS itself lays out their bytes."""

from functools import reduce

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


def heading_message(kind, t, wxyz, variances=None, frame="base_link"):
    message = _stamped(kind, t, frame)
    _fill(reduce(getattr, _ORIENTATIONS[kind].split("."), message), "wxyz", wxyz)
    if variances and kind == aid_wire.IMU:
        message.orientation_covariance[::4] = variances
    elif variances:
        message.pose.covariance[21::7] = variances
    return message
