"""`publish_rate` holds its rate, whatever the stamps do."""

import numpy as np
import pytest

from so3_stoch_filter.messages.throttle import Throttle


def passed(times, rate):
    return np.flatnonzero(list(map(Throttle(rate).passes, times.tolist())))


@pytest.mark.parametrize("jitter", [0.0, 0.4])
@pytest.mark.parametrize(("given", "wanted"), [(1000, 30), (100, 60), (100, 99), (100, 100), (100, 500), (5, 0.3)])
def test_the_rate_does_not_drift(given, wanted, jitter):
    steps = np.arange(60 * given) + np.random.default_rng(0).uniform(-jitter, jitter, 60 * given)
    assert len(passed(1.7e9 + steps / given, wanted)) == pytest.approx(60 * min(given, wanted), abs=2)


def test_a_whole_ratio_gives_even_steps_under_jitter():
    times = np.arange(5000) / 100 + np.random.default_rng(0).uniform(-1e-3, 1e-3, 5000)
    assert set(np.diff(passed(times, 25))) == {4}


def test_stamps_in_bursts_keep_the_rate():
    index = np.arange(4000)
    assert len(passed(index // 25 / 8 + index % 25 * 30e-6, 50)) == pytest.approx(1000, abs=8)


@pytest.mark.parametrize("jump", [-1e6, -2.0, 3.0, 1e9])
def test_a_jump_of_the_clock_gives_neither_silence_nor_a_burst(jump):
    times = 2e6 + np.arange(400) / 100 + jump * (np.arange(400) >= 200)
    assert passed(times, 10).tolist() == list(range(0, 400, 10))
