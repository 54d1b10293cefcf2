"""Wrong units and axes are recognised, and healthy sensors are left in peace."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.health.faults import MOUNTINGS, Snapshots, faults

from support.scenes import degrees_apart, from_simulation, scene


def mends(run):
    seen = Snapshots(*(column[::20] for column in (run.t, run.gyro, run.accel, run.mag, run.run().quaternion_wxyz)))
    return {name: value for fault in faults(seen, Settings()) for name, value in fault.mend.items()}


def moving(motion="tumble"):
    return from_simulation(simulation.simulate(motion, duration=30, rest=2))


@pytest.mark.parametrize("motion", simulation.MOTIONS)
@pytest.mark.parametrize("hard_iron", [0, 15e-6])
def test_a_healthy_sensor_has_no_fault(motion, hard_iron):
    run = moving(motion)
    run.mag += hard_iron
    assert mends(run) == {}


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
