"""`check` recommends an input or a platform if the audit finds that it helps, and only then."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.geometry import euler, rotations
from so3_stoch_filter.simulation.robots import robot
from so3_stoch_filter.storage import parameter_file

from support.commands import so3_filter
from support.reports import write_log
from support.scenes import errors, rms, stay_compiled


def checked(folder, *words):
    stay_compiled()
    done = so3_filter("check", *words, "-o", folder / "out.yaml", "--force")
    assert done.code == 0, done.err
    return done.out, Settings(**parameter_file.read(folder / "out.yaml"))


def test_the_husky_gets_its_platform_its_mounting_and_its_inputs(tmp_path, data):
    report, settings = checked(tmp_path, data / "robots/husky.bag")
    assert settings.platform == "wheeled"
    expected = euler.to_matrix(np.radians([90, 0, -90]).tolist())
    np.testing.assert_allclose(euler.to_matrix(settings.mounting_rpy), expected, atol=1e-3)
    assert "--odometry-topic /husky_velocity_controller/odom --fix-topic /fix" in report


def test_a_twist_on_the_worlds_axes_is_not_recommended(tmp_path, data):
    report, settings = checked(tmp_path, data / "robots/xsens_rover.bag", "--imu-topic", "xsens/imu_data")
    assert "--odometry-topic /wheel_odometry" not in report
    assert "/wheel_odometry is not recommended" in report
    assert settings.platform == "any"


def test_a_drone_that_hardly_turns_cannot_show_its_odometrys_axes(tmp_path, data):
    report, settings = checked(tmp_path, data / "robots/ardrone.bag")
    assert ("--odometry-topic" in report, settings.platform) == (False, "any")


def test_the_turtlebot_is_not_blamed_and_its_dead_compass_is_named(tmp_path, data):
    report, settings = checked(tmp_path, data / "robots/turtlebot3.mcap", "--set", "platform=wheeled")
    assert "does not fit" not in report
    assert "the magnetometer sends only zeros" in report
    assert not settings.use_mag


def with_columns(path, r, **columns):
    """Under names that `run` would not take in by itself."""
    write_log(path, r._replace(mag=r.mag * np.nan), **columns)
    return path


@pytest.mark.parametrize("seed", range(2000, 2008))
def test_following_the_advice_leaves_a_healthy_robot_no_worse(tmp_path, seed):
    r = robot(seed, 120.0)
    speed, turn = r.aids["body_velocity"][:, 0], r.aids["yaw_rate"]
    given = [f"--set={name}={list(map(float, value))}" for name, value in r.mounting.items()]
    report, settings = checked(tmp_path, with_columns(tmp_path / "log.csv", r, speed=speed, yaw_rate=turn), *given)
    aids = {name: r.aids[name] for name in ("body_velocity", "yaw_rate") if f"--{name.replace('_', '-')} " in report}
    assert aids
    tracks = (estimate(r.t, r.gyro, r.accel), estimate(r.t, r.gyro, r.accel, None, settings, **aids))
    before, after = (rms(errors(each.quaternion_wxyz, r.truth_wxyz)[2, r.t > 30]) for each in tracks)
    assert after < 1.2 * before + 0.1


@pytest.mark.parametrize("fault", ["never filled in", "reversed", "east for forward"])
def test_a_speed_that_would_do_harm_is_not_recommended(tmp_path, fault):
    r = robot(2003, 120.0)
    speed, base = r.aids["body_velocity"][:, 0], rotations.of_base(r.truth_wxyz, r.mounting["mounting_rpy"])
    factor = {"never filled in": 0.0, "reversed": -1.0, "east for forward": np.cos(rotations.to_euler(base)[:, 2])}
    given = [f"--set={name}={list(map(float, value))}" for name, value in r.mounting.items()]
    report, _ = checked(tmp_path, with_columns(tmp_path / "log.csv", r, speed=speed * factor[fault]), *given)
    assert "speed is not recommended" in report
