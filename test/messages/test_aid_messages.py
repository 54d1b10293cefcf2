"""From an aiding message's bytes to the readings that the engine gets."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from rosbags.typesys import Stores, get_typestore

from so3_stoch_filter import Settings
from so3_stoch_filter.core.rotation import about_z
from so3_stoch_filter.engine.aids import BODY_VELOCITY, YAW_RATE
from so3_stoch_filter.messages import aid_wire, wire
from so3_stoch_filter.messages.frames import StaticTree
from so3_stoch_filter.messages.pairing import Pairing
from so3_stoch_filter.messages.side_inputs import AID_INPUTS, HEADING, ODOMETRY, VELOCITY

from support.aid_messages import fix_message, heading_message, twist_message, vector_message

NAN, ODOM = math.nan, aid_wire.ODOMETRY


def approx(values):
    return pytest.approx(values, nan_ok=True, abs=1e-9)


def add(pairing, side, message):
    kind = next(kind for kind in side.kinds if kind.endswith(f"/{type(message).__name__}"))
    pairing.aid_queues[side.name].add(aid_wire.read(serialize_message(message), kind))


def readings(side, message, poses=None):
    pairing = Pairing(aids=AID_INPUTS)
    if poses:
        pairing.place_aids(poses, Settings())
    add(pairing, side, message)
    return pairing.aids(10.25)


def tree_of(*links):
    tree = StaticTree()
    for parent, child, (w, x, y, z), (px, py, pz) in links:
        pose = SimpleNamespace(
            rotation=SimpleNamespace(w=w, x=x, y=y, z=z), translation=SimpleNamespace(x=px, y=py, z=pz)
        )
        tree.add([SimpleNamespace(header=SimpleNamespace(frame_id=parent), child_frame_id=child, transform=pose)])
    return tree


@pytest.mark.parametrize("kind", aid_wire.LAYOUTS)
@pytest.mark.parametrize("length", range(9))
def test_every_encoding_reads_alike_and_no_short_message_does(kind, length):
    make, value = (twist_message, (1, 2, 3)) if kind in ODOMETRY.kinds else (heading_message, about_z(1.0))
    make, value = (vector_message, (1, 2, 3)) if kind == aid_wire.VECTOR else (make, value)
    is_fix = kind == aid_wire.FIX
    message = fix_message(10.5, 1, 2, -2, 0.5, 2) if is_fix else make(kind, 10.5, value, frame="f" * length)
    message.header.frame_id = "w" * (length if is_fix else length // 2)
    data, store = serialize_message(message), get_typestore(Stores.ROS2_JAZZY)
    read = aid_wire.read(data, kind)
    assert (read.stamp, read.frame, read.child) == (10.5, message.header.frame_id, "f" * length * (kind == ODOM))
    assert deserialize_message(aid_wire.write(read), type(message)) == message
    big = store.serialize_cdr(store.deserialize_cdr(aid_wire.write(read), kind), kind, little_endian=False)
    assert aid_wire.read(bytes(big), kind) == read
    assert aid_wire.read(bytes(store.cdr_to_ros1(aid_wire.write(read), kind)), kind, ros1=True) == read
    for end in range(len(big)):
        with pytest.raises(wire.MalformedMessage):
            aid_wire.read(bytes(big[:end]), kind)


@pytest.mark.parametrize("kind", [ODOM, aid_wire.TWIST_WITH_COVARIANCE])
@pytest.mark.parametrize(
    ("stated", "value", "variance"),
    [
        ((0.1, 0.2, 0.3), (1, 2, 3), (0.1, 0.2, 0.3)),
        ((-5, NAN, 1e-9), (1, 2, 3), (0, 0, 0)),
        ((0.1, 1e3, math.inf), (1, NAN, NAN), (0.1, 0, 0)),
    ],
)
def test_variances(kind, stated, value, variance):
    velocity, rate = readings(ODOMETRY, twist_message(kind, 10, (1, 2, 3), (4, 5, 6), (*stated, 1e6, 1e6, 0.5)))
    assert (velocity.kind, velocity.age, velocity.value, velocity.variance) == (
        BODY_VELOCITY,
        0.25,
        approx(value),
        variance,
    )
    assert (rate.kind, rate.value[0], rate.variance[0]) == (YAW_RATE, 6, 0.5)


@pytest.mark.parametrize(
    ("side", "message"),
    [
        (ODOMETRY, twist_message(ODOM, 10, (1, 2, 3), variances=(-1, 0, 0, 0, 0, 0))),
        (ODOMETRY, twist_message(ODOM, 10, (NAN,) * 3, (NAN,) * 3)),
        (ODOMETRY, twist_message(ODOM, 10, (NAN, 0, 0))),
        (VELOCITY, twist_message(aid_wire.TWIST, 10, (NAN, NAN, 0))),
        (HEADING, heading_message(aid_wire.IMU, 10, about_z(1), (-1, 0, 0))),
        (HEADING, heading_message(aid_wire.IMU, 10, about_z(1), (1000, 1000, 1000))),
        (HEADING, heading_message(aid_wire.POSE, 10, (0, 0, 0, 0))),
        (HEADING, heading_message(aid_wire.POSE, 10, (1, 0, 0, 90))),
        (HEADING, heading_message(aid_wire.POSE, 10, (NAN, 0, 0, 0))),
    ],
)
def test_no_reading(side, message):
    assert readings(side, message) == []


@pytest.mark.parametrize("kind", [aid_wire.IMU, aid_wire.POSE_WITH_COVARIANCE, ODOM])
def test_a_heading_needs_no_roll_or_pitch(kind):
    (heading,) = readings(HEADING, heading_message(kind, 10, about_z(-2.0), (1000, 1000, 0.01)))
    assert (heading.value[0], heading.variance[0]) == approx((-2.0, 0.01))


@pytest.mark.parametrize(
    ("linear", "angular", "expected"),
    [((1, 0, 0), (0, 0, 0), [1, NAN, NAN]), ((1, 0, 0), (0, 0, 0.2), [1, 0, 0, 0.2]), ((0, 0, 0), (0, 0, 0), [0] * 4)],
    ids=["speed sensor", "wheels", "standstill"],
)
def test_zeros(linear, angular, expected):
    velocity, *rate = readings(ODOMETRY, twist_message(ODOM, 10, linear, angular))
    assert [*velocity.value, *(each.value[0] for each in rate)] == approx(expected)


def test_a_twist_and_a_heading_are_brought_into_the_base():
    poses = tree_of(("base_link", "left", about_z(math.pi / 2), (2, 0, 0))).poses(Settings(), "imu")
    message = twist_message(ODOM, 10, (1, -3, 0), (0, 0, 0.5), (0.1, 0.2, 1e6, 0, 0, 0), "left")
    velocity, rate = readings(ODOMETRY, message, poses)
    assert (*velocity.value, *velocity.variance, rate.value[0]) == approx((3, 0, NAN, 0.2, 0.1, 0, 0.5))
    (heading,) = readings(HEADING, heading_message(aid_wire.IMU, 10, about_z(2.0), frame="left"), poses)
    assert heading.value[0] == approx(2.0 - math.pi / 2)
    velocity, rate = readings(ODOMETRY, twist_message(ODOM, 10, (1, 2, 3), (0, 0, 1), frame="base_link_frd"), poses)
    assert (*velocity.value, rate.value[0]) == approx((1, -2, -3, -1))


def test_the_imus_own_frame_is_placed_by_the_parameters():
    poses = StaticTree().poses(Settings(mounting_rpy=(0, 0, 0.5)), "imu")
    (heading,) = readings(HEADING, heading_message(aid_wire.IMU, 10, about_z(2.0), frame="imu"), poses)
    assert heading.value[0] == approx(1.5)


@pytest.mark.parametrize(
    ("child", "given", "x"), [("chassis", "", 3), ("unlinked", "", 1), ("chassis", "base_link", 1)]
)
def test_the_odometrys_child_is_the_base(child, given, x):
    tree = tree_of(("chassis", "base_link", about_z(0), (2, 0, 0)), ("base_link", "imu", about_z(0), (1, 0, 0)))
    tree.aid_frames["odometry"] = child
    assert tree.mounted(Settings(base_frame=given), "imu", "")[0].mounting_xyz == approx((x, 0, 0))


def handed_over(stamp_of):
    """Two messages for each of 100 samples."""
    pairing, due = Pairing(aids=[VELOCITY]), []
    for t in 100 + np.arange(100) / 10:
        for at in (t - 0.07, t - 0.02):
            add(pairing, VELOCITY, twist_message(aid_wire.TWIST, stamp_of(at), (1, 0, 0)))
        due += pairing.aids(t)
    return [each.age for each in due], [each.key for each in pairing.problems(Settings())]


@pytest.mark.parametrize(
    ("stamp_of", "ages", "problems"),
    [
        (lambda t: t, [0.07, 0.02] * 100, []),
        (lambda t: t - 0.8, [0.87, 0.82] * 100, []),
        (lambda t: t - 2 if 105 < t < 105.1 else t, [0.07, 0.02] * 99, []),
        (lambda t: t + 37, [0.05, 0] * 100, ["aid_clock:velocity"]),
        (lambda t: t - 37, [0.05, 0] * 98, ["aid_clock:velocity"]),
        (lambda t: 0, [0, 0] * 100, ["aid_no_stamps:velocity"]),
    ],
    ids=["prompt", "late", "stragglers", "ahead", "behind", "unstamped"],
)
def test_every_reading_is_handed_over_with_its_age(stamp_of, ages, problems):
    assert handed_over(stamp_of) == (pytest.approx(ages, abs=1e-6), problems)
