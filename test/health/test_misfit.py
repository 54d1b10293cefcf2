"""A wrong platform is told, and a right one is not."""

import numpy as np
import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.health.misfit import Misfit

from support.commands import filtered, so3_filter, write_table
from support.scenes import stay_compiled
from support.vehicles import carried, clock, drive, ease, errands, fly, spell

T = clock(130.0)
SPEED, YAW_RATE = errands(T)


def told(scene, platform):
    """The seconds at which the node would warn, and what `run` would say."""
    stay_compiled()
    settings, misfit, seconds = Settings(platform=platform), Misfit(), []
    engine = RowEngine(settings)
    for second in range(round(T[-1])):
        part = scene.rows(scene.during(second, second + 1))
        engine.advance(checked_rows(part.t, part.gyro, part.accel, part.mag))
        misfit.add(engine.status())
        seconds += [second] * len(misfit.lately(settings))
    return seconds, " ".join(each.text for each in misfit.overall(settings))


@pytest.mark.parametrize(
    ("motion", "mounting", "platform", "words"),
    [
        (drive(T, SPEED, YAW_RATE), (0, 0, 0), "multirotor", "platform: any"),
        (drive(T, 2.0 * SPEED, YAW_RATE), (0, 0, 90), "wheeled", "check the mounting"),
        (fly(T, ease(T, 5.0, 9.0)), (0, 0, 0), "wheeled", "does not fit platform: wheeled"),
        (carried(drive(T, 0.0, 0.0), 5.0, 130.0), (0, 0, 0), "wheeled", "platform: any"),
    ],
)
def test_a_wrong_platform_is_told_within_a_minute(motion, mounting, platform, words):
    seconds, overall = told(motion.sensed(mounting), platform)
    assert seconds[0] < 60
    assert words in overall


def test_a_skid_or_a_short_carry_is_not_told():
    going, skid = ease(T, 22.0, 25.0), spell(T, 50.0, 53.0, 0.7)
    motion = carried(drive(T, SPEED * going, YAW_RATE * going + 0.8 * skid, sideways=-2.0 * skid), 3.0, 18.0)
    assert told(motion.sensed(), "wheeled") == ([], "")


@pytest.mark.parametrize("drives_on", [False, True])
def test_a_long_carry_leaves_no_lasting_warning(drives_on):
    going = drives_on * ease(T, 50.0, 53.0)
    seconds, _ = told(carried(drive(T, SPEED * going, YAW_RATE * going), 3.0, 45.0).sensed(), "wheeled")
    assert 25 < seconds[0] <= seconds[-1] < 85


def test_a_multirotor_that_has_flown_may_be_carried():
    assert told(carried(fly(T, spell(T, 5.0, 50.0, 4.0)), 55.0, 130.0).sensed(), "multirotor") == ([], "")


def test_run_and_check_tell_it_unless_a_faulty_sensor_explains_it(tmp_path):
    scene, wrong = drive(T, SPEED, YAW_RATE).sensed().rows(np.s_[:2500]), ("--set", "platform=multirotor")
    table = write_table(tmp_path / "drive.csv", scene)
    assert "does not fit platform: multirotor" in filtered(table, *wrong)[1]
    assert "PROBLEM platform" in so3_filter("check", table, *wrong).out
    assert "does not fit" not in filtered(table, "--set", "platform=wheeled", "--set", "gyro_scale=57.3")[1]
