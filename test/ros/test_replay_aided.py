"""`play` and `simulate` publish the aiding inputs, and the node makes of them what `run` does."""

import numpy as np

from support.aided_bags import expected, flags, write_aided_bag
from support.commands import filtered
from support.rig import CLI, installed, tf_message, wait_until, wxyz
from support.scenes import degrees_apart


def test_the_node_and_run_agree_on_a_bag_with_aiding(rig):
    tf_message()
    installed("nav_msgs/msg/Odometry")
    kinds = {"odometry": "Odometry", "velocity": "TwistWithCovarianceStamped", "heading": "PoseStamped"}
    bag = write_aided_bag(rig.folder / "old.bag", (180, 0, 90), **kinds)
    topics = {"odometry": "odom", "velocity": "vel", "heading": "heading"}  # relative, to stay in the rig's namespace
    rows, _ = filtered(bag, *flags(*kinds))
    rig.start(use_sim_time=True, use_mag=False, **{f"{name}_topic": topic for name, topic in topics.items()})
    words = [f"--{name}-topic={topic}" for name, topic in topics.items()]
    assert rig.spawn([*CLI, "play", bag, "--rate", 4, *words]).wait() == 0
    wait_until(lambda: len(rig.outputs) >= len(rows), lambda: f"output {len(rig.outputs) + 1}")
    apart = degrees_apart([wxyz(each.orientation) for each in rig.outputs], rows[:, 1:5])[50:]
    print(f"{apart.max():.4f} degrees apart at most")
    assert apart.max() < 0.1
    assert np.median(degrees_apart(rows[:, 1:5], expected(mounting=(180, 0, 90)))) > 5


def test_simulated_aiding_gives_the_true_heading_without_a_magnetometer(rig):
    from geometry_msgs.msg import QuaternionStamped, TwistStamped

    truths, odometry = (
        rig.listen(QuaternionStamped, "imu/truth"),
        rig.listen(installed("nav_msgs/msg/Odometry"), "odom"),
    )
    velocities = rig.listen(TwistStamped, "vel")
    rig.start(use_mag=False, odometry_topic="odom", heading_topic="heading")
    words = ["--odometry-topic", "odom", "--velocity-topic", "vel", "--heading-topic", "heading"]
    assert rig.spawn([*CLI, "simulate", "--motion", "circles", "--duration", 4, "--no-mag", *words]).wait() == 0
    assert degrees_apart(wxyz(truths[-1].quaternion), wxyz(rig.outputs[-1].orientation)) < 1
    assert (len(odometry), len(velocities), odometry[-1].child_frame_id) == (200, 20, "base_link")
    assert odometry[-1].twist.twist.linear.x > 0.3
