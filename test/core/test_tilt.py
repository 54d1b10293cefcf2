"""Finding *up*, at the start and after losing it."""

import numpy as np
import pytest

from so3_stoch_filter.geometry import rotations

from support.scenes import degrees_apart, rms, rpy, scene, yaw_of


@pytest.mark.parametrize("direction", range(0, 360, 45))
@pytest.mark.parametrize("initial_yaw", [0.0, 1.0])
@pytest.mark.parametrize("world_frame", ["enu", "nwu", "ned"])
def test_without_a_field_yaw_starts_where_it_is_told(direction, initial_yaw, world_frame):
    run = scene(2, attitude=rpy(np.cos(np.radians(direction)), np.sin(np.radians(direction)), 70)).six_axis()
    yaw = yaw_of(run.run(initial_yaw=initial_yaw, world_frame=world_frame).quaternion_wxyz)
    np.testing.assert_allclose(yaw, np.degrees(initial_yaw), atol=1e-3)


@pytest.mark.parametrize("attitude", [(0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), rpy(0, 0, -90), rpy(0, 90, 0)])
@pytest.mark.parametrize("settings", [{}, {"conditioning": False}, {"reconstruction": "quest"}, {"stateless": True}])
def test_any_start_is_right_from_the_first_sample(attitude, settings):
    run = scene(3, attitude=attitude)
    assert run.errors(**settings)[0].max() < 1e-4
    assert run.errors(use_mag=False, **settings)[2].max() < 1e-4


@pytest.mark.parametrize("use_mag", [True, False])
@pytest.mark.parametrize(("push", "duration"), [(2, 5), (0.5, 10), (4, 5)])
def test_a_sustained_push_tilts_less_than_vqf_and_passes(use_mag, push, duration):
    vqf = pytest.importorskip("vqf")
    run = scene(45).noisy()
    run.accel[run.during(5, 5 + duration), 0] += push
    ours = run.errors(use_mag=use_mag)[2]
    theirs = degrees_apart(vqf.VQF(0.01).updateBatch(run.gyro, run.accel)["quat6D"], run.truth)
    assert ours.max() < 0.6 * theirs.max()
    assert rms(ours) < rms(theirs)
    assert ours[-1] < 0.3


@pytest.mark.parametrize("use_mag", [True, False])
@pytest.mark.parametrize("noise_after_clipping", [True, False])
@pytest.mark.parametrize(("speed", "duration"), [(10, 0.5), (4.8, 0.3), (6, 2), (12, 0.41)])
def test_tilt_recovers_from_a_clipped_gyro(use_mag, noise_after_clipping, speed, duration):
    run = scene(15, (speed, 0, 0), start=5, end=5 + duration)
    if not noise_after_clipping:
        run = run.noisy()
    run.gyro = np.clip(run.gyro, -4.36, 4.36)
    if noise_after_clipping:
        run = run.noisy()
    assert run.errors(use_mag=use_mag)[2][run.during(10 + duration)].max() < 2


@pytest.mark.parametrize("use_mag", [True, False])
@pytest.mark.parametrize("gap", [0.3, 2.0])
@pytest.mark.parametrize("angle", [0.1, 0.5, 1.5, np.pi])
def test_tilt_recovers_from_a_turn_hidden_by_a_gap(use_mag, gap, angle):
    run = scene(20, (0.6 * angle / gap, 0.8 * angle / gap, 0), start=8, end=8 + gap).noisy()
    run = run.rows(~run.during(8, 8 + gap))
    assert run.errors(use_mag=use_mag)[2][run.during(13 + gap)].max() < 2


def test_heading_recovers_from_a_turn_hidden_by_a_gap():
    run = scene(25, (0, 0, 1), start=8, end=10).noisy()
    run = run.rows(~run.during(8, 10))
    assert run.errors()[0][run.during(18)].max() < 2


def test_tilt_recovers_when_nothing_announced_its_loss():
    run = scene(20, (1, 0, 0), start=5, end=6).noisy()
    run.gyro[run.during(5, 6)] = 0
    assert run.errors()[2][run.during(13)].max() < 2


@pytest.mark.parametrize(("world_frame", "expected"), [("enu", (0, 0, 0)), ("nwu", (0, 0, -90)), ("ned", (180, 0, 90))])
def test_world_frames_of_a_level_sensor_facing_east(world_frame, expected):
    assert degrees_apart(scene(1).run(world_frame=world_frame).quaternion_wxyz, rpy(*expected)).max() < 1e-6


@pytest.mark.parametrize(("world_frame", "yaw"), [("enu", -10), ("nwu", -100), ("ned", 100)])
def test_east_declination_turns_clockwise_and_the_offset_adds_to_yaw(world_frame, yaw):
    track = scene(1).run(world_frame=world_frame, declination=np.radians(10), yaw_offset=np.radians(3))
    assert yaw_of(track.quaternion_wxyz[-1]) == pytest.approx(yaw + 3)


@pytest.mark.parametrize("conditioning", [True, False])
@pytest.mark.parametrize("world_frame", ["enu", "ned"])
def test_the_field_lands_on_mag_reference(conditioning, world_frame):
    run, reference = scene(1, attitude=rpy(20, 30, 40)), (12e-6, -16e-6, 40e-6 if world_frame == "ned" else -40e-6)
    track = run.run(mag_reference=reference, world_frame=world_frame, conditioning=conditioning)
    np.testing.assert_allclose(rotations.rotate(track.quaternion_wxyz[-1], run.mag[-1]), reference, atol=1e-10)


def test_stateless_follows_each_sample_at_once():
    run = scene(1, (2, 1, 3))
    run.gyro[:] = 0
    assert run.errors(stateless=True)[0].max() < 1e-6


def test_a_start_during_a_push_is_mended_when_the_push_ends():
    run = scene(15).noisy()
    run.accel[run.during(0, 6), 0] += 2
    assert run.errors()[2][run.during(11)].max() < 1


def test_a_start_under_heavy_vibration_is_level_within_a_tenth_of_a_second():
    run = scene(2, rate=400).noisy()
    run.accel += 6 * np.cos(2 * np.pi * 73 * run.t[:, None])
    tilt = run.errors()[2]
    assert tilt[0] > 20
    assert tilt[40:].max() < 3
