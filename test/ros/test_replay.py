"""The commands that need ROS: play, simulate and demo."""

import re

import numpy as np
import pytest
from geometry_msgs.msg import QuaternionStamped
from rosgraph_msgs.msg import Clock

from so3_stoch_filter import estimate

from support.bags import write_bag
from support.rig import CLI, Process, seconds, tf_message, wait_until, wxyz
from support.scenes import degrees_apart, rms, scene


def decode_with_rosbags(path):
    """The bag as arrays, by another route than the project's reader."""
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    rows, fields = [], {}
    with AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as reader:
        for connection, _, raw in reader.messages():
            message = reader.deserialize(raw, connection.msgtype)
            if connection.topic == "/imu/mag":
                fields[seconds(message)] = (
                    message.magnetic_field.x,
                    message.magnetic_field.y,
                    message.magnetic_field.z,
                )
            elif connection.topic == "/imu/data_raw":
                gyro, accel = message.angular_velocity, message.linear_acceleration
                rows.append((seconds(message), (gyro.x, gyro.y, gyro.z), (accel.x, accel.y, accel.z)))
    t, gyro, accel = zip(*rows, strict=True)
    return t, gyro, accel, [fields.get(stamp, (np.nan,) * 3) for stamp in t]


@pytest.mark.parametrize(("name", "rate"), [("microstrain_magsweep", 2), ("phidgets_imu_upside_down.bag", 3)])
def test_a_real_bag_through_the_node_matches_estimate(rig, data, name, rate):
    pytest.importorskip("rosbags")
    arrays = decode_with_rosbags(data / "bags" / name)
    rig.start(use_sim_time=True)
    assert rig.spawn([*CLI, "play", data / "bags" / name, "--rate", rate]).wait() == 0
    wait_until(lambda: len(rig.outputs) >= len(arrays[0]), lambda: f"output {len(rig.outputs) + 1}")
    assert tuple(map(seconds, rig.outputs)) == arrays[0]
    apart = rms(degrees_apart([wxyz(each.orientation) for each in rig.outputs], estimate(*arrays).quaternion_wxyz))
    print(f"{len(rig.outputs)} outputs, {apart:.4f} degrees RMS apart")
    assert apart < 0.5


def test_play_waits_for_the_node_and_publishes_the_clock(rig):
    ticks = rig.listen(Clock, "/clock")
    player = rig.spawn([*CLI, "play", write_bag(rig.folder / "old.bag", scene(5), imu="/xsens/imu")])
    rig.start()
    assert player.wait() == 0
    assert "played 500 IMU samples from /xsens/imu" in player.log
    assert seconds(rig.outputs[-1]) == 1004.99
    assert ticks[-1].clock.sec == 1004


def test_play_goes_no_faster_than_the_node_and_sends_the_mounting_first(rig):
    transforms, run = rig.listen(tf_message(), "tf"), scene(30, (0.1, 0.2, 0.4))
    bag = write_bag(rig.folder / "bag", run, static=[("base_link", "imu_link", (0.0, 1.0, 0.0, 0.0))])
    own_tf = ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    rig.start(*own_tf, use_sim_time=True, base_frame="base_link", publish_rate=10.0)  # so few outputs cannot pace it
    player = rig.spawn([*CLI, "play", bag, "--rate", 1000], *own_tf)
    assert player.wait() == 0, player.log
    wait_until(lambda: len(rig.outputs) >= 300 and transforms)
    assert rig.values()["Gaps"] == "0"
    assert (
        degrees_apart(wxyz(rig.outputs[-1].orientation), run.truth[round((seconds(rig.outputs[-1]) - 1000) * 100)]) < 1
    )
    first = transforms[0].transforms[0]
    assert (seconds(first), first.child_frame_id) == (1000.0, "base_link")


def test_play_says_how_many_samples_a_node_did_not_get(rig):
    rig.start(**{f"qos_overrides.{rig.namespace}/imu/data_raw.subscription.depth": 1})
    player = rig.spawn([*CLI, "play", write_bag(rig.folder / "bag", scene(0.4)), "--rate", 1000])
    assert player.wait() == 1
    lost = int(re.search(r"so3_filter lost (\d+) of 40 IMU samples", player.log)[1])
    wait_until(lambda: len(rig.outputs) == 40 - lost, lambda: f"{40 - lost} outputs, not {len(rig.outputs)}")


def test_simulate_publishes_its_truth(rig):
    truths = rig.listen(QuaternionStamped, "imu/truth")
    rig.start()
    assert rig.spawn([*CLI, "simulate", "--duration", 5]).wait() == 0
    assert len(rig.outputs) == 500
    assert list(map(seconds, truths[-100:])) == list(map(seconds, rig.outputs[-100:]))
    assert degrees_apart(wxyz(truths[-1].quaternion), wxyz(rig.outputs[-1].orientation)) < 3


@pytest.mark.parametrize(("options", "code"), [([], 0), (["bag"], 0), (["--set", "mag_rotation_rpy=[0, 0, 2]"], 1)])
def test_the_demo_ends_by_itself_and_tells_whether_the_filter_tracked(tmp_path, options, code):
    pytest.importorskip("matplotlib", "3.6")
    if options == ["bag"]:
        options = [write_bag(tmp_path / "bag", scene(9, (0.1, 0.2, 0.3)).noisy())]
    demo = Process([*CLI, "demo", *options, "--duration", 3, "--plot", tmp_path / "plot.png"], tmp_path / "log")
    assert demo.wait() == code, demo.log
    assert ("did not track" in demo.log) == bool(code)
    assert "no IMU messages" not in demo.log
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
