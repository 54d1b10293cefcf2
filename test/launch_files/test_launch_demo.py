import unittest

import pytest
from geometry_msgs.msg import QuaternionStamped

from support import launching
from support.rig import seconds, wait_until, wxyz
from support.scenes import degrees_apart


@pytest.mark.launch_test
def generate_test_description():
    return launching.describe("demo.launch.py", namespace="demo", duration=60)


class TestRunning(unittest.TestCase):
    def test_the_node_tracks_the_simulator(self):
        with launching.rig_in("/demo") as rig:
            truths = rig.listen(QuaternionStamped, "imu/truth")
            output = wait_until(lambda: rig.outputs[400:])[0]
            truth = wait_until(lambda: [each for each in list(truths) if seconds(each) == seconds(output)])[0]
            assert degrees_apart(wxyz(output.orientation), wxyz(truth.quaternion)) < 3


@launching.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_both_exit_cleanly(self, proc_info):
        launching.assertExitCodes(proc_info)
