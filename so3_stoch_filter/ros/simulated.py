"""A simulation as the messages that its sensors would send."""

import math
import time
from collections.abc import Iterator, Mapping

import numpy as np

from ..geometry.rotations import Array
from ..messages import aid_wire, wire
from ..messages.aid_wire import AidMessage
from ..messages.side_inputs import FIX, HEADING, IMU_TOPIC, MAG, ODOMETRY, VELOCITY
from ..simulation import Simulation
from .player.player import TRUTH, Event

AID_KINDS = {
    ODOMETRY.name: aid_wire.ODOMETRY,
    VELOCITY.name: aid_wire.TWIST,
    HEADING.name: aid_wire.QUATERNION,
    FIX.name: aid_wire.FIX,
}

_LONGITUDE, _METRES_PER_DEGREE = 30.0, (111_319.5, 110_574.3)  # east and north
_BASE = "base_link"
_NO_POSE = 1e6  # the variance of an Odometry's pose, which is not simulated
_TWIST_VARIANCE = 1e-4  # (m/s)² and (rad/s)²: about the simulated noise, as a consumer such as an EKF needs one


def simulated_events(
    run: Simulation, with_field: bool, aids: Mapping[str, Array], frame: str = "imu_link"
) -> Iterator[Event]:
    """`aids` is empty, or from `simulation.aids`."""
    start_ns, unknown = time.time_ns(), (0.0,) * 9
    fixes = _fixes(run.t, aids["world_velocity"]) if aids else {}
    for i in range(len(run.t)):
        gyro, accel, mag = run.gyro[i].tolist(), run.accel[i].tolist(), run.mag[i].tolist()
        w, x, y, z = run.truth_wxyz[i].tolist()
        time_ns = start_ns + round(float(run.t[i]) * 1e9)
        sec, nanosec = divmod(time_ns, 10**9)
        yield Event(time_ns, TRUTH, wire.Message(sec, nanosec, "odom", (x, y, z, w)))
        for name, message in _aid_messages(aids, i, sec, nanosec) if aids else ():
            yield Event(time_ns, name, message)
        if i in fixes:
            yield Event(time_ns, FIX.name, AidMessage(aid_wire.FIX, sec, nanosec, _BASE, fixes[i]))
        if with_field:
            yield Event(time_ns, MAG.topic, wire.Message(sec, nanosec, frame, (*mag, *unknown)))
        yield Event(time_ns, IMU_TOPIC, wire.Message(sec, nanosec, frame, wire.bare_imu(gyro, accel)))


def _aid_messages(aids: Mapping[str, Array], row: int, sec: int, nanosec: int) -> Iterator[tuple[str, AidMessage]]:
    if not math.isnan(yaw_rate := aids["yaw_rate"][row]):
        values = _odometry(aids["body_velocity"][row].tolist(), yaw_rate)
        yield ODOMETRY.name, AidMessage(aid_wire.ODOMETRY, sec, nanosec, "odom", values, _BASE)
    if not math.isnan((velocity := aids["world_velocity"][row])[0]):
        yield VELOCITY.name, AidMessage(aid_wire.TWIST, sec, nanosec, _BASE, (*velocity, 0.0, 0.0, 0.0))
    if not math.isnan(yaw := aids["heading"][row]):
        turn = (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
        yield HEADING.name, AidMessage(aid_wire.QUATERNION, sec, nanosec, _BASE, turn)


def _fixes(t: Array, velocity: Array) -> dict[int, tuple[float, ...]]:
    """By row: the receiver's velocity integrated, on the equator, with an unknown covariance."""
    rows = np.flatnonzero(np.isfinite(velocity[:, 0]))
    steps = 0.5 * (velocity[rows[1:], :2] + velocity[rows[:-1], :2]) * np.diff(t[rows])[:, None]
    degrees = (_LONGITUDE, 0.0) + np.cumsum(steps, axis=0) / _METRES_PER_DEGREE
    return {
        int(row): (0, 1, north, east, *(0.0,) * 10, 0) for row, (east, north) in zip(rows[1:], degrees, strict=True)
    }


def _odometry(velocity: list[float], yaw_rate: float) -> tuple[float, ...]:
    layout = aid_wire.LAYOUTS[aid_wire.ODOMETRY]
    values = [0.0] * layout.size
    values[layout.orientation.start + 3] = 1.0
    values[layout.linear.start : layout.linear.start + 3] = velocity
    values[layout.angular.start + 2] = yaw_rate
    for at in layout.orientation.variances:
        values[at] = _NO_POSE
    for at in (*layout.linear.variances, layout.angular.variances[2]):
        values[at] = _TWIST_VARIANCE
    return tuple(values)
