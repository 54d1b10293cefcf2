"""The gyro bias is learnt, and a turn never is."""

import numpy as np
import pytest

from so3_stoch_filter import simulation

from support.scenes import from_simulation, rpy, scene, yaw_of

axes = pytest.mark.parametrize("use_mag", [True, False])
BIASES = np.radians([(0.3, -0.2, 0.4), (5.0, -6.0, 6.0), (0.0, 0.0, 10.0), (-10.0, 0.0, 0.0)])


def bias_error(track, bias):
    return np.degrees(np.linalg.norm(track.gyro_bias[-1] - bias))


@axes
@pytest.mark.parametrize("bias", BIASES)
@pytest.mark.parametrize("rate", [20, 100, 1000])
def test_ten_seconds_of_rest_give_the_bias(use_mag, bias, rate):
    run = scene(10, rate=rate, attitude=rpy(10, -5, 40)).noisy(gyro=2e-4 * rate**0.5)
    run.gyro += bias
    track = run.run(use_mag=use_mag)
    assert bias_error(track, bias) < 0.02
    assert track.at_rest[-1]
    assert track.settled[-1]


@axes
@pytest.mark.parametrize("bias", BIASES)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("start", [0, 5])
def test_a_minute_of_tumbling_gives_the_bias(use_mag, bias, seed, start):
    run = from_simulation(
        simulation.simulate("tumble", seed, duration=60 + start, sensor=simulation.Sensor(gyro_bias=0))
    )
    run = run.rows(run.during(start))
    run.gyro += bias
    track = run.run(use_mag=use_mag)
    assert bias_error(track, bias) < 0.2
    assert not track.at_rest.any()


def test_without_a_field_yaw_holds_while_its_variance_grows():
    run = scene(120).six_axis().noisy()
    run.gyro[:, 2] += 0.005
    track = run.run()
    assert np.abs(yaw_of(track.quaternion_wxyz)).max() < 1
    assert (np.diff(track.covariance[1000::1000, 2, 2]) > 0).all()


@pytest.mark.parametrize(
    ("axis", "use_mag", "speed"),
    [(*shown, speed) for shown in [(0, True), (0, False), (2, True)] for speed in (0.1, 0.02, -0.005)]
    + [(2, False, 0.1), (2, False, -0.024)],
)
def test_a_slow_turn_after_rest_is_not_bias(use_mag, speed, axis):
    run = scene(35, speed * np.eye(3)[axis], start=5).noisy()
    run.gyro += 0.004
    track = run.run(use_mag=use_mag)
    assert run.errors(track)[0][500:].max() < 1
    assert not track.at_rest[700:].any()


@pytest.mark.parametrize("change", np.radians([1.2, -0.3]))
def test_with_six_axes_a_still_slower_one_is_bias_unless_the_user_says_otherwise(change):
    run = scene(35, (0, 0, change), start=5).six_axis().noisy()
    assert bias_error(run.run(), (0, 0, change)) < 0.02
    assert run.errors(max_gyro_bias=0.002)[0].max() < 1


@pytest.mark.parametrize("speed", [0.15, 0.05, 0.01])
@pytest.mark.parametrize(("axis", "use_mag"), [(2, True), (0, False)])
def test_a_slow_turn_from_the_start_is_not_bias_if_anything_shows_it(speed, axis, use_mag):
    run = scene(60, speed * np.eye(3)[axis]).noisy()
    track = run.run(use_mag=use_mag)
    assert bias_error(track, 0) < 0.05
    assert run.errors(track)[0][-1] < 1.5


def test_a_turn_that_nothing_could_show_is_unlearnt_when_it_stops():
    run = scene(20, (0, 0, 0.1), end=10).six_axis().noisy()
    assert bias_error(run.run(), 0) < 0.02


def test_a_sudden_new_bias_is_learnt_once_the_field_shows_no_turn():
    run = scene(30).noisy()
    run.gyro[1000:] += (0.02, -0.01, 0.03)
    assert bias_error(run.run(), (0.02, -0.01, 0.03)) < 0.05


def test_rest_is_found_with_the_motor_running():
    run = scene(20).noisy(gyro=0.03, accel=1.0).six_axis()
    run.gyro += 0.02
    track = run.run()
    assert track.at_rest[500:].mean() > 0.9
    assert bias_error(track, 0.02) < 0.15


@pytest.mark.parametrize("conditioning", [True, False])
def test_bias_estimation_can_be_turned_off(conditioning):
    run = scene(10).noisy()
    run.gyro += 0.01
    assert not run.run(do_bias_estimation=False, conditioning=conditioning).gyro_bias.any()


def test_a_bias_that_appears_under_way_is_learnt():
    run = from_simulation(
        simulation.simulate("ground_robot", 1, duration=240, rest=5, sensor=simulation.Sensor(gyro_bias=0))
    )
    run.gyro[1000:, 0] += 0.03
    run.accel[1000:] += np.sin(run.t[1000:, None] * 9)  # never at rest
    track = run.run()
    assert bias_error(track, (0.03, 0, 0)) < 0.3
    assert run.errors(track)[2][-1000:].max() < 3
