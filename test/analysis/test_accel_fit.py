"""`calibrate` finds the accelerometer's offset and gain from six rests."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.storage import parameter_file

from support.commands import refusal, so3_filter, write_table
from support.scenes import FIELD, GRAVITY, Scene, rpy, scene

pytest.importorskip("scipy")
pytest.importorskip("matplotlib")

BIAS, GAIN = np.array([0.45, -0.1, 0.2]), np.array([1.02, 0.97, 1.01])
TURNS = [(80, 0, 0), (95, 0, 0), (100, 0, 0), (85, 0, 0), (0, 100, 0), (0, 175, 0)]  # degrees, each before a rest


def six_rests(turns=TURNS, bias=BIAS, rate=50, noise=0.02):
    """Roughly placed by hand: a second of shaky turning, then two of rest."""
    moving = np.tile(np.arange(3 * rate) < rate, len(turns))[:, None]
    gyro = np.repeat(np.radians(turns), 3 * rate, axis=0) * moving
    t = np.arange(len(gyro)) / rate
    truth = rotations.integrate(gyro, np.diff(t, prepend=0.0))
    up, field = (rotations.rotate(rotations.conjugate(truth), each) for each in (GRAVITY, FIELD))
    accel = (up + moving * np.sin(9 * t)[:, None]) / GAIN + bias
    return Scene(1000.2 + t, gyro + 0.06, accel, field, truth).noisy(accel=noise)


def calibrated(tmp_path, run, *options):
    done = so3_filter("calibrate", write_table(tmp_path / "log.csv", run), "-o", tmp_path / "imu.yaml", *options)
    assert done.code == 0, done.err
    assert (tmp_path / "imu.png").read_bytes().startswith(b"\x89PNG")
    return done.out, parameter_file.read(tmp_path / "imu.yaml")


@pytest.mark.parametrize(("size", "rate", "noise"), [(1, 50, 0.02), (4, 20, 0.0), (1, 400, 0.15)])
def test_offset_and_gain_are_found_with_no_magnetometer(tmp_path, size, rate, noise):
    run = six_rests(bias=size * BIAS, rate=rate, noise=noise).six_axis()
    said, found = calibrated(tmp_path, run, "--set", "accel_bias=[1, 1, 1]")
    assert "no fit of the magnetometer" in said
    np.testing.assert_allclose(Settings(**found).accel_bias, size * BIAS, atol=0.015)
    np.testing.assert_allclose(Settings(**found).accel_gain, GAIN, atol=0.002)


def test_the_calibrated_sensor_is_level_also_under_other_axes(tmp_path):
    run = six_rests().six_axis()
    _, found = calibrated(tmp_path, replace(run, accel=-run.accel), "--set", "accel_axes=-x,-y,-z")
    parked = scene(10, attitude=rpy(5, -10, 0)).six_axis().noisy()
    parked.accel = -(parked.accel / GAIN + BIAS)
    assert parked.errors(accel_axes="-x,-y,-z")[2, -1] > 1
    assert parked.errors(**found)[2, -1] < 0.2


def test_both_sensors_are_fitted_from_one_recording(tmp_path):
    run = six_rests([*TURNS, *np.random.default_rng(0).uniform(-150, 150, (12, 3))])
    _, found = calibrated(tmp_path, replace(run, mag=run.mag + np.array([1e-5, 0, 0])))
    assert (found["mag_bias_x"], found["accel_bias"][0]) == pytest.approx((1e-5, 0.45), rel=0.03)


@pytest.mark.parametrize(
    ("turns", "factor", "cause"), [(TURNS[:4], 1, "no rest with +x, -x up"), (TURNS, 1 / 9.81, "set accel_scale")]
)
def test_what_is_missing_is_named_and_nothing_is_written(tmp_path, turns, factor, cause):
    run = six_rests(turns).six_axis()
    log = write_table(tmp_path / "log.csv", replace(run, accel=run.accel * factor))
    assert cause in refusal("calibrate", log, "-o", tmp_path / "imu.yaml")
    assert list(tmp_path.iterdir()) == [log]
