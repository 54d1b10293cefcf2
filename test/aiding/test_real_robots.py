"""Real inputs, sound and unsound, beside the run without them."""

import numpy as np
import pytest

pytest.importorskip("vqf", reason="vqf, the reference, is not installed")

from benchmarks import bag_tables as bags
from benchmarks import vehicle_tables as vehicles
from so3_stoch_filter import estimate

from support.scenes import errors, rms, yaw_of

pytestmark = pytest.mark.usefixtures("data")
platforms = pytest.mark.parametrize("platform", ["any", "wheeled"])


def test_a_drones_own_velocity_leaves_its_yaw_alone():
    drone = bags.load("ardrone.bag")
    error = np.unwrap(yaw_of(drone.ours(aided=True).quaternion_wxyz) - yaw_of(drone.own_wxyz), period=360)
    assert np.abs(error - error[0]).max() < 13


@platforms
def test_a_twist_on_the_worlds_axes_is_harmless(platform):
    rover = bags.load("xsens_rover.bag")
    aided, alone = (bags.wander(rover.ours(platform, aided).quaternion_wxyz) for aided in (True, False))
    assert aided < 1.2 * alone


@platforms
def test_so_is_odometry_on_hills(platform):
    jackal = bags.load("jackal_gazebo.bag")
    aided, alone = (errors(jackal.ours(platform, aided).quaternion_wxyz, jackal.own_wxyz)[2] for aided in (True, False))
    assert rms(aided) < 1.1 * rms(alone)


def test_and_a_receiver_that_glitches_in_flight(data):
    with np.load(data / "robots" / "thor_fixed_wing.npz") as m:
        runs = [estimate(m["t"], m["gyro"], m["accel"], world_velocity=each) for each in (m["world_velocity"], None)]
        aided, alone = (rms(errors(run.quaternion_wxyz, m["truth"])[2][m["scored"].astype(bool)]) for run in runs)
    assert aided <= alone


@pytest.mark.parametrize("name", ["comma2k19", "psins"])
def test_wheeled_is_no_worse_than_any_on_a_road(name):
    assert vehicles.platform_tilt()[name].mean() <= vehicles.platform_tilt("any")[name].mean()
