"""A quick guard on what `make accuracy` measures in full."""

import numpy as np
import pytest

pytest.importorskip("vqf", reason="vqf, the reference, is not installed")

from benchmarks import trials
from benchmarks.accuracy import coverage, measure, our_quaternions
from benchmarks.peers import vqf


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
@pytest.mark.parametrize("motion", trials.VEHICLES)
def test_vehicles(motion, suite):
    cases = [case for case in trials.vehicles(1000, 6, [motion]) if case.suite == suite]
    assert (ratios(cases)[0] <= 1).all()
