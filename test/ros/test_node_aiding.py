"""The aiding inputs of a real node."""

import math
import os
import sys
import time

import numpy as np
import pytest
import rclpy
from geometry_msgs.msg import Twist
from sensor_msgs.msg import Imu

from so3_stoch_filter import Settings, estimate, simulation
from so3_stoch_filter.core.rotation import about_z
from so3_stoch_filter.messages import aid_wire
from so3_stoch_filter.messages.side_inputs import HEADING, ODOMETRY, VELOCITY

from support.aid_messages import heading_message, twist_message
from support.rig import NODE, imu_message, installed, wait_until, wxyz

RATE = 50  # Hz


def connect(rig, kind, topic, subscriptions=1, node=None):
    publisher = (node or rig.node).create_publisher(installed(kind), topic, 1000)
    wait_until(lambda: publisher.get_subscription_count() >= subscriptions, lambda: f"{kind} in {rig.filter.log}")
    time.sleep(0.2)  # for the node's side of the match
    return publisher


def stand(rig, seconds, *sources, pause=0.002):
    """A level IMU at rest. Each source is a publisher, and what makes its message from the time."""
    before = len(rig.outputs)
    for index in range(before, before + round(seconds * RATE)):
        t, jitter = 100 + index / RATE, 1e-4 * math.sin(index)
        for publisher, make in sources:
            publisher.publish(make(t - 0.03))
        rig.imu.publish(imu_message(t, (jitter, 0, 0), (0, jitter, 9.81)))
        wait_until(lambda index=index: len(rig.outputs) > index - 20)
        time.sleep(pause)
    wait_until(lambda: len(rig.outputs) > index)


def yaw(rig):
    w, _, _, z = wxyz(rig.outputs[-1].orientation)
    return 2 * math.atan2(z, w)


def reported(rig, key):
    return [pair.value for status in rig.statuses() for pair in status.values if pair.key == key]


@pytest.mark.parametrize(
    ("kind", "environment"), [*((kind, {}) for kind in HEADING.kinds), (aid_wire.POSE, {"SO3_STOCK_EXECUTOR": "1"})]
)
def test_a_heading_of_each_type_sets_the_yaw(rig, kind, environment):
    publisher = rig.node.create_publisher(installed(kind), "heading", 1000)
    rig.start(use_mag=False, heading_topic="heading", max_heading_correction=0.0, environment=environment)
    stand(rig, 4, (publisher, lambda t: heading_message(kind, t, about_z(1.0))))
    assert yaw(rig) == pytest.approx(1.0, abs=0.02)


def test_without_a_magnetometer_yaw_is_said_to_drift_only_while_no_heading_holds_it(rig):
    rig.start(heading_topic="heading")
    kind = aid_wire.QUATERNION
    stand(rig, 5, (connect(rig, kind, "heading"), lambda t: heading_message(kind, t, about_z(1.0))), pause=0.02)
    rig.says("no magnetometer readings", "the aiding alone holds the yaw")
    stand(rig, 5, pause=0.02)
    rig.says("no magnetometer readings", "yaw drifts")


def test_twists_are_found_late_and_through_each_change_of_type(rig):
    rig.start(use_mag=False, odometry_topic="twist", velocity_topic="twist")
    rig.says("no odometry readings", "no velocity readings", "odometry_topic")
    driver = rclpy.create_node("driver", namespace=rig.namespace, context=rig.node.context)  # which nothing spins
    for kind in ODOMETRY.kinds:
        heard = ["Odometry", "Velocity"] if kind in VELOCITY.kinds else ["Odometry"]
        publisher, before = connect(rig, kind, "twist", len(heard), driver), len(rig.statuses())
        stand(rig, 1, (publisher, lambda t, kind=kind: twist_message(kind, t, (0, 0, 0))))
        for name in heard:
            wait_until(lambda name=name, before=before: any(map(float, reported(rig, f"{name} rate (Hz)")[before:])))
        if kind not in VELOCITY.kinds:
            rig.says(f"the velocity input cannot read {kind}", "TwistStamped")
        driver.destroy_publisher(publisher)
    driver.destroy_node()
    assert float(reported(rig, "Learnt odometry scale")[-1]) == pytest.approx(1.0, abs=0.01)
    assert set(reported(rig, "Odometry rejected (%)")) == {"0"}


def test_nan_another_clock_and_silence_are_told_and_do_no_harm(rig):
    rig.start(
        use_mag=False, heading_topic="heading", velocity_topic="vel", odometry_topic="odom", max_heading_correction=0.0
    )
    pose, twist = aid_wire.POSE, aid_wire.TWIST
    sources = [
        (connect(rig, pose, "heading"), lambda t: heading_message(pose, t + 1e6, about_z(1.0))),
        (connect(rig, twist, "vel"), lambda t: twist_message(twist, t, (math.nan,) * 3)),
        (connect(rig, twist, "odom"), lambda t: twist_message(twist, 0, (0, 0, 0))),
    ]
    stand(rig, 4, *sources, pause=0.01)
    rig.says(
        "heading input is stamped +1000000.0 s", "velocity input has messages with no usable", "odometry input has zero"
    )
    stand(rig, 6, pause=0.015)
    rig.says("no heading readings", "sends nothing")
    assert yaw(rig) == pytest.approx(1.0, abs=0.02)


