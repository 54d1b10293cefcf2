"""replay.launch.py ends by itself, which launch_testing would take for a failure: so `ros2 launch` runs it."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from so3_stoch_filter import estimate

from support import launching
from support.bags import write_bag
from support.rig import seconds, tf_message, wait_until, wxyz
from support.scenes import degrees_apart, rpy, scene


@pytest.fixture(params=["so3_filter", "rosbag2"])
def player(request):
    if request.param == "rosbag2":
        pytest.importorskip("rosbag2_py")
    return request.param


def replay(rig, bag, **arguments):
    return launching.run("replay.launch.py", rig.folder, bag=bag, namespace=rig.namespace, **arguments)


@pytest.mark.parametrize(
    ("player", "slash"), [("so3_filter", ""), ("rosbag2", "/"), ("rosbag2", "")], indirect=["player"]
)
def test_either_player_finds_the_sensors_and_sends_the_mounting_first(rig, player, slash):
    """The mounting is the bag's last message, and was recorded without QoS."""
    run, mounting = scene(1.5, (0.1, 0.2, 0.4), attitude=rpy(0, 0, 60)), (0.0, 1.0, 0.0, 0.0)
    topics = {"imu": f"{slash}xsens/raw", "mag": f"{slash}xsens/field"}
    bag = write_bag(rig.folder / "bag", run, static=[("base_link", "imu_link", mounting)], **topics)
    (params := rig.folder / "base.yaml").write_text("/**:\n  ros__parameters:\n    base_frame: base_link\n")
    namespaced, shared = rig.listen(tf_message(), "tf"), rig.listen(tf_message(), "/tf")
    launch = replay(rig, bag, player=player, params_file=params, namespaced_tf=True)
    assert launch.wait() == 0, launch.log
    assert launch.log.count("finished cleanly") == 2
    assert "played 150 IMU samples" in launch.log

    wait_until(lambda: len(rig.outputs) == len(namespaced) == 150, lambda: f"output {len(namespaced) + 1}")
    expected = estimate(run.t, run.gyro, run.accel, run.mag).quaternion_wxyz
    assert degrees_apart([wxyz(each.orientation) for each in rig.outputs], expected).max() < 0.5
    assert degrees_apart(estimate(run.t, run.gyro, run.accel).quaternion_wxyz[-1], expected[-1]) > 5
    first = namespaced[0].transforms[0]
    base = Rotation.from_quat(np.roll(expected[0], -1)) * Rotation.from_quat(np.roll(mounting, -1)).inv()
    assert first.child_frame_id == "base_link"
    assert degrees_apart(wxyz(first.transform.rotation), np.roll(base.as_quat(), 1)) < 0.5
    assert not shared


def test_no_sample_vanishes_silently_at_any_rate(rig, player):
    bag = write_bag(rig.folder / "bag", scene(30), more=["/camera/imu/data_raw"])  # which the usual topic wins over
    launch = replay(rig, bag, player=player, rate=1000)
    code, lost = launch.wait(), re.search(r"lost (\d+) of 3000 IMU samples", launch.log)
    assert code == bool(lost), launch.log
    assert not (lost and player == "so3_filter")
    assert ("gaps in the IMU" in launch.log) <= bool(lost)
    wait_until(lambda: lost or (rig.outputs and seconds(rig.outputs[-1]) == 1029.99))


def test_a_mistyped_topic_fails_in_the_launch_arguments_terms(rig, player):
    launch = replay(rig, write_bag(rig.folder / "bag", scene(1)), player=player, bag_mag_topic="/imu/mga")
    assert launch.wait() == 1
    assert "bag_mag_topic /imu/mga is not among the usable topics" in launch.log
