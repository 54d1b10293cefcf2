"""What the filter has dealt with is said by the node's monitor, `run` and `check`."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.health.events import confirmed, live_problems
from so3_stoch_filter.health.faults import without_symptoms
from so3_stoch_filter.health.problems import ERROR, OK, WARN, problem

from support.commands import filtered, so3_filter, write_table
from support.scenes import from_simulation

FRESH = Engine(Settings()).status()._replace(norths=1)


def levels(before, now):
    return {each.key: each.level for each in live_problems(before, now)}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"spikes": 3}, {"spikes": WARN}),
        ({"norths": 2}, {"new_north": WARN}),
        ({"frozen_time": 0.5}, {"frozen": ERROR}),
        ({"tilt_resets": 1}, {"tilt_reset": OK}),
        ({"bias_resets": 1}, {"bias_reset": OK}),
    ],
)
def test_an_event_is_said_once_and_a_reset_is_none(change, said):
    after = FRESH._replace(**change)
    assert levels(FRESH, after) == said
    assert levels(after, after) == levels(after, FRESH) == levels(None, FRESH) == {}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"frozen": True}, {"frozen": ERROR}),
        ({"field_frozen": True}, {"field_frozen": WARN}),
        ({"heading_to_come": 1.0}, {"heading_to_come": OK}),
        ({"burst_period": 0.005}, {"bursts": OK}),
    ],
)
def test_a_state_is_said_while_it_holds(change, said):
    during = FRESH._replace(**change)
    assert (levels(during, during), levels(during, FRESH)) == (said, {})


def test_a_new_north_is_no_news_while_the_gyro_is_wrong():
    events, fault = live_problems(FRESH, FRESH._replace(norths=2)), problem("no_gyro")
    assert without_symptoms(events) == events != []
    assert without_symptoms([fault, *events]) == [fault]


@pytest.mark.parametrize(("held", "frozen"), [(20, False), (150, True)])
def test_a_slow_magnetometer_is_not_a_frozen_one(held, frozen):
    index = np.arange(300)
    mag = (index // held)[:, None] * np.ones(3)
    assert confirmed(FRESH._replace(field_frozen=True), index / 100, mag).field_frozen == frozen


def freeze_imu(run):
    run.gyro[1200:], run.accel[1200:] = run.gyro[1200], run.accel[1200]


def freeze_field(run):
    run.mag[1200:] = run.mag[1200]


def flip_bits(run):
    run.gyro[500::500, 1] -= np.radians(2048)


@pytest.mark.parametrize(
    ("damage", "words"),
    [(freeze_imu, "readings are frozen for"), (freeze_field, "is frozen"), (flip_bits, "5 lone gyro")],
)
def test_run_and_check_name_the_fault_and_blame_nothing_else(tmp_path, damage, words):
    run = from_simulation(simulation.simulate("tumble", duration=30, rest=2, sensor=simulation.Sensor(hard_iron=0)))
    damage(run)
    log = write_table(tmp_path / "log.csv", run)
    problems = [line for line in so3_filter("check", log).out.splitlines() if line.startswith("PROBLEM")]
    for said in (problems, filtered(log)[1].splitlines()):
        said = [line for line in said if "numba" not in line]
        assert len(said) == 1, said
        assert words in said[0]
