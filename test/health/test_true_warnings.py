"""A warning comes with its fault and not without it, in the node as in `run`, and its advice does no harm."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.simulation.robots import robot
from so3_stoch_filter.storage import parameter_file

from support.commands import so3_filter
from support.reports import key_of, node_warnings, run_warnings, write_log
from support.scenes import from_simulation, rms, rpy, scene

WHEELS = ("body_velocity", "yaw_rate")
SET_UPS = {
    "a receiver": ({"use_mag": False, "platform": "wheeled"}, (*WHEELS, "world_velocity")),
    "a compass and fixes": ({"platform": "wheeled"}, (*WHEELS, "world_position")),
    "a heading": ({"use_mag": False}, ("heading",)),
}


@pytest.mark.parametrize("set_up", SET_UPS)
def test_no_warning_troubles_more_than_one_healthy_robot_in_thirty(tmp_path, set_up):
    (given, names), live, offline = SET_UPS[set_up], Counter(), Counter()
    for seed in range(2000, 2030):
        r = robot(seed, 120.0)
        settings, aids = Settings(**given, **r.mounting), {name: r.aids[name] for name in names}
        live.update(node_warnings(r, settings, **aids).keys())
        offline.update(run_warnings(tmp_path, r, settings, **aids))
    assert max([0, *live.values(), *offline.values()]) <= 1, (live, offline)


def test_a_parked_robot_with_a_large_bias_and_perfect_odometry_gets_no_word(tmp_path):
    for bias in np.radians([0.3, 0.9, -2.0, 5.0]):
        run = scene(20).noisy()
        run.gyro += bias
        aids = {"body_velocity": 0 * run.gyro, "yaw_rate": 0 * run.t}
        assert not node_warnings(run, Settings(use_mag=False), **aids)
        assert not run_warnings(tmp_path, run, Settings(use_mag=False), **aids)


def _from(run, start, values, column):
    return np.where(run.during(start)[:, None], values, column)


def _spiked(run):
    gyro = run.gyro.copy()
    gyro[1000::700, 0] += 20.0
    return replace(run, gyro=gyro)


def _frozen(run, *names):
    return replace(run, **{name: _from(run, 40, getattr(run, name)[4000], getattr(run, name)) for name in names})


FAULTS = {
    "accel_unit": lambda run: replace(run, accel=run.accel / 9.80665),
    "gyro_unit": lambda run: replace(run, gyro=np.degrees(run.gyro)),
    "field_unit": lambda run: replace(run, mag=run.mag * 1e6),
    "gyro_gain": lambda run: replace(run, gyro=run.gyro / 2),
    "gyro_bias": lambda run: replace(run, gyro=run.gyro + np.radians([31, 0, 0])),
    "gyro_axes": lambda run: replace(run, gyro=run.gyro[:, [1, 0, 2]]),
    "accel_axes": lambda run: replace(run, accel=run.accel[:, [1, 2, 0]]),
    "field_axes": lambda run: replace(run, mag=run.mag[:, [1, 2, 0]]),
    "no_gyro": lambda run: replace(run, gyro=0 * run.gyro),
    "dead": lambda run: replace(run, gyro=0 * run.gyro, accel=0 * run.accel),
    "no_gravity": lambda run: replace(run, accel=np.random.default_rng(0).normal(0, 0.02, run.accel.shape)),
    "gyro_clips": lambda run: replace(run, gyro=(6 * run.gyro).clip(-np.radians(250), np.radians(250))),
    "spikes": _spiked,
    "frozen": lambda run: _frozen(run, "gyro", "accel"),
    "field_frozen": lambda run: _frozen(run, "mag"),
    "implausible": lambda run: replace(run, gyro=_from(run, 59.5, np.nan, run.gyro)),
    "out_of_order": lambda run: run.rows(np.r_[:3000, 2995:6000]),
    "gap": lambda run: run.rows(np.r_[:3000, 3100:6000]),
    "yaw_lost": lambda run: run.rows(np.r_[:3000, 3100:6000]).six_axis(),
    "rewound": lambda run: run.rows(np.r_[:3000, :3000]),
}


def faulty(key):
    return FAULTS[key](from_simulation(simulation.simulate("tumble", 1, rest=5)))


@pytest.mark.parametrize("key", FAULTS)
def test_each_fault_of_the_sensor_is_named(tmp_path, key):
    assert key in node_warnings(faulty(key), Settings())
    assert key in run_warnings(tmp_path, faulty(key), Settings())


def advised(folder, run, *flags):
    done = so3_filter("check", *flags or write_log(folder / "log.csv", run), "-o", folder / "advice.yaml", "--force")
    assert done.code == 0, done.err
    return Settings(**parameter_file.read(folder / "advice.yaml")), done.out


@pytest.mark.parametrize("key", sorted(set(FAULTS) - {"dead", "no_gravity"}))
def test_following_checks_advice_leaves_it_no_worse(tmp_path, key):
    run = faulty(key)
    settings, _ = advised(tmp_path, run)
    before, after = (rms(run.errors(**given)[0, 500:]) for given in ({}, vars(settings)))
    assert after < 1.1 * before + 0.1
    assert after < 3 or not key.endswith(("unit", "gain", "bias", "axes"))


@pytest.mark.parametrize("degrees", [(31, 0, 0), (2, -90, 1)])
def test_a_large_bias_is_given_as_it_is_and_the_unit_is_not_blamed(tmp_path, degrees):
    run = scene(20, attitude=rpy(5, 0, 0)).noisy().six_axis()
    run.gyro += np.radians(degrees)
    said, (settings, report) = node_warnings(run, Settings()), advised(tmp_path, run)
    assert list(said) == ["gyro_bias"]
    assert all("{:.1f}, {:.1f}, {:.1f} °/s".format(*degrees) in text for text in (said["gyro_bias"], report))
    assert "unit is" not in report
    is_mended = run.errors(**vars(settings))[2][-100:].max() < 0.5
    assert is_mended == ("set max_gyro_bias" in report) == (degrees[0] == 31)


def test_a_yaw_that_a_pause_has_lost_stays_named_unless_north_mends_it():
    run = scene(30).noisy().rows(np.r_[:500, 600:3000])
    assert run.six_axis().run_engine()[1].status().yaw_lost > 0.5
    assert run.run_engine()[1].status().yaw_lost < 0.1


@pytest.mark.parametrize("steps", [(0.1, 0.1, 31.05), (4, 4, 23.25), (1, 19.83)])
def test_the_rate_is_messages_over_time_and_bursts_are_bursts(tmp_path, steps):
    run = scene(30, rate=96).noisy()
    run.t = np.cumsum(np.resize(steps, len(run.t))) / 1000
    report = advised(tmp_path, run)[1]
    assert "IMU 96.0 Hz" in report
    assert "in bursts" in report
    assert "skip a sample" not in report


HUSKY = ("--set", "mounting_rpy=[1.5708, 0.0, -1.5708]", "--set", "platform=wheeled")
RECORDINGS = {  # with the faults that each does have
    "robots/husky.bag": ((*HUSKY, "--odometry-topic", "husky_velocity_controller/odom", "--fix-topic", "fix"), set()),
    "robots/turtlebot3.mcap": (("--set", "platform=wheeled", "--odometry-topic", "odom"), {"field_dead"}),
    "robots/ardrone.bag": (("--odometry-topic", "ardrone/odometry/raw"), set()),
    "robots/jackal_gazebo.bag": (("--set", "platform=wheeled"), set()),
    "robots/xsens_rover.bag": (
        ("--imu-topic", "xsens/imu_data", "--odometry-topic", "wheel_odometry"),
        {"aid_other_axes", "aid_scale"},
    ),
    "logs/ngimu_sensors.csv": ((), set()),
    "logs/xio_fusion_sensor_data.csv": ((), set()),
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording_is_told_only_of_its_own_faults(tmp_path, data, name):
    flags, faults = RECORDINGS[name]
    done = so3_filter("run", data / name, *flags, "-o", tmp_path / "out.csv")
    assert {key_of(line) for line in done.err.splitlines()} == faults
