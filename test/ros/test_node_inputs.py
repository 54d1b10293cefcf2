"""A separate accelerometer, the axes and `publish_rate`, in the running node."""

import time

import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from support.bags import imu_bytes
from support.rig import NODE, seconds, wait_until, wxyz, xyz
from support.scenes import GRAVITY, rpy, scene, yaw_of


@pytest.mark.parametrize("accel_topic", ["", "accel"])
def test_separate_messages_give_one_output_for_each_gyro_sample(rig, accel_topic):
    accel = rig.node.create_publisher(Imu, accel_topic, 1000) if accel_topic else rig.imu
    rig.start(use_mag=False, **({"accel_topic": accel_topic} if accel_topic else {}))
    wait_until(accel.get_subscription_count)

    def send(times, accel_every):
        for index, t in enumerate(times):
            if accel_every and index % accel_every == 0:
                accel.publish(imu_bytes(t, None, GRAVITY, frame="accel_link"))
            time.sleep(0.003)
            rig.imu.publish(imu_bytes(t, (0, 0, np.pi / 2), None))
        wait_until(lambda: rig.outputs and seconds(rig.outputs[-1]) == pytest.approx(times[-1], abs=1e-6))

    times = 1000 + np.arange(201) / 200
    send(times, accel_every=3)
    last = rig.outputs[-1]
    np.testing.assert_allclose(list(map(seconds, rig.outputs)), times, rtol=1e-12)
    assert yaw_of(wxyz(last.orientation)) == pytest.approx(90, abs=0.5)
    assert (*xyz(last.linear_acceleration), last.linear_acceleration_covariance[0]) == (*GRAVITY, 0.04)
    assert last.header.frame_id == "imu_link"

    send(1001 + np.arange(1, 900) / 200, accel_every=0)
    assert rig.outputs[-1].linear_acceleration_covariance[0] == -1
    rig.says("no recent acceleration")


def test_a_bad_topic_name_ends_with_one_line(rig):
    node = rig.spawn(NODE, "-p", "accel_topic:=no topic")
    assert (node.wait(), "no topic" in node.log) == (1, True)


def test_publish_rate_thins_every_output_and_the_filter_steps_on_each_sample(rig):
    biases, run = rig.listen(Vector3Stamped, "imu/gyro_bias"), scene(2, (0.3, 0.2, 1.0), start=0.53).six_axis()
    rig.start(publish_rate=10)
    rig.send(run)
    wait_until(lambda: len(rig.outputs) >= 20 and len(biases) >= 20)
    assert list(map(seconds, biases)) == list(map(seconds, rig.outputs)) == pytest.approx(run.t[::10], abs=1e-6)
    np.testing.assert_allclose(wxyz(rig.outputs[-1].orientation), run.run().quaternion_wxyz[190], atol=1e-9)


@pytest.mark.parametrize("world_frame", ["enu", "ned"])
def test_a_reversed_accelerometer_is_held_against_the_mounting_and_accel_axes_mends_it(rig, world_frame):
    mounting = rpy(90, 0, 0)
    run = scene(0.6, attitude=mounting).six_axis()
    run.accel *= -1
    rig.publish_static(("body", "imu_link", mounting))
    node = rig.start(base_frame="body", world_frame=world_frame, use_mag=False)
    rig.feed(run.rows(slice(30)))
    rig.says("-y axis up", "'body' has +y up", "accel_axes", "'-x,-y,-z'")
    assert node.log.count("the IMU's -y axis is up") == 1

    assert rig.set(accel_axes="-x,-y,-z").successful
    rig.call(Trigger, "reset")
    assert xyz(rig.feed(run.rows(slice(30, None)))[-1].linear_acceleration) == pytest.approx((0, 9.81, 0))
    wait_until(lambda: "accel_axes" not in rig.statuses()[-1].message)


def test_a_topic_is_remapped_only_once(rig):
    """Each input takes a name that a further rule would send elsewhere."""
    rules = ["imu/data_raw:=imu/data", "imu/data:=imu/filtered", "heading:=compass", "compass:=elsewhere"]
    compass = rig.node.create_publisher(Imu, "compass", 1)
    rig.start(*(word for rule in rules for word in ("-r", rule)), heading_topic="heading", connected=False)
    rig.says(f"no IMU messages on {rig.namespace}/imu/data: it has no publisher")
    assert compass.get_subscription_count() == 1


def test_an_input_that_is_our_own_output_is_named(rig):
    rig.start("-r", "imu/data_raw:=imu/data", connected=False)
    rig.says("no IMU messages", "own output")
