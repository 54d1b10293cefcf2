"""The axes, bias and gain mean the same to the filter, to `check` and in the published Imu."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.core.admit import Reading, calibrate
from so3_stoch_filter.engine.correction import corrected_imu
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.engine.tuning import calibration
from so3_stoch_filter.geometry import axes
from so3_stoch_filter.messages import wire
from so3_stoch_filter.messages.published_imu import imu_values

SETTINGS = Settings(
    gyro_axes="y,x,-z", gyro_scale=2, accel_axes="z,x,y", accel_scale=10, accel_bias=(1, 2, 3), accel_gain=(1, 2, 0.5)
)
GYRO = (1.0, 2.0, 3.0)


def published(values):
    return imu_values(tuple(values), Engine(SETTINGS).stream.output, (0.0, 0.0), SETTINGS, calibration(SETTINGS))


@pytest.mark.parametrize("text", ["y,x,-z", " +Y, x , - Z", "y x -z", "[y, x, -z]", "+y+x-z", ["y", "x", "-z"]])
def test_axes_may_be_spelt_loosely(text):
    assert axes.from_matrix(axes.to_matrix(Settings(mag_axes=text).mag_axes)) == "y,x,-z"
    assert Settings(mag_axes=text) == Settings(mag_axes="y,x,-z")


@pytest.mark.parametrize("text", ["", "x,y", "x,x,z", "x,y,z,x", "a,b,c", "--x,y,z", 3, None])
def test_bad_axes_are_refused_by_name(text):
    with pytest.raises(ValueError, match="gyro_axes must name each of x, y and z once"):
        Settings(gyro_axes=text)


@pytest.mark.parametrize(("accel", "right"), [((1.0, 2.0, 3.0), (29, 16, 8.5)), ((0.0, 0.0, 0.0), (0, 0, 0))])
def test_axes_come_first_then_scale_bias_and_gain_and_no_reading_stays_none(accel, right):
    sample = calibrate(Reading(0.0, GYRO, accel, GYRO, 0.0), calibration(SETTINGS))
    values = published(wire.bare_imu(GYRO, accel))
    arrays = corrected_imu(np.array(GYRO), np.array(accel), SETTINGS)
    for found in ((sample.gyro, sample.accel), (wire.gyro_of(values), wire.accel_of(values)), arrays):
        np.testing.assert_allclose(found, [(4, 2, -6), right])


def test_the_published_covariances_follow_their_readings():
    values, given = list(wire.bare_imu(GYRO, GYRO)), [1, 0.1, 0.2, 0.1, 2, 0.3, 0.2, 0.3, 3]
    values[wire.GYRO_FLAG : wire.ACCEL] = values[wire.ACCEL_FLAG :] = given
    found = published(values)
    assert found[wire.GYRO_FLAG : wire.ACCEL] == pytest.approx([8, 0.4, -1.2, 0.4, 4, -0.8, -1.2, -0.8, 12])
    assert found[wire.ACCEL_FLAG :: 4] == pytest.approx([300, 400, 50])


def test_the_iron_stays_on_the_messages_own_axes():
    settings = replace(SETTINGS, mag_axes="y,x,-z", mag_bias_x=0.5, mag_soft_iron=np.diag([10, 1, 1]))
    assert calibrate(Reading(0.0, GYRO, GYRO, GYRO, 0.0), calibration(settings)).mag == (2.0, 5.0, -3.0)
