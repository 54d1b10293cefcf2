import time
import unittest

import pytest
from sensor_msgs.msg import Imu

from support import launching
from support.rig import wait_until
from support.scenes import degrees_apart, rpy, scene


@pytest.mark.launch_test
def generate_test_description():
    return launching.describe(
        "filter.launch.py",
        params_file=launching.SHARE / "config" / "complementary.yaml",
        name="attitude",
        namespace="launched",
        filter="ito",
        imu_topic="sensor/raw",
    )


class TestRunning(unittest.TestCase):
    def test_the_arguments_reach_the_node_and_a_parameter_changes_live(self):
        with launching.rig_in("/launched") as rig:
            rig.node_name, rig.imu = "attitude", rig.node.create_publisher(Imu, "sensor/raw", 100)
            wait_until(lambda: rig.statuses() and rig.imu.get_subscription_count())
            time.sleep(0.3)
            assert (rig.get("filter").string_value, rig.get("world_frame").string_value) == ("ito", "nwu")
            run = scene(0.4)
            assert degrees_apart(rig.orientations(run.rows(slice(20))), rpy(0, 0, 0)).max() < 0.01

            assert rig.set(filter="stratonovich", yaw_offset=0.5).successful
            assert not rig.set(k1=-1.0).successful
            assert degrees_apart(rig.orientations(run.rows(slice(20, 40))), rpy(0, 0, 28.648)).max() < 0.01


@launching.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_the_node_exits_cleanly(self, proc_info):
        launching.assertExitCodes(proc_info)
