"""What the audit says of an input: nothing of a sound one, and the cause of a wrong one."""

from functools import cache

import numpy as np
import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.engine.aids import BODY_VELOCITY, HEADING, WORLD_VELOCITY, YAW_RATE
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.engine.status import Cause
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.health.aiding import AidWatch

from support.robots import robot
from support.scenes import stay_compiled


@cache
def rover():
    """It stops and sets off again, and winds about."""
    return robot(120, speed=lambda t: 0.8 * (1 - np.cos(0.9 * t)), yaw_rate=lambda t: 0.5 * np.sin(0.6 * t) + 0.1)


def audit(use_mag=False, **aids):
    """The warnings on the whole run, and the last status."""
    stay_compiled()
    imu, engine, watch = rover().imu, RowEngine(Settings(platform="wheeled", use_mag=use_mag)), AidWatch()
    for rows in np.arange(len(imu.t)).reshape(-1, 100):
        given = {name: values[rows] for name, values in aids.items()}
        engine.advance(checked_rows(imu.t[rows], imu.gyro[rows], imu.accel[rows], imu.mag[rows], **given))
        watch.add(engine.status())
    return " ".join(each.text for each in watch.problems()), engine.status()


def late(values, seconds):
    return np.roll(values, round(100 * seconds), axis=0)


def on_the_worlds_axes(velocity):
    return rotations.rotate(rover().imu.truth, velocity)


def course(_):
    """Of one antenna: noise at a standstill."""
    x, y, _ = (rover().aids["world_velocity"] + np.random.default_rng(0).normal(0, 0.3, (12000, 3))).T
    return np.arctan2(y, x)


def test_sound_inputs_are_proved_and_nothing_is_said():
    words, status = audit(use_mag=True, **rover().aids)
    assert words == ""
    assert all(status.aids[kind].is_proven for kind in (BODY_VELOCITY, YAW_RATE, WORLD_VELOCITY, HEADING))


@pytest.mark.parametrize("bias", [(0.03, 0, 0), (0.02, -0.02, 0.01), (0, 0.04, 0)])
@pytest.mark.parametrize("turn", [0.0, 0.3])
def test_nor_are_they_blamed_for_a_large_bias_after_a_start_under_way(bias, turn):
    stay_compiled()
    made, engine = robot(20, speed=lambda t: 0.3, yaw_rate=lambda t: turn), RowEngine(Settings(platform="wheeled"))
    aids = {name: made.aids[name] for name in ("body_velocity", "world_velocity")}
    engine.advance(checked_rows(made.imu.t, made.imu.gyro + bias, made.imu.accel, None, **aids))
    for tally in (engine.status().aids[kind] for kind in (BODY_VELOCITY, WORLD_VELOCITY)):
        assert tally.cause in (Cause.NONE, Cause.NOT_ALIGNED)
        assert tally.scale == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "fault", "words"),
    [
        ("body_velocity", lambda values: 0 * values, "check its wheels' encoders"),
        ("body_velocity", lambda values: 3.6 * values, "probably km/h"),
        ("body_velocity", lambda values: -values, "its sign is reversed"),
        ("body_velocity", on_the_worlds_axes, "axes do not turn together"),
        ("yaw_rate", np.degrees, "probably deg/s"),
        ("world_velocity", lambda values: values[:, [1, 0, 2]], "x and y axes swapped"),
        ("heading", lambda values: np.pi / 2 - values, "does not turn with the gyro"),
        ("heading", course, "use velocity_topic"),
    ],
)
def test_a_fault_is_named(name, fault, words):
    assert words in audit(use_mag=True, **{name: fault(rover().aids[name])})[0]


@pytest.mark.parametrize(("name", "kind"), [("body_velocity", BODY_VELOCITY), ("heading", HEADING)])
@pytest.mark.parametrize("delay", [0.1, 0.3, 0.5])
def test_a_delay_is_learnt(name, kind, delay):
    words, status = audit(**{name: late(rover().aids[name], delay)})
    assert words == ""
    assert status.aids[kind].delay == pytest.approx(delay, abs=0.06)


def test_a_spike_of_the_yaw_rate_and_a_silence_cost_no_other_readings():
    rate = rover().aids["yaw_rate"].copy()
    rate[2000::2000], rate[7000:7800] = 125.0, np.nan
    words, status = audit(yaw_rate=rate)
    assert words == ""
    assert status.aids[YAW_RATE].rejected <= 3 * 5  # each with those of its block


def test_a_pause_of_the_imu_at_a_standstill_hardly_widens_the_yaw():
    parked = robot(30, speed=lambda t: 0, yaw_rate=lambda t: 0)
    parked.imu.gyro[2000:2070] = np.nan
    aided, alone = (parked.run(*names).covariance[-1, 2, 2] ** 0.5 for names in (("body_velocity", "yaw_rate"), ()))
    assert np.degrees(aided) < 2 < 20 < np.degrees(alone)
