"""What the node's monitor says, second by second."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.core.admit import Reading
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.health.monitor import Health

from support.scenes import from_simulation, rpy, scene


def reports(run, rate=100, health=None, **settings):
    """The problems of each second, by key."""
    health, engine, said = health or Health(), Engine(Settings(**settings)), []
    for index, (t, *vectors) in enumerate(zip(*(each.tolist() for each in list(vars(run).values())[:4]), strict=True)):
        reading = Reading(t, *map(tuple, vectors), 0.0)
        health.see(reading, engine.feed(reading))
        engine.learn()
        if (index + 1) % rate == 0:
            said.append({problem.key: problem for problem in health.problems(engine.settings, engine.status(), True)})
    return said


@pytest.mark.parametrize("motion", simulation.MOTIONS)
def test_a_healthy_sensor_gets_no_word(motion):
    assert not any(reports(from_simulation(simulation.simulate(motion, rate=50, rest=2)), 50))


def test_a_wrong_gyro_stays_named_while_parked_and_goes_when_mended():
    run, health = from_simulation(simulation.simulate("tumble", duration=20, rest=2)), Health()
    assert "gyro_scale: 2.0" in reports(replace(run, gyro=run.gyro / 2), health=health)[-1]["gyro_gain"].text
    assert "gyro_gain" in reports(scene(50).noisy(), health=health)[-1]
    assert reports(scene(2).noisy(), health=health, gyro_scale=2.0)[-1] == {}


@pytest.mark.parametrize(("limit", "clips"), [(2 * 9.81, True), (4 * 9.81, False)])
def test_clipping_shows_where_no_two_samples_in_a_row_are_pinned(limit, clips):
    run = scene(3, attitude=rpy(0, 20, 0)).noisy()
    run.accel[:, 2] += 14 * np.sin(2 * np.pi * 41.3 * run.t)
    run.accel = run.accel.clip(-limit, limit)
    pinned = run.accel[:, 2] == limit
    assert not (pinned[1:] & pinned[:-1]).any()
    said = reports(run)[-1]
    assert ("accel_clips" in said) == clips
    assert not clips or "2.0 g on z" in said["accel_clips"].text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e296, 1e25, 0.0])
@pytest.mark.parametrize("column", ["t", "gyro", "accel", "mag"])
def test_wild_readings_do_not_upset_it(column, value):
    run = from_simulation(simulation.simulate("tumble", rate=25, duration=30, rest=1))
    getattr(run, column)[300:330] = value
    assert set(reports(run, 25)[-1]) == set()
