import unittest

import pytest

from support import launching
from support.aided_bags import START, expected, write_aided_bag
from support.rig import seconds, wait_until, wxyz
from support.scenes import degrees_apart

pytest.importorskip("rosbags", reason="rosbags writes this test's bag")
pytest.importorskip("nav_msgs.msg", reason="nav_msgs is not installed")
pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")


@pytest.mark.launch_test
def generate_test_description():
    bag = write_aided_bag(launching.FOLDER / "aided", odometry="Odometry", heading="QuaternionStamped")
    (params := launching.FOLDER / "aided.yaml").write_text("/**:\n  ros__parameters:\n    heading_topic: heading\n")
    arguments = {"bag": bag, "params_file": params, "odometry_topic": "odom", "player": "so3_filter"}
    return launching.describe("replay.launch.py", namespace="aided", **arguments)


class TestRunning(unittest.TestCase):
    def test_the_topics_of_the_arguments_and_of_the_file_are_played(self):
        with launching.rig_in("/aided") as rig:
            wait_until(lambda: rig.outputs and seconds(rig.outputs[-1]) > START + 8)
            last = rig.outputs[-1]
            row = round((seconds(last) - START) * 50)
            assert degrees_apart(wxyz(last.orientation), expected("odometry", "heading")[row]) < 0.1
