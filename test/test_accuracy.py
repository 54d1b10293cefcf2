"""A quick guard on what `make accuracy` measures in full."""

import numpy as np
import pytest

pytest.importorskip("vqf", reason="vqf, the reference, is not installed")

from benchmarks import accuracy, aiding_tables, smoothing_tables, trials
from benchmarks import vehicle_tables as vehicles
from benchmarks.handheld_tables import coverage, measure, our_quaternions
from benchmarks.peers import vqf
from benchmarks.report import Table, rewrite


def ratios(cases):
    ours, theirs = measure(our_quaternions, cases), measure(vqf, cases)
    return ours.mean(axis=0) / theirs.mean(axis=0), (ours / theirs)[:, 0].max()


@pytest.mark.parametrize(
    ("load", "total", "inclination", "least_covered"),
    [(trials.broad, 0.70, 1.0, 0.85), (trials.phones, 0.55, 0.6, 0.70)],
)
@pytest.mark.usefixtures("data")
def test_recordings(load, total, inclination, least_covered):
    cases = list(load())
    means, worst = ratios(cases)
    assert (means <= (total, inclination)).all(), means
    assert worst <= 1.5
    covered = np.mean([coverage(case) for case in cases], axis=0)
    assert ((covered >= least_covered) & (covered <= 0.995)).all(), covered


@pytest.mark.parametrize("harder", [trials.without_rest, trials.slowed])
@pytest.mark.usefixtures("data")
def test_broad_made_harder(harder):
    assert (ratios([harder(case) for case in trials.broad()])[0] <= 1).all()


@pytest.mark.parametrize("suite", ["nine axes", "six axes"])
@pytest.mark.parametrize("motion", trials.MOTIONS)
def test_simulated_vehicles(motion, suite):
    cases = [case for case in trials.simulated(1000, 6, [motion]) if case.suite == suite]
    assert (ratios(cases)[0] <= 1).all()


@pytest.fixture
def reference(data):
    if not (data / "vehicles").is_dir():
        pytest.skip(f"no vehicles in {data}")
    return vehicles.peer_tilt("VQF")


def test_vehicles_with_no_settings_beat_vqf(reference):
    assert vehicles.ratio(vehicles.default_tilt(), reference, vehicles.real_sets()) <= 0.8


def test_no_vehicle_set_is_much_worse_than_vqf(reference):
    excess = {name: vehicles.default_tilt()[name].mean() - reference[name].mean() for name in vehicles.real_sets()}
    assert max(excess.values()) <= 0.15, excess


@pytest.mark.usefixtures("reference")
def test_no_vehicle_trial_is_much_worse_than_vqf():
    shares = {name: vehicles.worst_trial(name) for name in vehicles.real_sets()}
    assert max(shares.values()) <= 1.0, shares


@pytest.mark.usefixtures("reference")
def test_a_wrong_platform_costs_little():
    costs = {name: vehicles.wrong_platform(name) for name in vehicles.real_sets()}
    assert max(costs.values()) <= 1.5, costs


@pytest.mark.usefixtures("reference")
def test_errors_on_vehicles_are_covered():
    assert 0.85 <= vehicles.over_trials(vehicles.covered()) <= 0.995


@pytest.mark.parametrize(("name", "most"), [("kitti", 0.35), ("kitti, cheapened", 0.4)])
def test_wheeled_on_kitti(reference, name, most):
    assert vehicles.ratio(vehicles.platform_tilt(), reference, [name]) <= most


def test_multirotor_on_flights(reference):
    assert vehicles.ratio(vehicles.platform_tilt(), reference, vehicles.real_sets("multirotor")) <= 0.7


@pytest.mark.usefixtures("reference")
def test_heading_in_flight():
    theirs, ours, _ = np.mean(list(vehicles.headings().values()), axis=0)
    assert ours <= theirs


AIDED_TILT = {
    "kitti, cheapened: odometry (simulated)": 0.6,
    "kitti, cheapened: the same, slipping and silent": 1.0,
    "kitti, cheapened: receiver (simulated)": 0.7,
    "comma2k19: odometry": 1.3,
    "inertialnav: receiver and magnetometer": 1.4,
}


@pytest.mark.parametrize("name", aiding_tables.CASES)
@pytest.mark.usefixtures("reference")
def test_aiding_helps_on_every_set(name):
    case = aiding_tables.CASES[name]
    alone, aided = aiding_tables.result(case, aided=False), aiding_tables.result(case)
    assert aided.tilt <= min(alone.tilt, AIDED_TILT.get(name, np.inf))
    assert aided.covered >= 0.85


@pytest.mark.usefixtures("reference")
def test_the_bounds_with_aiding_are_not_too_wide():
    assert np.mean([aiding_tables.result(aiding_tables.CASES[name]).covered for name in AIDED_TILT]) <= 0.995


@pytest.mark.usefixtures("reference")
def test_the_heading_with_a_receiver():
    car, drone = (case for name, case in aiding_tables.CASES.items() if name in AIDED_TILT and "receiver" in name)
    assert aiding_tables.result(car).heading <= 2.0
    assert aiding_tables.result(drone).heading <= 1.05 * aiding_tables.result(drone, aided=False).heading


@pytest.mark.parametrize(
    ("name", "most"),
    [("broad: total", 0.6), ("broad: inclination", 1.0), ("phones: total", 0.56), ("phones: inclination", 0.65)],
)
@pytest.mark.usefixtures("data")
def test_the_smoother_beats_offline_vqf_and_the_live_filter(name, most):
    found = smoothing_tables.handheld_results()[name]
    assert found.smoothed <= min(most * found.offline_vqf, found.live)


@pytest.mark.usefixtures("reference")
def test_the_smoother_on_vehicles():
    results = smoothing_tables.vehicle_results()
    assert [name for name, found in results.items() if found.smoothed > found.live] == []
    assert smoothing_tables.over_sets().ratio <= 0.8
    assert 0.85 <= smoothing_tables.over_sets().covered <= 0.995
    assert results[smoothing_tables.WITH_ODOMETRY].smoothed <= 0.25


@pytest.mark.parametrize("name", [name for name in accuracy.SECTIONS if name not in accuracy.ONLY_PRINTED])
def test_each_table_is_rewritten_in_its_place(name, tmp_path):
    copies = [tmp_path / page.name for page in accuracy.PAGES]
    for page, copy in zip(accuracy.PAGES, copies, strict=True):
        copy.write_bytes(page.read_bytes())
    before = "".join(copy.read_text(encoding="utf-8") for copy in copies)
    rewrite(copies, name, Table(["a"], [[1]]))
    old = before.split(f"<!-- {name} -->")[1].split(f"<!-- /{name} -->")[0]
    after = "".join(copy.read_text(encoding="utf-8") for copy in copies)
    assert after == before.replace(f"<!-- {name} -->{old}", f"<!-- {name} -->\n\n| a |\n| - |\n| 1 |\n\n")


def test_a_table_without_a_place_is_refused(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- lost -->\nprose")
    with pytest.raises(ValueError, match="/lost"):
        rewrite([page], "lost", Table(["a"], []))
    assert page.read_text() == "<!-- lost -->\nprose"
