"""The magnetometer gives the heading, and can do no other harm."""

from dataclasses import replace

import numpy as np
import pytest
from transforms3d.euler import euler2mat

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows

from support.scenes import degrees_apart, from_simulation, rms, rpy, scene

PUSHES = 30e-6 * np.array([(1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0.6, -0.6, 0.53), (0.87, -0.5, 0)])


@pytest.mark.parametrize("push", PUSHES)
@pytest.mark.parametrize("start", [3, 20])
def test_a_passing_disturbance_is_ridden_out(push, start):
    run = scene(start + 20).noisy()
    run.mag[run.during(start, start + 5)] += push
    track = run.run()
    _, heading, inclination = run.errors(track)[:, start * 100 :]
    assert heading.max() < 3
    assert inclination.max() < 0.2
    assert track.field_distrusted[run.during(start + 1, start + 5)].all()
    assert not track.field_distrusted[run.during(0, start) | run.during(start + 15)].any()


@pytest.mark.parametrize("held", [True, False])
@pytest.mark.parametrize("conditioning", [True, False])
def test_a_slow_or_repeating_magnetometer_does_not_drag(held, conditioning):
    run = scene(20, (0, 0, 0.8), start=3, rate=200)
    rows = np.arange(len(run.t))
    run.mag = run.mag[rows // 20 * 20] if held else np.where((rows % 20 == 0)[:, None], run.mag, np.nan)
    assert run.errors(conditioning=conditioning)[0].max() < (2.5 if held and not conditioning else 0.3)


def test_the_field_weighs_by_time_and_not_by_message_count():
    def pull(every):
        run = scene(15, rate=200)
        run.mag[run.during(10)] = euler2mat(0, 0, 0.05) @ run.mag[0]
        run.mag[np.arange(len(run.t)) % every != 0] = np.nan
        return run.errors()[1][-1]

    assert pull(1) > 0.3
    assert pull(20) == pytest.approx(pull(1), rel=0.1)


def test_no_jump_when_the_field_returns():
    run = scene(15, (0, 0, 0.5), start=3).noisy()
    run.mag[run.during(5, 10)] = np.nan
    error = run.errors()[0][300:]
    assert error.max() < 1
    assert np.abs(np.diff(error)).max() < 0.05


@pytest.mark.parametrize(("late", "right_from"), [(0.05, 0.05), (0.9, 0.9), (5.0, 8.0)])
def test_a_late_first_field_sets_the_heading(late, right_from):
    run = scene(12, attitude=rpy(5, 10, 130))
    run.mag[run.during(0, late)] = np.nan
    assert run.errors()[0][run.during(right_from)].max() < 0.5


@pytest.mark.parametrize("conditioning", [True, False])
@pytest.mark.parametrize("noise", [0, 3e-7])
def test_a_vertical_field_leaves_the_heading_to_the_gyro(conditioning, noise):
    run = scene(10, (0, 0, 0.3), start=3)
    run.mag[:] = (0, 0, -45e-6)
    assert run.noisy(gyro=0, accel=0, mag=noise).errors(conditioning=conditioning)[0].max() < 0.1


def tumble():
    return from_simulation(simulation.simulate("tumble", 3, rest=3))


def test_hard_iron_is_learnt_and_outlasts_a_stop():
    run = tumble()
    still = scene(200, attitude=run.truth[-1]).noisy()
    still.gyro += run.run().gyro_bias[-1]
    still.t += run.t[-1] + 0.01 - still.t[0]
    both = type(run)(*(np.concatenate(pair) for pair in zip(vars(run).values(), vars(still).values(), strict=True)))
    both.mag += (12e-6, -9e-6, 5e-6)
    track, engine = both.run_engine()
    assert both.errors(track)[0][4000:].max() < 3
    assert engine.status().hard_iron == pytest.approx((12e-6, -9e-6, 5e-6), abs=1.5e-6)
    assert not any(both.run_engine(learn_hard_iron=False)[1].status().hard_iron)


@pytest.mark.parametrize("size", [8e-6, 25e-6])
def test_a_north_that_hard_iron_had_made_wrong_is_mended_once_that_is_learnt(size):
    run = from_simulation(simulation.simulate("tumble", 1, rest=10.0, sensor=simulation.Sensor(hard_iron=0.0)))
    run.mag += size * np.array([0.8, -0.5, 0.3])
    heading = run.errors()[1]
    assert heading[4000:].max() < 5 < heading[500] / 4


def test_the_magnetometers_lag_is_learnt():
    run = from_simulation(simulation.simulate("tumble", 3, duration=40, sensor=simulation.Sensor(hard_iron=0)))
    lagging = replace(run, mag=run.mag[np.maximum(np.arange(4000) - 4, 0)])
    engine = RowEngine(Settings())
    engine.advance(checked_rows(lagging.t, lagging.gyro, lagging.accel, lagging.mag))
    assert engine.status().mag_lag == pytest.approx(0.04, abs=0.005)
    assert rms(lagging.errors()[1][1000:]) < rms(run.errors()[1][1000:]) + 0.2


def test_the_calibration_parameters_undo_a_known_distortion():
    run = tumble()
    soft, angles, hard = (
        np.array([[1.2, 0.1, 0], [0.1, 0.9, 0.05], [0, 0.05, 1]]),
        (0.3, -1.0, 2.0),
        (5e-6, 7e-6, -9e-6),
    )
    raw = replace(
        run,
        gyro=np.degrees(run.gyro),
        accel=run.accel / 9.8,
        mag=run.mag @ np.linalg.inv(euler2mat(*angles) @ soft).T + hard,
    )
    biases = dict(zip(("mag_bias_x", "mag_bias_y", "mag_bias_z"), hard, strict=True))
    mended = raw.run(gyro_scale=np.pi / 180, accel_scale=9.8, mag_soft_iron=soft, mag_rotation_rpy=angles, **biases)
    assert degrees_apart(mended.quaternion_wxyz, run.run().quaternion_wxyz).max() < 1e-6
