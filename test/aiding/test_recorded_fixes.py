"""Fixes from bags and tables."""

import numpy as np
import pytest

from support.aid_messages import on_earth
from support.commands import filtered, refusal
from support.robots import robot
from support.scenes import degrees_apart, yaw_of

IMU = "t,gx,gy,gz,ax,ay,az"


def table(path, header, convert):
    """A logger's, which repeats each fix until the next."""
    rover = robot(60, speed=lambda t: np.clip(t - 3, 0, 1), yaw_rate=lambda t: 0.3 * np.sin(0.2 * t) * (t > 3))
    t, yaw = rover.imu.t, np.radians(yaw_of(rover.imu.truth))
    place = np.cumsum(np.clip(t - t[0] - 3, 0, 1) * np.exp(1j * yaw))[np.arange(len(t)) // 50 * 50] / 100
    cells = np.column_stack([t, rover.imu.gyro, rover.imu.accel, *convert(place.real, place.imag)])
    np.savetxt(path, cells, "%.10f", ",", header=f"{IMU},{header}", comments="")
    return path, rover.imu.truth


@pytest.mark.parametrize(
    ("header", "convert", "words"),
    [
        ("latitude,longitude", on_earth, ()),
        ("GPS_Lon (deg),GPS_Lat (deg)", lambda *at: on_earth(*at)[::-1], ()),
        ("b,l", on_earth, ("--world-position", "b,l", "--world-position-unit", "deg")),
        ("world_position_x,world_position_y", lambda *at: at, ()),
        ("easting,northing", lambda *at: at, ("--world-position", "easting,northing")),
    ],
)
def test_a_tables_places_give_north(tmp_path, header, convert, words):
    path, truth = table(tmp_path / "log.csv", header, convert)
    rows, warnings = filtered(path, "--set", "platform=wheeled", *words)
    assert degrees_apart(rows[:, 1:5], truth)[4000:].max() < 4
    assert "fix" not in warnings


def test_they_can_be_turned_off_and_one_column_is_refused(tmp_path):
    path, truth = table(tmp_path / "log.csv", "lat,lon", on_earth)
    rows, _ = filtered(path, "--set", "platform=wheeled", "--world-position", "none")
    assert degrees_apart(rows[:, 1:5], truth).min() > 90
    assert "LAT,LON" in refusal("run", path, "-o", tmp_path / "no.csv", "--world-position", "lat")


@pytest.mark.parametrize("wheels", [(), ("--odometry-topic", "/husky_velocity_controller/odom")])
def test_a_husky_finds_north_from_its_real_fixes(data, tmp_path, wheels):
    pytest.importorskip("vqf")
    from benchmarks.bag_tables import husky_heading

    (bag := tmp_path / "husky.bag").symlink_to(data / "robots" / "husky.bag")
    mounting = ("--set", "mounting_rpy=[1.5708,0,-1.5708]", "--set", "platform=wheeled")
    rows, warnings = filtered(bag, "--fix-topic", "/fix", *mounting, *wheels)
    assert husky_heading(rows[:, 1:5]) < 8
    assert "input" not in warnings
