"""Odometry, a receiver's velocity and a heading each help, and do no lasting harm when they lie."""

import numpy as np
import pytest

from so3_stoch_filter import Estimator, Settings, Track, estimate
from so3_stoch_filter.geometry import rotations

from support.robots import BIAS, robot
from support.scenes import degrees_apart, rms, rpy, yaw_of

LATE = slice(3000, None)
platforms = pytest.mark.parametrize("platform", ["any", "wheeled"])


@platforms
@pytest.mark.parametrize("name", ["body_velocity", "world_velocity"])
def test_a_velocity_tells_a_slope_from_acceleration(platform, name):
    car = robot()
    assert rms(car.errors(name, platform=platform)[2][LATE]) < 0.25 < rms(car.errors()[2][LATE]) / 2


def test_one_known_axis_of_velocity_helps_too():
    car = robot()
    car.aids["body_velocity"][:, 1:] = np.nan
    assert rms(car.errors("body_velocity")[2]) < 0.6 * rms(car.errors()[2])


@pytest.mark.parametrize("given", [True, False])
def test_the_mounting_and_the_lever_arm_are_allowed_for(given):
    mounting = {"mounting_rpy": (np.pi, 0.05, 1.5), "mounting_xyz": (1.2, -0.5, 0.8)}
    car = robot(speed=lambda t: 1 + np.sin(0.4 * t), yaw_rate=lambda t: 0.8 * np.sin(0.5 * t), **mounting)
    settings = mounting | {"mounting_rpy": (np.pi, 0, np.pi / 2)} | ({} if given else {"mounting_xyz": (0, 0, 0)})
    assert rms(car.errors("body_velocity", **settings)[2][LATE]) < (0.2 if given else 1.0)


@platforms
@pytest.mark.parametrize("first_yaw", [0.3, 2.0, np.pi, -1.7])
@pytest.mark.parametrize("delay", [0.0, 0.5])
def test_a_receiver_gives_true_north_from_any_first_heading(platform, first_yaw, delay):
    car = robot(first_yaw=first_yaw, delay=delay)
    track = car.run("world_velocity", platform=platform)
    heading = car.imu.errors(track)[1]
    since, most = (3000, 2) if platform == "wheeled" else (6000, 3)  # without wheels, only manoeuvres show it
    assert heading[since:].max() < most
    assert (heading < 3 * np.degrees(np.sqrt(track.covariance[:, 2, 2])))[50:].mean() > 0.95


def test_a_wheeled_robot_that_sets_off_backwards_finds_north_too():
    car = robot(speed=lambda t: -5 - 3 * np.sin(0.4 * t))
    assert car.errors("world_velocity", platform="wheeled")[1][4000:].max() < 2


def test_a_long_wait_does_not_spoil_the_search_for_north():
    car = robot(200, speed=lambda t: 4 * (1 - np.cos(0.3 * np.maximum(t - 120, 0))), yaw_rate=lambda t: 0.1 * (t > 125))
    car.aids["world_velocity"] += np.random.default_rng(1).normal(0, 0.05, (20000, 3))
    assert car.errors("world_velocity")[1][16000:].max() < 2


@pytest.mark.parametrize(("wrong", "settled"), [(0.2, 5000), (-0.5, 5000), (0.8, 6000)])
def test_a_receiver_corrects_a_wrong_declination(wrong, settled):
    assert robot().errors("world_velocity", use_mag=True, declination=wrong)[1][settled:].max() < 2


@pytest.mark.parametrize("wrong", [-0.4, -0.3, -0.2, 0.1])
def test_also_one_that_the_error_of_the_start_hides_at_first(wrong):
    assert robot().errors("world_velocity", use_mag=True, declination=wrong, platform="wheeled")[1][5000:].max() < 2


@pytest.mark.parametrize("name", ["world_velocity", "heading"])
@pytest.mark.parametrize(("world_frame", "turn"), [("nwu", rpy(0, 0, -90)), ("ned", rpy(180, 0, 90))])
def test_they_are_in_the_world_frame(name, world_frame, turn):
    car = robot()
    heading = np.pi / 2 - car.aids["heading"] if world_frame == "ned" else car.aids["heading"] - np.pi / 2
    car = car.having(heading=heading, world_velocity=rotations.rotate(turn, car.aids["world_velocity"]))
    track = car.run(name, world_frame=world_frame, platform="wheeled", declination=0.3)
    assert degrees_apart(track.quaternion_wxyz, rotations.multiply(turn, car.imu.truth))[LATE].max() < 2.5


@pytest.mark.parametrize("use_mag", [False, True])
def test_a_heading_overrules_the_field(use_mag):
    car = robot(mounting_rpy=(np.pi, 0, 1))
    car.imu.mag += (15e-6, 0, 0)
    car.imu.mag[4000:] += (0, 20e-6, 0)
    heading = car.errors("heading", "body_velocity", use_mag=use_mag, mounting_rpy=(np.pi, 0, 1))[1]
    assert heading[500:].max() < 1.5
    assert heading[1000:].max() < 1


@pytest.mark.parametrize("name", ["yaw_rate", "heading"])
@pytest.mark.parametrize("start", [0, 10])
@pytest.mark.parametrize("rate", [0.008, -0.1])
def test_a_reported_turn_is_never_learnt_as_bias(name, start, rate):
    turntable = robot(70, speed=lambda t: 0, yaw_rate=lambda t: rate * (t >= start), first_yaw=0)
    error = turntable.run(name).gyro_bias[-1, 2] - BIAS[2]
    if name == "yaw_rate" and not start:  # with no standstill, the bias stays unknown
        assert -1.1 * BIAS[2] < error < 0.0005
    else:
        assert abs(error) < min(0.2 * abs(rate), 0.006)


