"""A slow robot finds north from a receiver, and says truly whether it has."""

import numpy as np
import pytest

from so3_stoch_filter import Estimator, Settings, estimate, smooth
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.geometry import rotations

from support.robots import robot
from support.scenes import stay_compiled

MAST = (-0.8, 0.4, 1.0)
receivers = pytest.mark.parametrize("name", ["world_velocity", "world_position"])


def mower(speed=0.4, back=0.0, antenna=(0, 0, 0), **mounting):
    """It backs out of its dock for some seconds, and mows lanes of 20 s with a half turn between them."""

    def eased(values):
        return np.convolve(values, np.ones(60) / 60)[: len(values)]

    def speeds(t):
        return eased(speed * np.select([t < 5, t < 5 + back, (t - 6 - back) % 25 < 20], [0, -1, 1], 0.3))

    def turns(t):
        return eased(np.pi / 5 * ((t - 6 - back) % 25 > 20) * (t > 6 + back) * (-1) ** ((t - 6 - back) // 25))

    made, random = robot(120, speeds, turns, **mounting), np.random.default_rng(1)
    t, base = made.imu.t - made.imu.t[0], made.imu.truth
    place = np.cumsum(rotations.rotate(base, speeds(t)[:, None] * (1, 0, 0)), axis=0) / 100
    place += rotations.rotate(base, antenna)
    is_read = np.where(np.arange(len(t)) % 20 == 0, 1, np.nan)[:, None]
    return made.having(
        world_position=is_read * (place + random.normal((4e5, 5e6, 0), 0.02, place.shape)),
        world_velocity=is_read * (np.gradient(place, t, axis=0) + random.normal(0, 0.03, place.shape)),
    )


@receivers
@pytest.mark.parametrize("wheels", [(), ("body_velocity", "yaw_rate")])
@pytest.mark.parametrize(("speed", "back"), [(0.3, 0), (0.5, 4), (1.0, 3), (1.0, 10)])
def test_north_after_the_first_lane_and_never_south(name, wheels, speed, back):
    made = mower(speed, back)
    track = made.run(name, *wheels, platform="wheeled")
    heading, deviation = made.imu.errors(track)[1], np.degrees(np.sqrt(track.covariance[:, 2, 2]))
    assert heading[4000:].max() < 5
    assert (heading < 3 * deviation)[100:].all()
    assert heading[track.settled].max() < 15
    assert track.settled[-1]


@receivers
@pytest.mark.parametrize("first_yaw", [2.5, 3.0, 3.5])
def test_nor_south_from_a_reading_a_second(name, first_yaw):
    """Setting off then looks like a jump, in a frame that faces the other way."""
    made = mower(1.5, first_yaw=first_yaw)
    made.aids[name][np.arange(len(made.imu.t)) % 100 != 80] = np.nan
    assert made.errors(name, "body_velocity", platform="wheeled")[1][2000:].max() < 5


@receivers
def test_without_motion_north_is_not_claimed(name):
    track = mower(0.0).having(yaw_rate=None).run(name, platform="wheeled")
    assert not track.settled[100:].any()
    assert track.covariance[100:, 2, 2].min() > 1


@pytest.mark.parametrize("topic", ["fix_topic", "velocity_topic", "heading_topic"])
def test_nor_while_the_input_has_yet_to_speak(topic):
    track = mower().run(**{topic: "silent"})
    assert not track.settled.any()
    assert track.covariance[100:, 2, 2].min() > 1


@receivers
@pytest.mark.parametrize("xyz", [MAST, (3.0, 0.4, 1.0)])
def test_an_antenna_on_a_mast_is_allowed_for(name, xyz):
    """The second is too far ahead to be learnt in time."""
    heading = mower(antenna=xyz).errors(name, "body_velocity", platform="wheeled", antenna_xyz=xyz)[1]
    assert heading[2000:].max() < 2


@receivers
@pytest.mark.parametrize("ahead", [-0.8, 0.5])
def test_one_that_nobody_mentioned_is_learnt(name, ahead):
    heading = mower(antenna=(ahead, 0, 1)).errors(name, "body_velocity", platform="wheeled")[1]
    assert heading[4000:].max() < 1


@receivers
def test_and_not_counted_twice_when_it_is_given_later(name):
    stay_compiled()
    made, engine = mower(antenna=MAST), RowEngine(Settings(platform="wheeled"))
    for rows in np.split(np.arange(len(made.imu.t)), 2):
        imu, aids = made.imu.rows(rows), {each: made.aids[each][rows] for each in (name, "body_velocity")}
        track = engine.advance(checked_rows(imu.t, imu.gyro, imu.accel, None, **aids))[0]
        engine.retune(Settings(platform="wheeled", antenna_xyz=MAST))
    assert imu.errors(track)[1].max() < 1


@pytest.mark.parametrize(
    ("name", "wrong", "seconds"),
    [
        ("world_velocity", 0.25, 40),
        ("world_velocity", -0.8, 55),
        ("world_position", 0.25, 40),
        ("world_position", 3, 40),
    ],
)
def test_a_compass_that_is_off_is_right_after_a_lane_or_two(name, wrong, seconds):
    heading = mower(0.6).errors(name, "body_velocity", platform="wheeled", use_mag=True, declination=wrong)[1]
    assert heading[100 * seconds :].max() < 5


def test_smoothing_carries_it_back_to_the_start():
    made = mower(back=4)
    assert made.imu.errors(made.run("world_position", platform="wheeled", method=smooth))[1].max() < 5


def test_fixes_one_by_one_give_the_same():
    stay_compiled()
    made, settings = mower(1.0), Settings(platform="wheeled")
    imu, places, estimator = made.imu.rows(slice(2000)), made.aids["world_position"][:2000], Estimator(settings)
    for row in zip(imu.t, imu.gyro, imu.accel, places, strict=True):
        last = estimator.update(*row[:3], world_position=row[3])
    expected = estimate(imu.t, imu.gyro, imu.accel, None, settings, world_position=places).quaternion_wxyz[-1]
    assert last.quaternion_wxyz == pytest.approx(expected, abs=1e-7)


def test_after_a_planar_fit_the_variance_grows_with_the_tilt():
    made = robot(30, speed=lambda t: 0, yaw_rate=lambda t: 0, mounting_rpy=(np.radians(12), 0, 0))
    level, tilted = (
        np.degrees(made.run(use_mag=True, mag_fit_axis=axis).covariance[-1, 2, 2] ** 0.5)
        for axis in ((0, np.sin(0.21), np.cos(0.21)), (0, 0, 1))
    )
    assert level < 2 < 6 < tilted
