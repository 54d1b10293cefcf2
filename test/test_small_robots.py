"""The healthy small robot: a simulated population, and two real ones."""

import numpy as np
import pytest

pytest.importorskip("vqf", reason="vqf, the reference, is not installed")

from benchmarks import bag_tables as bags
from benchmarks.robot_tables import BEFORE, DEFAULTS, FLOOR, NORTHS, PEER, norths, survey, worse

from support.scenes import stay_compiled

SEEDS = range(2000, 2100)


@pytest.fixture(scope="module")
def errors():
    stay_compiled()
    return survey(SEEDS)


def test_the_yaw_drifts_little_more_than_with_the_true_bias(errors):
    assert np.percentile(errors[DEFAULTS].minute, 90) < 1.4 * np.percentile(errors[FLOOR].minute, 90)


@pytest.mark.parametrize("name", BEFORE)
def test_the_yaw_stays_put_in_a_stop(errors, name):
    assert np.percentile(errors[name].stop, 90) < 0.5


@pytest.mark.parametrize("name", BEFORE)
@pytest.mark.usefixtures("errors")
def test_no_set_up_is_worse_than_the_one_before(name):
    assert worse(SEEDS, name) <= 0.03


def test_the_tilt_is_far_better_than_vqfs(errors):
    assert np.median(errors[DEFAULTS].tilt) < 0.4 * np.median(errors[PEER].tilt)


@pytest.mark.parametrize("name", NORTHS)
def test_north_is_found_and_its_variance_is_true(name):
    heading, beyond = np.percentile(norths(SEEDS[:50])[name], 90, axis=1)
    assert heading < (5 if name == "fixes alone" else 4)
    assert beyond < 3


@pytest.mark.parametrize("seed", [193, 251])
def test_good_fixes_once_a_second_never_give_south(seed):
    assert max(heading.item() for heading, _ in norths(range(seed, seed + 1)).values()) < 4


@pytest.mark.parametrize("set_up", bags.SET_UPS.values())
@pytest.mark.usefixtures("data")
def test_a_husky_that_drives_steadily_is_not_at_rest(set_up):
    husky = bags.load(bags.HUSKY)
    track = husky.ours(*set_up)
    assert bags.husky_yaw(track.quaternion_wxyz) < 15
    assert bags.false_rest(husky, track) < 3
    assert track.at_rest.sum() > 100  # its one stop


@pytest.mark.parametrize("set_up", bags.SET_UPS.values())
@pytest.mark.usefixtures("data")
def test_a_turtlebot_keeps_its_yaw_and_its_level(set_up):
    turtlebot = bags.load(bags.TURTLEBOT)
    quaternions = turtlebot.ours(*set_up).quaternion_wxyz
    assert bags.turtlebot_yaw(quaternions) < 3
    assert bags.wander(quaternions) < bags.wander(turtlebot.vqf())
