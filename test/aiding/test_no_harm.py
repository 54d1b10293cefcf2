"""Whatever is wrong with an input, the estimate is about as good as without it."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.analysis import score
from so3_stoch_filter.simulation.robots import robot

from support.corruptions import outcome
from support.scenes import errors, stay_compiled


@pytest.fixture(scope="module")
def outcomes():
    return [outcome(seed) for seed in range(1000, 1120)]


def test_nearly_every_corrupted_input_is_harmless(outcomes):
    harmful = [each for each in outcomes if not each.is_harmless]
    assert len(harmful) <= 0.05 * len(outcomes), harmful


def test_none_tips_the_estimate(outcomes):
    assert [each for each in outcomes if each.aided.tilt > each.unaided.tilt + 0.5] == []


@pytest.mark.parametrize("seed", range(6))
def test_a_wrong_unit_or_sign_never_tips_it_by_two_degrees(seed):
    stay_compiled()
    r = robot(seed, 100.0)
    settings = Settings(platform=("any", "wheeled")[seed % 2], **r.mounting)

    def peak(**aids):
        return errors(estimate(r.t, r.gyro, r.accel, None, settings, **aids).quaternion_wxyz, r.truth_wxyz)[2].max()

    wrong = [{name: factor * r.aids[name]} for name in ("body_velocity", "world_velocity") for factor in (3.6, -1, 100)]
    assert max(peak(**aids) for aids in wrong) < peak() + 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("factor", [-1, 0, 57.3])
def test_a_heading_that_is_wrong_from_the_start_gives_way_to_the_compass(seed, factor):
    stay_compiled()
    r = robot(seed, 150.0)
    track = estimate(r.t, r.gyro, r.accel, r.mag, Settings(**r.mounting), heading=factor * r.aids["heading"])
    assert np.degrees(score.angles(score.difference(track.quaternion_wxyz, r.truth_wxyz))[r.t > 120, 1]).max() < 6
