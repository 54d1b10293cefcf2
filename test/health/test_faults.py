"""Wrong units, scales and axes are recognised, and healthy sensors are left in peace."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.geometry import axes, rotations
from so3_stoch_filter.health.faults import faults
from so3_stoch_filter.health.turning import AXES, IS_ROTATION
from so3_stoch_filter.health.windows import Windows, window_rows

from support.scenes import degrees_apart, from_simulation, rpy, scene

MOUNTINGS = AXES[IS_ROTATION]


def found(run, **settings):
    return faults(Windows.from_rows(window_rows(run.t, run.gyro, run.accel, run.mag)), Settings(**settings))


def mends(run, **settings):
    return {name: value for fault in found(run, **settings) for name, value in fault.mend.items()}


def mounted(run, *angles):
    gyro, accel, mag = (rotations.rotate(rpy(*angles), each) for each in (run.gyro, run.accel, run.mag))
    return replace(run, gyro=gyro, accel=accel, mag=mag)


def moving(motion="tumble", rate=100):
    return from_simulation(simulation.simulate(motion, rate=rate, duration=30, rest=2))


@pytest.mark.parametrize("motion", simulation.MOTIONS)
@pytest.mark.parametrize("hard_iron", [0, 15e-6])
def test_a_healthy_sensor_has_no_fault(motion, hard_iron):
    run = moving(motion)
    run.mag += hard_iron
    assert found(run) == found(run.six_axis()) == []


@pytest.mark.parametrize("motion", ["tumble", "ground_robot", "drone"])
@pytest.mark.parametrize(
    ("sensor", "factor"),
    [
        ("gyro", 180 / np.pi),
        ("accel", 1 / 9.80665),
        ("accel", 1000 / 9.80665),
        ("mag", 1e6),
        ("mag", 1e4),
        ("mag", 1e9),
    ],
)
def test_a_wrong_unit_gives_its_scale(motion, sensor, factor):
    run = moving(motion)
    getattr(run, sensor)[:] *= factor
    assert mends(run) == {f"{sensor}_scale": pytest.approx(1 / factor)}


def test_degrees_show_even_at_rest_by_their_bias():
    run = scene(10).noisy()
    run.gyro = np.degrees(run.gyro + 0.02)
    assert "gyro_scale" in mends(run)


@pytest.mark.parametrize("mounting", range(1, 24))
@pytest.mark.parametrize("mirror", [1, -1])
def test_any_swap_of_the_magnetometers_axes_is_mended(mounting, mirror):
    run = moving()
    right = run.run().quaternion_wxyz
    run.mag = mirror * run.mag @ MOUNTINGS[mounting]
    assert degrees_apart(run.run(**mends(run)).quaternion_wxyz, right).max() < 0.01


@pytest.mark.parametrize("motion", ["tumble", "ground_robot", "drone"])
@pytest.mark.parametrize(("factor", "rate"), [(0.872, 50), (0.5, 100), (1.15, 400)])
def test_the_gyros_scale_is_measured_through_iron_and_a_slow_magnetometer(motion, factor, rate):
    run = mounted(from_simulation(simulation.simulate(motion, rate=rate, rest=2)), 100, 20, 0)
    run.gyro *= factor
    run.mag = (run.mag * (1.05, 0.95, 1) + 20e-6)[np.arange(len(run.t)) // (rate // 25) * (rate // 25)]
    assert mends(run) == {"gyro_scale": pytest.approx(1 / factor, rel=0.02)}
    assert found(run, **mends(run)) == []


def test_gravity_alone_gives_the_gyros_scale():
    run = from_simulation(simulation.simulate("tumble", rest=2)).six_axis()
    assert mends(replace(run, gyro=0.872 * run.gyro)) == {"gyro_scale": pytest.approx(1 / 0.872, rel=0.02)}


@pytest.mark.parametrize("sensor", ["gyro", "accel"])
@pytest.mark.parametrize("swap", ["x,y,-z", "y,x,-z", "z,x,y", "-y,x,z"])
def test_tilting_shows_which_sensor_has_the_wrong_axes(sensor, swap):
    run = moving()
    setattr(run, sensor, getattr(run, sensor) @ axes.to_matrix(swap))
    assert mends(run) == {f"{sensor}_axes": swap}
    assert mends(run, **{f"{sensor}_axes": "-x,z,y"}) == {f"{sensor}_axes": swap}


@pytest.mark.parametrize(("angles", "swap"), [((0, 0, 0), "x,y,-z"), ((180, 0, 30), "x,y,-z"), ((90, 0, 0), "x,-y,z")])
def test_a_reversed_yaw_rate_on_the_floor_has_two_suspects_and_no_mend(angles, swap):
    run = mounted(moving("ground_robot"), *angles)
    run.gyro = run.gyro @ axes.to_matrix(swap)
    ((problem, mend),) = found(run)
    assert (problem.key, mend) == ("gyro_or_field", {})
    assert f'gyro_axes: "{swap}"' in problem.text
    assert found(run, gyro_axes=swap) == []


def test_on_a_slanted_mounting_gravity_settles_a_reversed_rate():
    run = mounted(moving("ground_robot"), 35, 20, 0)
    run.gyro[:, 2] *= -1
    assert mends(run) == {"gyro_axes": "x,y,-z"}


def test_without_a_field_a_quarter_turn_may_be_either_sensors():
    run = moving().six_axis()
    run.gyro = run.gyro @ axes.to_matrix("-y,x,z")
    ((problem, mend),) = found(run)
    assert "gyro_axes" in problem.text
    assert "accel_axes" in problem.text
    assert not mend


@pytest.mark.parametrize("since", [0, 150])
def test_a_gyro_of_zeros_is_missing_if_gravity_moves(since):
    run = scene(10, (0.1, 0, 0), start=3, end=6).noisy()
    run.gyro[since:] = 0
    assert [fault.problem.key for fault in found(run)] == ["no_gyro"]


def test_a_perfect_gyro_may_read_zero_through_an_acceleration_or_a_teleport():
    run = scene(10).noisy(gyro=0)
    run.accel[300:800, 0] += 3
    assert found(run) == []
    run = scene(10)
    run.accel[500:] = rotations.rotate(rpy(0, 12, 0), run.accel[500:])
    assert found(run) == []


def test_a_frozen_field_is_not_blamed_on_any_axes():
    run = moving()
    run.mag[500:] = run.mag[500]
    assert found(run) == []


def test_no_real_recording_has_a_fault(data):
    for path in [*(data / "phones").iterdir(), *(data / "vehicles").iterdir()]:
        with np.load(path) as file:
            mag = file["mag"] * 1e-6 if "mag" in file else file["gyro"] * np.nan
            seen = Windows.from_rows(window_rows(file["t"], file["gyro"], file["accel"], mag))
        assert faults(seen, Settings()) == faults(seen, Settings(use_mag=False)) == [], path.name