def drive(rig, run, aids):
    """Each reading goes out before the sample of its stamp."""
    makers = {
        "body_velocity": (
            aid_wire.ODOMETRY,
            lambda kind, t, v, i: twist_message(kind, t, v, (0, 0, aids["yaw_rate"][i])),
        ),
        "world_velocity": (aid_wire.TWIST, lambda kind, t, v, _: twist_message(kind, t, v)),
        "heading": (aid_wire.QUATERNION, lambda kind, t, angle, _: heading_message(kind, t, about_z(angle))),
    }
    publishers = {name: rig.node.create_publisher(installed(kind), name, 1000) for name, (kind, _) in makers.items()}
    rig.start(use_mag=False, odometry_topic="body_velocity", velocity_topic="world_velocity", heading_topic="heading")
    wait_until(lambda: all(each.get_subscription_count() for each in publishers.values()))
    time.sleep(0.2)
    for i, t in enumerate(100 + run.t):
        for name, (kind, make) in makers.items():
            if np.isfinite(aids[name][i]).all():
                publishers[name].publish(make(kind, t, aids[name][i], i))
        rig.imu.publish(imu_message(t, run.gyro[i], run.accel[i]))
        wait_until(lambda i=i: len(rig.outputs) > i - 20)
    wait_until(lambda: len(rig.outputs) == len(run.t))
    return np.array([wxyz(each.orientation) for each in rig.outputs])


def test_on_a_drive_the_node_agrees_with_estimate(rig):
    route = ("car", 3, RATE, 20.0, 1.0)
    run, aids = simulation.simulate(*route), simulation.aids(*route)
    expected = estimate(100 + run.t, run.gyro, run.accel, None, Settings(use_mag=False), **aids).quaternion_wxyz
    assert np.abs(drive(rig, run, aids) - expected).max() < 1e-3


@pytest.mark.parametrize(
    ("name", "lie", "words"),
    [
        ("body_velocity", lambda speed: 3.6 * speed, ("the odometry input has to be multiplied by", "km/h")),
        ("heading", lambda angle: math.pi / 2 - angle, ("the heading input does not turn with the gyro",)),
    ],
    ids=["km/h", "bearing"],
)
def test_a_lie_is_named(rig, name, lie, words):
    route = ("car", 3, RATE, 50.0, 1.0)
    aids = simulation.aids(*route)
    drive(rig, simulation.simulate(*route), aids | {name: lie(aids[name])})
    rig.says(*words)


def test_the_odometrys_child_frame_gives_the_mounting(rig):
    rig.publish_static(("chassis", "imu_link", about_z(math.pi / 2), 0.5, 0.0, 0.0))
    rig.start(use_mag=False, odometry_topic="odom")
    kind = aid_wire.ODOMETRY
    stand(rig, 1, (connect(rig, kind, "odom"), lambda t: twist_message(kind, t, (0, 0, 0), frame="chassis")))
    assert rig.values()["Mounting"] == "roll, pitch and yaw 0, 0, 90°, at 0.5, 0, 0 m"


def test_an_unknown_type_a_missing_package_and_our_own_output_are_refused(rig, tmp_path):
    (tmp_path / "nav_msgs.py").write_text("raise ImportError")
    rig.node.create_publisher(Twist, "cmd_vel", 1)
    rig.node.create_publisher(installed(aid_wire.ODOMETRY), "odom", 1)
    path = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    rig.start(odometry_topic="odom", velocity_topic="cmd_vel", heading_topic="imu/data", environment=path)
    rig.says("install nav_msgs", "cannot read geometry_msgs/msg/Twist,", "heading input is the filter's own output")
    stand(rig, 0.2)
    assert rig.values()["Heading rate (Hz)"] == "0.0"


def test_an_estimate_made_from_our_output_is_warned_of(rig):
    ekf = rclpy.create_node("ekf", namespace=rig.namespace, context=rig.node.context)
    ekf.create_subscription(Imu, "imu/data", print, 1)
    kind = aid_wire.ODOMETRY
    publisher = ekf.create_publisher(installed(kind), "filtered", 10)
    rig.start(use_mag=False, odometry_topic="filtered")
    stand(rig, 1, (publisher, lambda t: twist_message(kind, t, (0, 0, 0))))
    wait_until(lambda: f"comes from {rig.namespace}/ekf, which listens" in rig.filter.log, lambda: rig.filter.log)
    ekf.destroy_node()


def test_a_bad_topic_name_is_an_error(rig):
    node = rig.spawn(NODE, "-p", "heading_topic:=no topic")
    assert node.wait() != 0
    assert "no topic" in node.log
