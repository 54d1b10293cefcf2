"""Faults of the gyro and the accelerometer that the filter rides out, or recovers from."""

import numpy as np
import pytest

from so3_stoch_filter import simulation
from so3_stoch_filter.core.conditioner.block import Prior

from support.scenes import degrees_apart, from_simulation, rms, rpy, scene, yaw_of


def driving(duration, drives, seed=0):
    """A floor robot's IMU that winds about and shakes while it `drives`, as (start, end) pairs."""
    t = np.arange(round(duration * 100)) / 100
    on = sum(np.clip(t - start, 0, 1) * np.clip(end - t, 0, 1) for start, end in drives)
    run = scene(duration, (on * (0.3 * np.sin(0.4 * t) + 0.2 * np.sin(0.9 * t)))[:, None] * (0, 0, 1)).noisy(seed)
    run.accel += 0.3 * on[:, None] * np.random.default_rng(seed + 1).normal(size=run.accel.shape)
    return run


def warming(run):
    run.gyro += np.radians([0.5, -0.4, 0.9]) * (1 - np.exp(-(run.t[:, None] - run.t[0]) / 120))
    return run.six_axis()


def yaw_error(run, track):
    return np.unwrap(yaw_of(track.quaternion_wxyz) - yaw_of(run.truth), period=360)


def test_a_gyro_that_warmed_on_the_way_stops_drifting_when_parked():
    run = warming(driving(400, [(10, 250)]))
    error = yaw_error(run, run.run())
    assert abs(error[25000]) > 50
    assert abs(error[-1] - error[25500]) < 2


def test_every_stop_renews_the_bias():
    run = warming(driving(600, [(start, start + 50) for start in range(10, 600, 60)]))
    assert abs(yaw_error(run, run.run())[-1]) < 30


@pytest.mark.parametrize("attitude", [rpy(0, 0, 0), rpy(180, 0, 30), rpy(40, -70, 0)])
def test_a_chip_that_zeroes_its_own_gyro(attitude):
    run = scene(100, attitude=attitude).six_axis().noisy()
    run.gyro[:800] += np.radians([0.7, -0.6, 0.7])
    _, heading, tilt = run.errors(initial_orientation_wxyz=attitude)
    assert heading[-1] < 5
    assert tilt.max() < 3


@pytest.mark.parametrize("stale", np.radians([0.8, 6.0]))
def test_rest_overrules_a_stale_state_file(stale):
    run = scene(60).six_axis().noisy()
    track = run.run(Prior(True, (0.0, stale / 2, float(stale)), (0.0, 0.0, 0.0), 0.0))
    assert run.errors(track)[0][-1] < 2


@pytest.mark.parametrize(("ramp", "seconds"), [(90, 5), (12, 5), (6, 10), (3, 20), (1.5, 30)])
def test_a_robot_that_a_simulator_lifts_off_a_ramp_levels_and_admits_its_error_meanwhile(ramp, seconds):
    run = scene(100).six_axis().noisy()
    run.accel[:6000] += scene(60, attitude=rpy(0, ramp, 0)).accel - (0, 0, 9.81)
    track = run.run()
    tilt, deviation = run.errors(track)[2], np.degrees(np.sqrt(track.covariance[:, 1, 1]))
    assert tilt[run.during(60 + seconds)].max() < 0.5
    assert (tilt < 3 * deviation)[run.during(61)].all()


@pytest.mark.parametrize("rate", [25, 400])
def test_frozen_readings_hold_the_attitude_and_its_variance_grows(rate):
    run = scene(30, (0.1, 0, 0.4), start=5, rate=rate).six_axis().noisy()
    frozen = run.during(10, 20)
    run.gyro[frozen], run.accel[frozen] = run.gyro[frozen][0], run.accel[frozen][0]
    track, engine = run.run_engine()
    held = track.quaternion_wxyz[run.during(10.5, 20)]
    assert degrees_apart(held, held[0]).max() < 0.1
    assert np.sqrt(track.covariance[frozen][-1, 2, 2]) > 2
    assert engine.status().frozen_time == pytest.approx(9.7, abs=0.1)
    assert not engine.status().frozen


def test_a_simulator_without_noise_is_not_frozen():
    run = from_simulation(simulation.simulate("tumble", duration=20, sensor=simulation.Sensor(*[0.0] * 7)))
    run.gyro[1000:], run.accel[1000:] = (0, 0, 0.3), (0, 0, 9.81)
    assert run.run_engine()[1].status().frozen_time == 0


@pytest.mark.parametrize("size", [35.7, -4.4])
@pytest.mark.parametrize("turn", [0.0, 1.0])
def test_lone_spikes_of_the_gyro_are_left_out_and_counted(size, turn):
    run = scene(30, (0, 0, turn), start=3).six_axis().noisy()
    for count, row in enumerate(range(500, 2900, 201)):
        run.gyro[row, count % 3] += size
    track, engine = run.run_engine()
    assert run.errors(track)[0].max() < 0.5
    assert engine.status().spikes == 12


@pytest.mark.parametrize(("samples", "shock"), [(1, 30.0), (2, 0.0), (10, 0.0)])
def test_a_real_knock_counts(samples, shock):
    run = scene(6, (0, 0, 10), start=4, end=4 + samples / 100).six_axis().noisy()
    run.accel[400, 2] += shock
    track, engine = run.run_engine()
    assert run.errors(track)[0][402 + samples :].max() < 0.3
    assert engine.status().spikes == 0


@pytest.mark.parametrize("sizes", [[2], [4], [25], [1, 3, 8, 20]])
def test_stamps_in_bursts_are_evened_out(sizes):
    run = from_simulation(simulation.simulate("tumble", rate=200, duration=40, rest=5))
    ends = np.cumsum(np.random.default_rng(0).choice(sizes, len(run.t))) - 1
    rows = np.arange(len(run.t))
    burst = np.searchsorted(ends, rows)
    run.t = ends[burst] / 200 + 3e-5 * (rows - np.r_[0, ends + 1][burst])
    track, engine = run.run_engine()
    assert rms(run.errors(track)[0][1000:]) < 1
    assert engine.status().burst_period == pytest.approx(0.005, rel=0.03)


def test_a_regular_sensor_that_loses_samples_keeps_its_stamps():
    run = scene(20, (0, 0, 0.5), start=2.1).six_axis().noisy()
    run = run.rows(np.arange(2000) % 50 < 43)
    track, engine = run.run_engine()
    assert run.errors(track)[0].max() < 1
    assert engine.status().burst_period == 0


def test_the_variance_follows_an_accelerometer_that_clips():
    run = scene(120, rate=200, attitude=rpy(0, 20, 0)).six_axis().noisy()
    run.accel[2000:] += np.sin(2 * np.pi * 43.1 * run.t[2000:, None] + (0, 1, 2)) * (8, 8, 22)
    run.accel = run.accel.clip(-19.6, 19.6)
    track = run.run()
    assert 2 < run.errors(track)[2][-1] < 3 * np.degrees(np.sqrt(track.covariance[-1, 1, 1]))
