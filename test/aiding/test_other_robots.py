"""Odometry that is not a wheeled base's: a boat's in waves, a walker's, and one under a joint."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.engine.aids import BODY_VELOCITY
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.geometry import rotations

from support.robots import Robot
from support.scenes import FIELD, rms, stay_compiled
from support.vehicles import GYRO_BIAS, Motion, clock, ease, spell, wave

FORWARD = (1.0, 0.0, 0.0)


def carrying(motion, speed, turning):
    """The odometry reports `speed` and `turning`, and a receiver the true velocity."""
    imu = motion.sensed()
    imu = replace(imu, mag=rotations.rotate(rotations.conjugate(imu.truth), FIELD)).noisy(1, 0.0, 0.0)
    velocity = motion.velocity + np.random.default_rng(2).normal(0, 0.03, motion.velocity.shape)
    velocity[np.arange(len(speed)) % 10 > 0] = np.nan
    return Robot(imu, {"body_velocity": speed[:, None] * FORWARD, "yaw_rate": turning, "world_velocity": velocity})


def boat(period):
    """It lies in the waves for 15 s, of which its log knows nothing, and then sails."""
    t = clock(60)
    speed = 1.5 * ease(t, 15, 20)
    attitude = rotations.from_euler(0.12 * wave(t, period), 0.05 * wave(t, 0.8 * period, 1), 0.03 * wave(t, period, 2))
    waves = np.column_stack([0.1 * wave(t, 0.8 * period, 1), 0.1 * wave(t, period, 1.6), 0.25 * wave(t, 0.9 * period)])
    return carrying(Motion(t, attitude, waves + speed[:, None] * FORWARD), speed, 0 * t)


def on_a_joint(pan):
    """The base stops and goes, and from 60 s drives straight on with the sensor turned by `pan`."""
    t = clock(120)
    speed = 0.8 * (sum(spell(t, start, start + 4) for start in range(5, 50, 7)) + ease(t, 54, 55))
    attitude = rotations.from_euler(0 * t, 0 * t, pan * ease(t, 60, 63))
    return carrying(Motion(t, attitude, speed[:, None] * FORWARD), speed, 0 * t)


@pytest.mark.parametrize("period", [3, 4, 5, 6])
def test_swaying_at_a_standstill_is_not_learnt_as_bias(period):
    bias = boat(period).run("body_velocity", "yaw_rate", use_mag=True).gyro_bias
    assert np.degrees(np.abs(bias[10:, 2] - GYRO_BIAS[2])).max() < 0.5


@pytest.mark.parametrize("period", [3, 4, 5, 6])
def test_a_log_that_reads_zero_in_waves_does_not_tip_it(period):
    aided, unaided = (rms(boat(period).errors(*names)[2][500:]) for names in (["body_velocity"], []))
    assert aided < 1.2 * unaided + 0.15


@pytest.mark.parametrize("pan", [0.5, -0.8, 1.4])
def test_a_course_that_the_manoeuvres_deny_does_not_overrule_the_compass(pan):
    heading = on_a_joint(pan).errors("body_velocity", "world_velocity", use_mag=True)[1]
    assert heading[500:].max() < 5


@pytest.mark.parametrize("seed", range(6))
def test_a_walkers_odometry_is_not_blamed_for_its_gait(seed):
    t, period = clock(40), 0.4 + 0.1 * seed
    walking = ease(t, 10, 10.6)[:, None]
    gait = np.column_stack([0.08 * wave(t, period / 2, 2), 0.1 * wave(t, period, 0.5), 0.12 * wave(t, period / 2)])
    attitude = rotations.from_euler(*walking.T * [0.04 * wave(t, period), 0.03 * wave(t, period / 2, 1), 0 * t])
    velocity = walking * (gait + 0.6 * np.array(FORWARD))
    imu = Motion(t, attitude, velocity).sensed()
    accel = imu.accel + 1.5 * walking * np.random.default_rng(seed).normal(size=velocity.shape)  # with its footfalls
    odometry = rotations.rotate(rotations.conjugate(attitude), velocity)
    stay_compiled()
    engine = RowEngine(Settings())
    engine.advance(checked_rows(imu.t, imu.gyro, accel, None, body_velocity=odometry))
    assert engine.status().aids[BODY_VELOCITY].rejected < 0.02 * len(t)
