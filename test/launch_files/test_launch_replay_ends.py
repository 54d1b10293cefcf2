"""replay.launch.py ends by itself, which launch_testing would take for a failure: so `ros2 launch` runs it."""

from support import launching
from support.bags import write_bag
from support.rig import Process, seconds
from support.scenes import scene


def test_the_launch_ends_with_the_bag(rig):
    bag = write_bag(rig.folder / "short.bag", scene(5))
    command = [
        "ros2",
        "launch",
        launching.SHARE / "launch" / "replay.launch.py",
        f"bag:={bag}",
        f"namespace:={rig.namespace}",
    ]
    launch = Process(command, rig.folder / "log")
    assert launch.wait() == 0, launch.log
    assert launch.log.count("finished cleanly") == 2
    assert "played 500 IMU samples" in launch.log
    assert seconds(rig.outputs[-1]) == 1004.99


def test_a_missing_bag_fails_before_anything_starts(tmp_path):
    file = launching.SHARE / "launch" / "replay.launch.py"
    launch = Process(["ros2", "launch", file, f"bag:={tmp_path / 'missing'}"], tmp_path / "log")
    assert launch.wait() == 1
    assert "missing does not exist" in launch.log
    assert "process started" not in launch.log
