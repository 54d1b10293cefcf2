"""Time as drivers, clocks and bags really deliver it."""

import numpy as np
import pytest

from so3_stoch_filter import Estimator, Settings

from support.scenes import degrees_apart, scene, yaw_of

pytestmark = pytest.mark.parametrize("conditioning", [True, False])


def turning(duration=6):
    return scene(duration, (0, 0, 0.5), start=2).six_axis().noisy()


@pytest.mark.parametrize("jump", [2.0, 3e8])
def test_a_gap_is_not_integrated(conditioning, jump):
    run = scene(10)
    run.gyro[:, 0] = 0.01
    run.t[500:] += jump
    track = run.run(conditioning=conditioning)
    assert degrees_apart(track.quaternion_wxyz[499:], track.quaternion_wxyz[499]).max() < 0.1
    np.testing.assert_allclose(track.gyro_bias[499:] - track.gyro_bias[499], 0, atol=1e-4)


def test_a_looping_bag_gives_the_same_output_twice(conditioning):
    run = scene(6, (0.1, 0.2, 0.5), start=2).noisy()
    track = run.rows(np.tile(np.arange(600), 2)).run(conditioning=conditioning)
    for values in track:
        np.testing.assert_array_equal(values[600:], values[:600])


@pytest.mark.parametrize("late", [[0.0], [0.002], [0.0, 0.002], [0.5, 0.3, 0.01]])
def test_stray_stamps_are_dropped_without_a_reset(conditioning, late):
    run, extra = turning(), len(late)
    strayed = run.rows(np.r_[0:400, [399] * extra, 400:600])
    strayed.t[400 : 400 + extra] -= late
    strayed.gyro[400 : 400 + extra] = 9.0
    track, clean = strayed.run(conditioning=conditioning), run.run(conditioning=conditioning)
    np.testing.assert_array_equal(track.quaternion_wxyz, clean.quaternion_wxyz[np.r_[0:400, [399] * extra, 400:600]])


@pytest.mark.parametrize("wrong", [[1e9], [-900.0], [0.3], [1e9, 2e9], [1e9, -1e3, 50.0], [np.nan], [np.inf], [1e296]])
@pytest.mark.parametrize("at", [397, 400, 403])
def test_a_few_wild_stamps_cost_only_their_own_samples(conditioning, wrong, at):
    run = turning()
    run.t[at : at + len(wrong)] += wrong
    track, clean = run.run(conditioning=conditioning), turning().run(conditioning=conditioning)
    after = slice(at + len(wrong), None)
    assert degrees_apart(track.quaternion_wxyz[after], clean.quaternion_wxyz[after]).max() < 0.2
    np.testing.assert_allclose(track.gyro_bias[-1], clean.gyro_bias[-1], atol=1e-4)


def test_a_clock_set_back_within_the_threshold_neither_resets_nor_stalls(conditioning):
    run = turning(8)
    run.t[400:] -= 50
    yaw = yaw_of(run.run(conditioning=conditioning, time_jump_threshold=100).quaternion_wxyz)
    assert yaw[-1] == pytest.approx(np.degrees(0.5 * 5.5), abs=1)


@pytest.mark.parametrize("stamps", [np.zeros(200), 1000 + np.arange(200) / 200])
def test_constant_dt_is_obeyed_whatever_the_stamps(conditioning, stamps):
    run = scene(2, (0, 0, 0.5)).six_axis()
    run.t = stamps
    assert yaw_of(run.run(conditioning=conditioning, constant_dt=0.01).quaternion_wxyz[-1]) == pytest.approx(
        57.0, abs=0.1
    )


def test_a_field_is_used_at_its_own_time(conditioning):
    run = scene(20, (0, 0, 1.0))
    estimator = Estimator(Settings(conditioning=conditioning))
    for i in range(8, len(run.t)):
        now = estimator.update(run.t[i], run.gyro[i], run.accel[i], run.mag[i - 8], mag_time=run.t[i - 8])
    assert degrees_apart(now.quaternion_wxyz, run.truth[-1]) < 0.3
