"""imu/with_north and ~/zero_yaw of a real node."""

import numpy as np
import pytest
from sensor_msgs.msg import Imu, NavSatFix
from std_srvs.srv import Trigger

from so3_stoch_filter.core.rotation import IDENTITY

from support.aid_messages import fix_message, on_earth
from support.rig import imu_message, wait_until, wxyz
from support.robots import robot
from support.scenes import degrees_apart, rpy, scene, yaw_of


def test_fixes_give_north_and_only_then_is_it_published(rig):
    rover = robot(45, speed=lambda t: np.clip(t - 5, 0, 1), yaw_rate=lambda t: 0.2 * np.sin(0.2 * t) * (t > 5))
    imu, fixes = rover.imu.rows(slice(None, None, 2)), rig.node.create_publisher(NavSatFix, "fix", 1000)
    forward = np.exp(1j * np.radians(yaw_of(imu.truth)))
    place = np.cumsum(np.clip(imu.t - 1005, 0, 1) * forward) / 50 - 1.5 * forward
    with_north = rig.listen(Imu, "imu/with_north")
    rig.publish_static(("base_link", "imu_link", IDENTITY), ("base_link", "gps", IDENTITY, -1.5, 0.0, 1.0))
    rig.start(use_mag=False, platform="wheeled", fix_topic="fix", orientation_stddev=0.01)
    wait_until(fixes.get_subscription_count)
    for row, t in enumerate(imu.t):
        if row % 10 == 0:
            fixes.publish(fix_message(t, *on_earth(place[row].real, place[row].imag)))
        rig.imu.publish(imu_message(t, imu.gyro[row], imu.accel[row]))
        wait_until(lambda row=row: len(rig.outputs) > row - 20)
    wait_until(lambda: len(rig.outputs) == len(imu.t) and with_north and with_north[-1] == rig.outputs[-1])

    rows = [round((each.header.stamp.sec + each.header.stamp.nanosec / 1e9 - 1000) * 50) for each in with_north]
    assert degrees_apart([wxyz(each.orientation) for each in with_north], imu.truth[rows]).max() < 5
    assert rig.values()["North known"] == "True"


@pytest.mark.parametrize(
    "parameters",
    [{}, {"use_mag": False}, {"use_mag": False, "world_frame": "ned"}, {"use_mag": False, "conditioning": False}],
    ids=str,
)
def test_zero_yaw_keeps_the_tilt_and_what_was_learnt(rig, parameters):
    run = scene(12, (0, 0, 0.5), start=4, end=6, rate=50, attitude=rpy(0, 0, 40))
    run.gyro += (0, 0, 0.01 * parameters.get("conditioning", True))
    with_north = rig.listen(Imu, "imu/with_north")
    rig.start(initial_yaw=0.3, **parameters)
    assert not rig.call(Trigger, "zero_yaw").success
    before = rig.orientations(run.rows(slice(450)))[-1]
    assert rig.call(Trigger, "zero_yaw").success
    heard, after = len(with_north), rig.orientations(run.rows(slice(450, None)))
    assert yaw_of(after) == pytest.approx(np.degrees(0.3), abs=0.2)
    assert np.hypot(after[:, 1], after[:, 2]) == pytest.approx(np.hypot(before[1], before[2]), abs=0.003)
    assert len(with_north) == heard
    assert bool(heard) == (parameters == {})
