"""Steady driving is no rest, a real stop always is, and without a north the yaw is only integrated."""

import numpy as np
import pytest

from support.scenes import rms, rpy, scene, yaw_of

seeds = pytest.mark.parametrize("seed", range(4))


def route(legs, seed, shake=0.25, bias=(0.005, -0.003, 0.004)):
    """A six-axis IMU along legs of (seconds, yaw rate, whether it shakes)."""
    turn, driving = np.repeat([leg[1:] for leg in legs], [round(100 * leg[0]) for leg in legs], axis=0).T
    turn = np.convolve(turn, np.ones(50) / 50)[: len(turn)]
    run = scene(len(turn) / 100, turn[:, None] * (0, 0, 1)).six_axis().noisy(seed)
    shaking = shake * driving[:, None] * np.random.default_rng([seed, 1]).normal(size=(2, *run.gyro.shape))
    run.gyro += 0.02 * shaking[0] + bias
    run.accel += shaking[1]
    return run


def yaw_error(run, track):
    return np.unwrap(yaw_of(track.quaternion_wxyz) - yaw_of(run.truth), period=360)


@seeds
@pytest.mark.parametrize("bend", [0.004, 0.015, -0.04])
def test_a_gentle_bend_after_a_pivot_is_no_rest(seed, bend):
    run = route([(10, 0, 0)] + [(2, 0.8, 1), (15, bend, 1), (4, 0, 1)] * 5, seed)
    track = run.run()
    assert not track.at_rest[run.during(11)].any()
    assert np.abs(yaw_error(run, track)).max() < 2


@seeds
@pytest.mark.parametrize("first_stop", [10, 30, 100])
def test_the_first_rest_finds_the_bias_whenever_it_comes(seed, first_stop):
    run = route([(first_stop, 0.1, 1), (5, 0, 0), (30, -0.2, 1)], seed, bias=np.radians([0.2, 0.1, 2.5]))
    error = yaw_error(run, run.run())
    assert np.ptp(error[run.during(first_stop + 5)]) < 1


@seeds
def test_stops_still_count_once_a_lidar_has_spun_up(seed):
    run = route([(10, 0, 0)] + [(30, 0.3, 1), (8, 0, 0)] * 4, seed, shake=0.8)
    spinning = run.during(20)[:, None] * np.sin(2 * np.pi * 7.3 * run.t[:, None] + (0, 2, 4))
    run.gyro += 0.004 * spinning + 3e-5 * (run.t[:, None] - run.t[0])
    run.accel += 0.1 * spinning
    track = run.run()
    assert track.at_rest[-300:].all()
    assert track.gyro_bias[-1, 2] == pytest.approx(0.004 + 3e-5 * 162, abs=5e-4)


@seeds
def test_a_stop_takes_back_its_own_drift_and_none_from_before(seed):
    run = route([(10, 0, 0), (100, 0.3, 1), (20, 0, 0)], seed)
    run.gyro[1000:, 2] += 0.003
    error = yaw_error(run, run.run())
    assert error[11000] > 15
    assert error[-1] == pytest.approx(error[11050], abs=0.25)


@seeds
def test_the_variance_admits_a_gyro_that_warms_up_on_the_way(seed):
    run = route([(10, 0, 0), (300, 0.3, 1)], seed)
    run.gyro[:, 2] -= np.radians(0.8) * np.expm1((run.t[0] - run.t) / 150)
    track = run.run()
    error, deviation = np.abs(yaw_error(run, track)), np.degrees(np.sqrt(track.covariance[:, 2, 2]))
    assert error[-1] > 100
    assert (error < 3 * deviation)[1000:].mean() > 0.95
    assert deviation[-1] < error[-1]


@pytest.mark.parametrize("gain", [0.95, 1.046])
def test_wheels_allow_for_the_accelerometers_gain(gain):
    run = route([(40, 0.05, 1)], 0, shake=0.5)
    sound = rms(run.errors(platform="wheeled")[2])
    run.accel *= gain
    assert rms(run.errors(platform="wheeled")[2]) < sound + 0.1


@pytest.mark.parametrize("axis", [(1, 1, 1), (1, -2, 2), (3, 2, 1), (0.2, -0.3, 1)])
@pytest.mark.parametrize("start", [0, 5])
def test_a_slow_sensor_follows_a_steady_turn(axis, start):
    run = scene(60, 0.3 * np.array(axis) / np.linalg.norm(axis), start=start, rate=5, attitude=rpy(0, 0, 40))
    assert run.errors()[0].max() < 2