@pytest.mark.parametrize("change", [0.004, 0.015])
def test_a_standstill_renews_the_bias_however_the_motors_shake(change):
    parked = robot(60, speed=lambda t: 0, yaw_rate=lambda t: 0)
    rocking = np.sin(parked.imu.t[:, None] * (17, 23, 13))
    parked.imu.gyro += 0.08 * rocking * np.sin(parked.imu.t[:, None] * 2) ** 2
    parked.imu.accel += 1.5 * rocking[:, ::-1]
    parked.imu.gyro[2000:, 2] += change
    assert abs(parked.run("body_velocity", "yaw_rate").gyro_bias[-1, 2] - BIAS[2] - change) < 0.001


def test_a_robot_on_its_stand_stays_level_and_still():
    parked, driving = robot(speed=lambda t: 0, yaw_rate=lambda t: 0, first_yaw=0), robot()
    for name in ("body_velocity", "yaw_rate"):
        parked.aids[name][500:] = 0.15 * driving.aids[name][500:] if name == "body_velocity" else 0.3
    _, heading, tilt = parked.errors("body_velocity", "yaw_rate", platform="wheeled")
    assert heading.max() < 1
    assert tilt.max() < 1


def stuck(values):
    return np.where(np.isnan(values), np.nan, values[np.minimum(np.arange(len(values)), 2000)[:] // 20 * 20])


def in_spells(values, change):
    return values + change * (np.arange(len(values)) % 2500 > 2300).reshape(-1, *[1] * (values.ndim - 1))


LIES = {
    "stuck": stuck,
    "zero": lambda values: 0 * values,
    "reversed": lambda values: -values,
    "wrong unit": lambda values: 3.6 * values,
    "jumping": lambda values: in_spells(values, 4.0),
    "silent": lambda values: np.where(in_spells(0 * values, 1.0) > 0, np.nan, values),
    "noise": lambda values: values + np.random.default_rng(0).normal(0, 3, values.shape),
    "absurd": lambda values: in_spells(values, 1e300),
}


@pytest.mark.parametrize("name", ["body_velocity", "yaw_rate", "world_velocity", "heading"])
@pytest.mark.parametrize("lie", LIES)
def test_aiding_that_lies_does_no_lasting_harm_to_the_tilt_or_the_bias(name, lie):
    car = robot(150)
    track = car.having(**{name: LIES[lie](car.aids[name])}).run(name, platform="wheeled")
    assert rms(car.imu.errors(track)[2][9000:]) < 1.5 * rms(car.errors(platform="wheeled")[2][9000:]) + 0.3
    assert np.abs(track.gyro_bias[-1] - BIAS).max() < 0.01


@pytest.mark.parametrize("factor", [3.6, -1, 0.5])
def test_a_wrong_scale_of_the_odometry_is_relearnt(factor):
    car = robot()
    assert rms(car.having(body_velocity=factor * car.aids["body_velocity"]).errors("body_velocity")[2][4000:]) < 0.3


def test_a_relocalisation_is_followed_no_faster_than_allowed_and_a_glitch_not_at_all():
    car = robot()
    car.aids["heading"][2000:2100] += 1.0
    car.aids["heading"][4000:] += 1.0
    track = car.run("heading", "body_velocity")
    error = np.unwrap(np.radians(yaw_of(track.quaternion_wxyz) - yaw_of(car.imu.truth)))
    assert np.abs(error[500:4000]).max() < 0.02
    assert np.abs(error[5500:] - 1).max() < 0.02
    assert np.abs(error[520:] - error[500:-20]).max() * 5 < 0.22


def test_a_stuck_heading_is_left_to_the_gyro():
    car = robot()
    assert car.having(heading=stuck(car.aids["heading"])).errors("heading", "body_velocity")[1][-1] < 10


def test_estimate_and_estimator_agree():
    car = robot(20)
    imu, estimator = car.imu, Estimator(Settings(platform="wheeled"))
    results = [
        estimator.update(
            imu.t[i], imu.gyro[i], imu.accel[i], imu.mag[i], **{name: each[i] for name, each in car.aids.items()}
        )
        for i in range(len(imu.t))
    ]
    track = car.run(*car.aids, use_mag=True, platform="wheeled")
    for name in Track._fields:
        np.testing.assert_allclose(getattr(track, name), [getattr(now, name) for now in results], rtol=0, atol=1e-7)


def test_no_readings_are_no_aiding():
    car = robot(20)
    blank = car.having(**{name: values * np.nan for name, values in car.aids.items()})
    np.testing.assert_array_equal(blank.run(*car.aids).quaternion_wxyz, car.run().quaternion_wxyz)


def test_a_wrong_shape_is_named():
    with pytest.raises(ValueError, match="yaw_rate must have the shape"):
        estimate([0, 1], np.zeros((2, 3)), np.zeros((2, 3)), yaw_rate=np.zeros((2, 3)))
    with pytest.raises(ValueError, match="heading must be a number"):
        Estimator().update(0, (0, 0, 0), (0, 0, 9.8), heading=(1, 2))
