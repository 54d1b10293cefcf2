"""The node's topics and service, over DDS."""

import signal
import sys
import threading
import time

import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from support.rig import CONFIG, NODE, Rig, field_message, imu_message, seconds, wait_until, wxyz, xyz
from support.scenes import GRAVITY, IDENTITY, degrees_apart, rpy, scene, yaw_of

# Makes the private wait set unavailable to the node, as a later rclpy might.
CHANGED_RCLPY = """
import sys, types, rclpy.executors, rclpy.impl.implementation_singleton as private
real = private.rclpy_implementation
private.rclpy_implementation = types.SimpleNamespace(**{**vars(real), "WaitSet": lambda: None})
from so3_stoch_filter.cli.node import main
sys.exit(main())
"""


@pytest.mark.parametrize("stock", [False, True])
def test_each_sample_gives_what_estimate_gives(rig, stock):
    biases, sigmas = (rig.listen(Vector3Stamped, topic) for topic in ("imu/gyro_bias", "imu/sigma"))
    node = rig.start(command=[sys.executable, "-c", CHANGED_RCLPY] if stock else NODE)
    run = scene(4, (0.3, -0.2, 0.5), start=2.5, attitude=rpy(10, 20, 30)).noisy()
    run.gyro += 0.01
    outputs, track = rig.feed(run, pause=0.004 if stock else 0.001), run.run()
    wait_until(lambda: len(biases) == len(sigmas) == 400)

    assert ("stock executor" in node.log) == stock
    assert f"stratonovich filter: {rig.namespace}/imu/data_raw and {rig.namespace}/imu/mag" in node.log
    for messages in (outputs, biases, sigmas):
        np.testing.assert_allclose([seconds(message) for message in messages], run.t, atol=1e-9)
        assert {message.header.frame_id for message in messages} == {"imu_link"}
    assert degrees_apart([wxyz(each.orientation) for each in outputs], track.quaternion_wxyz)[5:].max() < 0.5
    np.testing.assert_allclose(xyz(biases[-1].vector), track.gyro_bias[-1], atol=1e-4)
    np.testing.assert_allclose(xyz(sigmas[-1].vector), track.sigma[-1], atol=1e-6)
    np.testing.assert_allclose(outputs[-1].orientation_covariance[::4], np.diag(track.covariance[-1]), rtol=0.1)
    np.testing.assert_array_equal([xyz(each.angular_velocity) for each in outputs], run.gyro)
    np.testing.assert_array_equal([xyz(each.linear_acceleration) for each in outputs], run.accel)
    assert node.stop() == 0


def test_a_slow_magnetometer_does_not_slow_the_output(rig):
    rig.start()
    run = scene(3, (0, 0, 1), rate=200)
    run.mag[np.arange(600) % 20 != 0] = np.nan
    assert degrees_apart(rig.orientations(run), run.truth).max() < 0.3


def test_covariances_are_the_drivers_or_else_measured(rig):
    rig.start(use_mag=False)
    last = rig.feed(scene(4).noisy(gyro=0.01, accel=0.1))[-1]
    assert np.sqrt(last.angular_velocity_covariance[0]) == pytest.approx(0.01, rel=0.3)
    assert np.sqrt(last.linear_acceleration_covariance[8]) == pytest.approx(0.1, rel=0.3)

    assert rig.set(orientation_stddev=0.2).successful
    message = imu_message(1004, (0, 0, 0), GRAVITY)
    message.orientation_covariance[0], message.linear_acceleration_covariance[1] = -1, np.nan
    message.angular_velocity_covariance[::4] = 0.5
    rig.imu.publish(message)
    last = wait_until(lambda: rig.outputs[400:])[0]
    np.testing.assert_allclose(last.orientation_covariance, 0.04 * np.eye(3).ravel())
    np.testing.assert_array_equal(last.angular_velocity_covariance, message.angular_velocity_covariance)
    assert np.isfinite(last.linear_acceleration_covariance).all()


def test_the_complementary_preset_with_gravity_removed(rig):
    rig.start("--params-file", CONFIG / "complementary.yaml", remove_gravity_vector=True)
    run = scene(4, attitude=rpy(30, -20, 50))
    run.gyro += 0.02
    last = rig.feed(run)[-1]
    np.testing.assert_allclose(xyz(last.angular_velocity), 0, atol=1e-3)
    np.testing.assert_allclose(xyz(last.linear_acceleration), run.accel[0] / 9.81 * (9.81 - 9.80665), atol=0.02)
    assert not rig.node.count_publishers("/tf")


def test_debug_topics(rig):
    filtered, raw = (rig.listen(Vector3Stamped, f"imu/rpy/{name}") for name in ("filtered", "raw"))
    steady = rig.listen(Bool, "imu/steady_state")
    rig.start(publish_debug_topics=True)
    run, other = scene(3, attitude=rpy(10, 20, 30)), scene(3, attitude=rpy(0, 5, 60))
    run.accel[-1], run.mag[-1] = other.accel[-1], other.mag[-1]
    rig.feed(run)
    wait_until(lambda: len(filtered) == len(raw) == len(steady) == 300)
    np.testing.assert_allclose(np.degrees(xyz(filtered[-1].vector)), (10, 20, 30), atol=0.1)
    np.testing.assert_allclose(np.degrees(xyz(raw[-1].vector)), (0, 5, 60), atol=1e-6)
    assert (steady[0].data, steady[-2].data) == (False, True)


