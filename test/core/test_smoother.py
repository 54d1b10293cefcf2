"""What is learnt late holds from the first sample, and time's faults are handled as in the live filter."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings, Track, estimate, simulation, smooth
from so3_stoch_filter.engine import smoother
from so3_stoch_filter.engine.choice import LoopChooser
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.geometry import rotations

from support.histories import history
from support.robots import BIAS, robot
from support.scenes import FIELD, GRAVITY, Scene, degrees_apart, from_simulation, rms, rpy, scene, stay_compiled


def tumbling(duration=60.0, seed=1, **options):
    sensor = simulation.Sensor(hard_iron=0.0)
    return from_simulation(simulation.simulate("tumble", seed, duration=duration, sensor=sensor, **options))


def weaving(duration, start):
    t = np.arange(duration * 100) / 100
    return scene(duration, 0.8 * np.sin(0.3 * t)[:, None] * (0, 0, 1), start=start).noisy()


def largest_step(run, track):
    """In degrees: how far the error moves from one sample to the next."""
    error = rotations.multiply(track.quaternion_wxyz, rotations.conjugate(run.truth))
    return degrees_apart(error[1:], error[:-1]).max()


def turned_from(run, row, turn):
    """The sensor is suddenly turned, and its gyro shows nothing of it."""
    truth = np.vstack([run.truth[:row], rotations.multiply(turn, run.truth[row:])])
    to_body = rotations.conjugate(truth)
    return Scene(run.t, run.gyro, rotations.rotate(to_body, GRAVITY), rotations.rotate(to_body, FIELD), truth).noisy()


@pytest.mark.parametrize("motion", ["tumble", "car", "drone"])
def test_a_start_under_way_has_no_settling(motion):
    run = from_simulation(simulation.simulate(motion, 2, duration=70.0)).rows(slice(1000, None))
    live, track = run.errors()[2], run.smoothed()
    tilt = run.errors(track)[2]
    assert rms(tilt) < 0.6 * rms(live)
    assert tilt[:300].max() < min(live[:300].max(), 2 * rms(tilt))
    assert largest_step(run, track) < 0.3


def test_a_large_bias_is_known_from_the_first_sample():
    run = simulation.simulate("tumble", 3, duration=60.0, rest=0.0)
    extra = np.array([0.06, -0.05, 0.04])
    track = from_simulation(run._replace(gyro=run.gyro + extra)).smoothed()
    assert np.abs(track.gyro_bias - run.gyro_bias - extra).max() < 0.005


@pytest.mark.parametrize("bias", [(0, 0, 0.003), (0.05, -0.04, 0.06)])
@pytest.mark.parametrize(("start", "end"), [(10, 100), (0, 40), (0, 90)])
def test_a_bias_found_at_the_first_rest_holds_before_it(bias, start, end):
    run = scene(110, (0, 0, 0.4), start=start, end=end).noisy().six_axis()
    run.gyro += bias
    track = run.smoothed()
    assert np.abs(track.gyro_bias - bias).max() < 0.002
    assert run.errors(track)[0].max() < 2
    assert largest_step(run, track) < 0.5


@pytest.mark.parametrize("size", [8e-6, 25e-6])
def test_hard_iron_holds_from_the_first_sample(size):
    run = tumbling(rest=10.0)
    run.mag += size * np.array([0.8, -0.5, 0.3])
    track = run.smoothed()
    assert run.errors(track)[1].max() < 3 < run.errors()[1].max() / 3
    assert largest_step(run, track) < 0.3


def test_a_magnet_that_is_attached_on_the_way_does_not_spoil_what_came_before():
    run = tumbling(90.0, rest=10.0)
    run.mag[3000:] += (20e-6, -10e-6, 10e-6)
    assert run.errors(run.smoothed())[1].max() < 3


@pytest.mark.parametrize(("start", "end"), [(0, 8), (0, 40), (150, 260)])
def test_the_field_that_is_seen_longest_is_north_throughout(start, end):
    run = weaving(260 if start else 160, start=3)
    rows = run.during(start, end)
    run.mag[rows] += rotations.rotate(rotations.conjugate(run.truth[rows]), (30e-6, 0, 25e-6))
    track = run.smoothed()
    assert run.errors(track)[1].max() < 4 < run.errors()[1].max() / 5
    assert largest_step(run, track) < 0.3


@pytest.mark.parametrize("wait", [0.5, 20])
def test_a_field_that_comes_late_gives_north_to_the_samples_before_it(wait):
    run = scene(40, (0, 0, 0.3), start=5, attitude=rpy(10, 20, 130)).noisy()
    run.mag[run.during(0, wait)] = np.nan
    assert run.errors(run.smoothed())[0].max() < 1.5


@pytest.mark.parametrize("factor", [1.1, 3.6, -1])
def test_the_odometrys_scale_holds_from_the_first_sample(factor):
    car = robot()
    car = car.having(body_velocity=factor * car.aids["body_velocity"])
    assert car.errors("body_velocity", method=smooth)[2].max() < 0.5


@pytest.mark.parametrize("platform", ["any", "wheeled"])
def test_a_receivers_north_holds_from_the_first_sample(platform):
    car = robot()
    track = car.run("world_velocity", method=smooth, platform=platform)
    assert car.imu.errors(track)[0].max() < 2
    assert np.degrees(np.sqrt(track.covariance[:, 2, 2])).max() < 5
    assert np.abs(track.gyro_bias - BIAS).max() < 0.002


def test_the_covariance_is_smaller_than_the_live_one_and_still_covers():
    covered = []
    for seed in range(4):
        run = from_simulation(simulation.simulate("car", seed, duration=70.0)).rows(slice(1000, None))
        live, track = (np.einsum("nii->ni", each.covariance) for each in (run.run(), run.smoothed()))
        assert (track[:10].mean(axis=0) < live[:10].mean(axis=0)).all()
        assert track[:, :2].mean() < live[:, :2].mean()
        covered.append(np.radians(run.errors(run.smoothed())[2]) ** 2 < 5.99 * track[:, :2].mean(axis=1))
    assert np.mean(covered) > 0.85


def test_a_turn_in_a_gap_is_put_where_it_happened():
    run = turned_from(scene(60, (0, 0, 0.3), start=3), 3000, rpy(15, 0, 60))
    run = run.rows(~run.during(28, 30))
    assert run.errors(run.smoothed())[0].max() < 2


def test_a_lost_attitude_is_mended_from_when_it_was_lost():
    run = turned_from(scene(80), 3000, rpy(40, 0, 0))
    tilt = run.errors(run.smoothed())[2]
    assert (tilt > 3).sum() < 0.4 * (run.errors()[2] > 3).sum()
    assert tilt[:2800].max() < 1


def test_nothing_is_smoothed_across_a_reset():
    first, second = tumbling(20.0, seed=1), tumbling(20.0, seed=2)
    both = Scene(*(np.concatenate(pair) for pair in zip(vars(first).values(), vars(second).values(), strict=True)))
    apart = np.vstack([first.smoothed().quaternion_wxyz, second.smoothed().quaternion_wxyz])
    assert degrees_apart(both.smoothed().quaternion_wxyz, apart).max() < 0.05


def test_refused_samples_repeat_the_row_before_and_rows_before_the_start_are_nan():
    run = tumbling(20.0)
    run.accel[:3], run.gyro[500], run.t[900] = 0.0, np.nan, run.t[899]
    track = run.smoothed()
    assert np.array_equal(np.isnan(track.quaternion_wxyz), np.isnan(run.run().quaternion_wxyz))
    for field in track:
        np.testing.assert_array_equal(field[[500, 900]], field[[499, 899]])


@pytest.mark.parametrize("error", [-500.0, 500.0])
def test_one_bad_stamp_changes_nothing_else(error):
    run = tumbling(20.0)
    bad = replace(run, t=run.t + error * (np.arange(len(run.t)) == 1200))
    apart = degrees_apart(bad.smoothed().quaternion_wxyz, run.smoothed().quaternion_wxyz)
    assert np.delete(apart, 1200).max() < 0.3


@pytest.mark.parametrize("length", [0, 1, 5, 12, 40])
def test_a_recording_of_any_length_has_a_row_for_each_sample(length):
    run = scene(1, attitude=rpy(30, 0, 0)).rows(slice(length))
    track = run.smoothed()
    assert [len(field) for field in track] == [length] * len(Track._fields)
    assert (run.errors(track)[0] < 0.1).all()


def test_the_field_never_touches_the_tilt():
    run = scene(60).noisy()
    disturbed = replace(run, mag=run.mag + 3e-6 * run.during(20)[:, None] * (1, 0, 0))
    assert np.abs(disturbed.errors(disturbed.smoothed())[2] - run.errors(run.smoothed())[2]).max() < 0.01


def test_without_the_conditioner_it_is_the_papers_filter_and_says_so(caplog):
    run, paper = tumbling(5.0), Settings(conditioning=False)
    arrays = (run.t, run.gyro, run.accel, run.mag)
    np.testing.assert_array_equal(smooth(*arrays, paper).quaternion_wxyz, run.run(conditioning=False).quaternion_wxyz)
    assert "nothing to smooth" in caplog.text
    assert smooth.__code__.co_varnames[:9] == estimate.__code__.co_varnames[:9]


def test_plain_python_small_pages_on_disk_and_pieces_give_the_same(monkeypatch, tmp_path):
    stay_compiled()
    run = tumbling(15.0, rest=2.0)
    run.mag += (20e-6, 0, 0)
    expected, rows = run.smoothed(), checked_rows(run.t, run.gyro, run.accel, run.mag)
    monkeypatch.setattr(smoother, "chooser", LoopChooser())
    results = [
        [
            each.advance(checked_rows(*(array[at : at + 333] for array in rows[:5])), compiled=False)[0]
            for at in range(0, 1500, 333)
        ]
        for each in smoother.passes(Settings(), 0, tmp_path)
    ]
    assert len(results) == 3
    for name in Track._fields:
        found = np.concatenate([getattr(piece, name) for piece in results[-1]])
        np.testing.assert_allclose(found, getattr(expected, name), rtol=0, atol=1e-8)
    assert not list(tmp_path.iterdir())


def test_whatever_the_history_it_ends_level_and_is_seldom_worse_than_live():
    ratios = []
    for seed in range(60):
        run = history(seed)[0]
        live, track = run.run(), run.smoothed()
        assert np.array_equal(np.isnan(track.quaternion_wxyz), np.isnan(live.quaternion_wxyz))
        assert np.array_equal(np.isfinite(track.covariance), np.isfinite(live.covariance))
        tilt, started = run.errors(track)[2], np.isfinite(live.quaternion_wxyz[:, 0])
        assert tilt[-1] < 1, seed
        ratios.append(rms(tilt[started]) / rms(run.errors(live)[2][started]))
    assert np.median(ratios) < 1, np.round(sorted(ratios), 1)
    assert np.mean(np.array(ratios) > 1.5) < 0.1, np.round(sorted(ratios), 1)
