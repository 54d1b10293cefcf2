import unittest

import pytest

from support import launching
from support.bags import write_bag
from support.rig import wait_until, wxyz
from support.scenes import degrees_apart, scene

pytest.importorskip("rosbags", reason="rosbags writes this test's bag")

RUN = scene(20, (0.1, 0.2, 0.4))


@pytest.mark.launch_test
def generate_test_description():
    bag = write_bag(launching.FOLDER / "replayed", RUN, imu="/xsens/raw")
    return launching.describe("replay.launch.py", bag=bag, namespace="replayed")


class TestRunning(unittest.TestCase):
    def test_the_bag_is_filtered_on_its_own_clock(self):
        with launching.rig_in("/replayed") as rig:
            wait_until(lambda: len(rig.outputs) > 200)
            assert rig.get("use_sim_time").bool_value
            last = rig.outputs[-1]
            row = round((last.header.stamp.sec - 1000) * 100 + last.header.stamp.nanosec / 1e7)
            assert degrees_apart(wxyz(last.orientation), RUN.truth[row]) < 0.5


@launching.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_both_exit_cleanly(self, proc_info):
        launching.assertExitCodes(proc_info)
