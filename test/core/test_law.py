"""Whatever came before, and whatever the state file held, half a minute of rest mends it."""

import numpy as np
import pytest

from support.histories import REST, history
from support.scenes import degrees_apart

SEEDS = range(300)


@pytest.fixture(scope="module")
def outcomes():
    def outcome(seed):
        run, prior = history(seed)
        track, left = run.run(prior), run.t[-1] - run.t
        tilt, resting = run.errors(track)[2], left < REST - 2.0
        deviation = np.degrees(np.sqrt(track.covariance[:, 0, 0] + track.covariance[:, 1, 1]))
        drift = degrees_apart(track.quaternion_wxyz[-1], track.quaternion_wxyz[left < 3.0][0]) / 3.0
        return tilt[-1], drift, np.isnan(run.mag[-1, 0]), (tilt / np.maximum(3.0 * deviation, 1.0))[resting].max()

    return np.rec.fromrecords([outcome(seed) for seed in SEEDS], names="tilt,drift,six_axis,beyond_bound")


def test_the_tilt_is_within_a_degree(outcomes):
    assert np.flatnonzero(~(outcomes.tilt < 1.0)).tolist() == []


def test_the_yaw_no_longer_drifts(outcomes):
    """A field may still be drawing the heading in."""
    assert np.flatnonzero(~(outcomes.drift < np.where(outcomes.six_axis, 0.05, 0.15))).tolist() == []


def test_the_variance_admits_a_wrong_tilt(outcomes):
    assert np.flatnonzero(~(outcomes.beyond_bound < 1.0)).tolist() == []
