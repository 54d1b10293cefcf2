"""TF and frames."""

import sys
import time

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile

from so3_stoch_filter import Settings
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.ros.node.mounting import Mounting

from support.rig import seconds, tf_message, wait_until, wxyz
from support.scenes import degrees_apart, rpy, scene
from support.vehicles import clock, drive, errands

ATTITUDE = rpy(10, -20, 30)


@pytest.fixture
def tf(rig):
    return rig.listen(tf_message(), "/tf")


def last_transform(rig, tf, **how):
    run = scene(0.2, attitude=ATTITUDE)
    tf.clear()
    run.t += len(rig.outputs) / 100
    output = rig.feed(run, **how)[-1]
    wait_until(lambda: len(tf) == 20)
    (transform,) = tf[-1].transforms
    assert seconds(transform) == seconds(output)
    return (transform.header.frame_id, transform.child_frame_id), wxyz(transform.transform.rotation), output


@pytest.mark.parametrize("world_frame", ["enu", "nwu", "ned"])
def test_tf_agrees_with_the_topic_forwards_and_reversed(rig, tf, world_frame):
    settings = {"world_frame": world_frame, "yaw_offset": 0.3, "declination": 0.1}
    rig.start(**settings)
    time.sleep(1)  # the rest of TF's wait for /tf_static
    expected = scene(0.2, attitude=ATTITUDE).run(**settings).quaternion_wxyz[-1]
    frames, rotation, output = last_transform(rig, tf)
    assert frames == ("odom", "imu_link")
    np.testing.assert_allclose([rotation, wxyz(output.orientation)], [expected, expected], atol=1e-9)

    assert rig.set(reverse_tf=True, fixed_frame="world").successful
    frames, rotation, _ = last_transform(rig, tf)
    assert frames == ("imu_link", "world")
    assert degrees_apart(rotation, rotations.conjugate(expected)) < 1e-6


def test_a_mounted_imu_gets_no_second_parent_and_base_frame_publishes_the_base(rig, tf):
    first, second = rpy(180, 0, 0), rpy(0, 30, 90)
    rig.publish_static(("base_link", "mast", first), ("mast", "imu_link", second))
    rig.start()
    rig.feed(scene(0.2, attitude=ATTITUDE))
    rig.says("'imu_link' the parent 'mast'", "base_frame", "publish_tf: false")
    assert not tf

    assert rig.set(base_frame="base_link").successful
    frames, base, output = last_transform(rig, tf)
    assert frames == ("odom", "base_link")
    assert degrees_apart(rotations.multiply(base, rotations.multiply(first, second)), ATTITUDE) < 1e-6
    assert output.header.frame_id == "imu_link"

    assert rig.set(base_frame="trailer").successful
    rig.says("does not link base_frame 'trailer'")


def test_tf_waits_for_a_static_publisher_that_is_not_discovered_yet_but_not_for_ever(rig):
    tf_message()
    mounting = Mounting(rig.node, lambda: None)
    mounting.resolve(Settings(), "imu_link", None)
    assert mounting.link
    assert mounting.safe_link() is None
    assert wait_until(mounting.safe_link, timeout=5) == mounting.link


def test_a_static_transform_that_comes_after_our_tf_is_sent_again(rig, tf):
    statics, latched = [], QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.node.create_subscription(tf_message(), "/tf_static", statics.append, latched)
    rig.start()
    time.sleep(1)
    assert last_transform(rig, tf)[0] == ("odom", "imu_link")
    rig.publish_static(("base_link", "imu_link", ATTITUDE, 0.1, 0.2, 0.3), ("base_link", "laser", ATTITUDE))
    wait_until(lambda: len(statics) > 1)
    rig.values()
    assert [each.transforms for each in statics[1:]] == [statics[0].transforms[:1]]


@pytest.mark.parametrize("frame", ["", "odom"])
def test_an_invalid_frame_gives_no_tf_until_frame_id_overrides_it(rig, tf, frame):
    rig.start()
    rig.feed(scene(0.2, attitude=ATTITUDE), frame=frame)
    rig.says("empty or equal", "frame_id")
    assert not tf
    time.sleep(1)  # the rest of TF's wait for /tf_static
    assert rig.set(frame_id="sensor").successful
    frames, _, output = last_transform(rig, tf, frame=frame)
    assert (frames, output.header.frame_id) == (("odom", "sensor"), "sensor")


def test_the_magnetometers_own_frame_is_honoured(rig):
    rig.start(publish_tf=False)
    imu, compass = rpy(0, 0, 90), rpy(180, 0, 45)
    run = scene(12, attitude=ATTITUDE)
    run.mag = rotations.rotate(rotations.multiply(rotations.conjugate(compass), imu), run.mag)
    assert degrees_apart(rig.orientations(run.rows(slice(50)), mag_frame="compass")[-1], ATTITUDE) > 20
    rig.says("'compass' is not the IMU's", "mag_rotation_rpy")

    rig.publish_static(("base_link", "imu_link", imu), ("base_link", "compass", compass))
    wait_until(lambda: "compass" not in rig.statuses()[-1].message)
    assert degrees_apart(rig.orientations(run.rows(slice(50, None)), mag_frame="compass")[-1], ATTITUDE) < 0.5


def test_a_latched_mounting_is_used_from_the_start(rig):
    t = clock(8.0)
    run = drive(t, *errands(t, start=-3.0)).sensed((180, 0, 90), (0.3, 0.0, 0.2))
    rig.publish_static(("base_link", "imu_link", rpy(180, 0, 90), 0.3, 0.0, 0.2))
    settings = {"platform": "wheeled", "use_mag": False, "publish_tf": False}
    rig.start(**settings)
    told = run.run(**settings, mounting_rpy=(np.pi, 0.0, np.pi / 2), mounting_xyz=(0.3, 0.0, 0.2)).quaternion_wxyz
    assert degrees_apart(told, run.run(**settings).quaternion_wxyz).max() > 1.0
    assert degrees_apart(rig.orientations(run), told).max() < 0.01
    assert rig.values()["Mounting"].endswith("180, 0, 90°, at 0.3, 0, 0.2 m")


def test_a_wrong_platform_is_told(rig):
    node = rig.start(platform="multirotor", use_mag=False)
    t = clock(40.0)
    rig.feed(drive(t, *errands(t)).sensed())
    wait_until(lambda: "does not fit platform: multirotor" in node.log)


def test_without_tf2_msgs_there_is_one_warning_and_the_rest_goes_on(rig):
    program = "import sys; sys.modules['tf2_msgs'] = None; from so3_stoch_filter.cli.node import main; sys.exit(main())"
    node = rig.start(command=[sys.executable, "-c", program])
    assert len(rig.feed(scene(0.5))) == 50
    rig.values()
    assert node.log.count("tf2_msgs is not installed") == 1
