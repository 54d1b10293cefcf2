"""Which field is north, and how fast the heading may follow it."""

import numpy as np
import pytest

from so3_stoch_filter.geometry import rotations

from support.scenes import FIELD, errors, rms, rpy, scene, yaw_of

ELSEWHERE = np.array([14e-6, -6e-6, 12e-6])  # added to the field, it turns it by 45°


def with_field(run, start, end=np.inf, change=ELSEWHERE):
    """A change that is fixed in the world."""
    rows = run.during(start, end)
    run.mag[rows] += rotations.rotate(rotations.conjugate(run.truth[rows]), change)
    return run


def weaving(duration, start=3.0, end=np.inf):
    t = np.arange(round(duration * 100)) / 100
    return scene(duration, 0.6 * np.sin(0.5 * t)[:, None] * (0, 0, 1), start=start, end=end).noisy()


@pytest.mark.parametrize("change", [ELSEWHERE, (30e-6, 0, 0), (8e-6, 0, 0)])
@pytest.mark.parametrize("clean", [3, 60])
def test_a_robot_that_does_not_turn_keeps_its_north(change, clean):
    run = with_field(scene(clean + 150).noisy(), clean, change=change)
    assert run.errors()[1].max() < 3


def test_nor_does_a_field_that_turns_with_the_robot_become_north():
    t = np.arange(15000) / 100
    run = scene(150, 0.15 * np.cos(0.5 * t)[:, None] * (0, 0, 1), start=5).noisy()
    run.mag[500:] += (12e-6, 0, 6e-6)
    track, engine = run.run_engine()
    assert run.errors(track)[1].max() < 5
    assert engine.status().norths == 1


@pytest.mark.parametrize(
    ("clean", "settings", "kept", "accepted"),
    [(2, {}, 3, 25), (100, {}, 160, 220), (100, {"new_field_time": 10}, 108, 135)],
)
def test_turning_confirms_a_new_field_and_sooner_if_the_first_was_brief(clean, settings, kept, accepted):
    run = with_field(weaving(accepted), clean)
    track = run.run(**settings)
    _, heading, tilt = run.errors(track)
    assert heading[run.during(0, kept)].max() < 3
    assert heading[-1] == pytest.approx(45, abs=2)
    assert tilt[200:].max() < 0.3
    assert not track.field_distrusted[-1]


def test_a_long_new_field_time_holds_even_a_young_reference():
    assert with_field(weaving(60), 3).errors(new_field_time=1e6)[1].max() < 5


def test_the_old_north_wins_at_once_when_it_returns():
    run = with_field(weaving(100, end=80), 40, 85)
    heading = run.errors(new_field_time=10, max_heading_correction=0)[1]
    assert heading[8400] > 40
    assert heading[8700:].max() < 2


@pytest.mark.parametrize("limit", [0.2, 0.05])
def test_a_settled_heading_is_corrected_no_faster_than_allowed_and_the_variance_holds_the_rest(limit):
    run = with_field(weaving(100, start=10), 0, 6, change=(3e-6, -45e-6, 10e-6))
    track = run.run(max_heading_correction=limit)
    error = np.radians(np.unwrap(yaw_of(track.quaternion_wxyz) - yaw_of(run.truth), period=360))
    speed = np.abs(error[320:] - error[300:-20]) * 5
    assert 0.9 * limit < speed.max() < 1.1 * limit
    swinging = 310 + np.flatnonzero(speed > 0.5 * limit)
    assert (np.radians(run.errors(track)[1]) < 2 * np.sqrt(track.covariance[:, 2, 2]))[swinging].all()
    assert run.errors(track)[1][-1] < 2


def test_a_turn_that_the_gyro_missed_is_mended_even_at_rest():
    run = scene(30, (0, 0, 1), start=10, end=11, attitude=rpy(5, 5, 0)).noisy()
    run.gyro[1000:1100] = run.gyro[:100]
    assert run.errors()[1][-1] < 1


@pytest.mark.parametrize("driven", [3, 30])
def test_a_frozen_field_is_ignored_even_after_parking(driven):
    run = weaving(200, end=40 + driven)
    run.mag[4000:] = run.mag[4000]
    track, engine = run.run_engine()
    assert run.errors(track)[1].max() < 3
    assert engine.status().field_frozen


def test_a_false_hard_iron_from_a_faulty_gyro_is_dropped_at_rest():
    run = scene(70).noisy()
    run.gyro[run.during(10, 30)] += (0.5, 0.0, 0.7)
    assert run.errors()[0][-1] < 2


@pytest.mark.parametrize(("angle", "strength"), [(25, 1.0), (-35, 1.1), (70, 1.25), (-110, 0.8)])
@pytest.mark.parametrize("stay", [6, 60])
def test_a_north_seen_from_one_pose_is_soon_given_up_and_is_not_claimed(angle, strength, stay):
    vqf = pytest.importorskip("vqf")
    t = np.arange(100 * (stay + 50)) / 100
    run = scene(stay + 50, np.cos((t[:, None] - stay) * (1.3, 0.9, 0.7)) * (0.6, 0.4, 0.7), start=stay).noisy()
    with_field(run, 0, stay, strength * rotations.rotate(rpy(0, 0, angle), FIELD) - FIELD)
    late, track = run.during(stay + 1), run.run()
    theirs = errors(vqf.VQF(0.01).updateBatch(run.gyro, run.accel, run.mag)["quat9D"], run.truth)[1]
    heading = run.errors(track)[1]
    assert rms(heading[late]) < rms(theirs[late])
    assert (heading < 3 * np.degrees(np.sqrt(track.covariance[:, 2, 2])))[late].mean() > 0.95
    assert run.errors(run.smoothed())[1].max() < 3


@pytest.mark.parametrize("step", [20, 35, -60])
def test_a_step_of_the_bearing_is_not_learnt_as_bias(step):
    run = weaving(100)
    with_field(run, 10, change=rotations.rotate(rpy(0, 0, step), FIELD) - FIELD)
    track = run.run()
    assert np.degrees(np.abs(track.gyro_bias[1000:, 2])).max() < 0.1
    assert run.errors(track)[1][-1] == pytest.approx(abs(step), abs=2)