def test_reset_starts_again_from_the_next_sample(rig):
    rig.start(use_mag=False)
    run = scene(2, (0, 0, 1), end=1)
    assert yaw_of(rig.orientations(run.rows(slice(100)))[-1]) == pytest.approx(56.7, abs=0.2)
    assert rig.call(Trigger, "reset").success
    assert degrees_apart(rig.orientations(run.rows(slice(100, 110))), IDENTITY).max() < 1e-6


def test_topics_can_be_remapped(rig):
    rig.imu, rig.outputs = rig.node.create_publisher(Imu, "raw", 100), rig.listen(Imu, "fused")
    rig.start("-r", "imu/data_raw:=raw", "-r", "imu/data:=fused")
    assert len(rig.feed(scene(0.2))) == 20


def test_two_filters_side_by_side(rig, tmp_path):
    with Rig(tmp_path) as other:
        runs = {rig: scene(1, attitude=rpy(0, 0, 40)), other: scene(1.5, attitude=rpy(90, 0, 0))}
        for each in runs:
            each.start(publish_tf=False)
        senders = [threading.Thread(target=each.send, args=(run,)) for each, run in runs.items()]
        for sender in senders:
            sender.start()
        for sender in senders:
            sender.join()
        assert rig.set(filter="ito").successful
        assert other.values()["Filter"] == "stratonovich"
        for each, run in runs.items():
            assert degrees_apart([wxyz(message.orientation) for message in each.outputs], run.truth).max() < 1e-3


def test_output_resumes_when_the_driver_restarts(rig):
    rig.start()
    run = scene(6).six_axis()
    run.gyro[:, 2] = 0.5
    before = rig.orientations(run.rows(run.during(0, 1)))
    rig.node.destroy_publisher(rig.imu)
    rig.says("no IMU messages", "no publisher")
    rig.imu = rig.node.create_publisher(Imu, "imu/data_raw", 1000)
    wait_until(rig.imu.get_subscription_count)
    time.sleep(0.5)
    after = rig.orientations(run.rows(run.during(5)))
    assert degrees_apart(after[0], before[-1]) < 0.01
    rig.says("gaps", "not integrated")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("busy", [False, True])
def test_a_signal_ends_the_node_cleanly(rig, number, busy):
    node = rig.start()
    sender = threading.Thread(target=rig.send, args=(scene(8 if busy else 0.01),))
    sender.start()
    wait_until(lambda: rig.outputs)
    assert node.stop(number) == 0
    sender.join()


def test_past_the_top_rate_the_newest_data_wins_and_parameters_still_answer(rig):
    from rclpy.serialization import serialize_message

    rig.node.destroy_subscription(next(each for each in rig.node.subscriptions if each.topic == "imu/data"))
    rig.start("-p", f"qos_overrides.{rig.namespace}/imu/data_raw.subscription.depth:=20", reconstruction="quest")
    sample, done = bytearray(serialize_message(imu_message(0, (0, 0, 0), GRAVITY))), threading.Event()

    def flood():
        for count in range(1, 10**7):
            if done.is_set():
                break
            sample[4:8] = count.to_bytes(4, "little")
            rig.imu.publish(bytes(sample))

    assert rig.set(constant_dt=0.1).successful  # a whole block for every sample: the slowest that it gets
    flooder = threading.Thread(target=flood)
    flooder.start()
    try:
        rig.says("overloaded")
        assert rig.set(k1=2.0).successful
    finally:
        done.set()
        flooder.join()
    rig.outputs = rig.listen(Imu, "imu/data")
    time.sleep(1)
    assert seconds(rig.feed(scene(0.01))[0]) == 1000


@pytest.mark.parametrize("stalls", [False, True])
def test_overload_is_told_by_the_backlog_alone(rig, stalls):
    """Run this with RMW_IMPLEMENTATION=rmw_cyclonedds_cpp too, where every message seems to have just arrived."""
    depth = f"qos_overrides.{rig.namespace}/imu/data_raw.subscription.depth:=20"
    node, run = rig.start("-p", depth, use_mag=False), scene(1).six_axis()
    for row in range(30):
        rig.feed(run.rows([row]))
    if stalls:
        node.send_signal(signal.SIGSTOP)
        time.sleep(0.3)
        rig.send(run.rows(slice(30, None)))
        node.send_signal(signal.SIGCONT)
    rig.values()
    assert ("overloaded" in node.log) == stalls


def test_a_field_sent_just_after_its_sample_is_used_with_it(rig):
    rig.start(stateless=True)
    run = scene(1, (0, 0, 3))
    for t, accel, mag in zip(run.t, run.accel, run.mag, strict=True):
        sample, field = imu_message(t, (0, 0, 0), accel), field_message(t, mag)
        rig.imu.publish(sample)
        time.sleep(0.0005)
        rig.mag.publish(field)
        time.sleep(0.005)
    wait_until(lambda: len(rig.outputs) == 100)
    assert np.median(degrees_apart([wxyz(each.orientation) for each in rig.outputs], run.truth)) < 0.01
