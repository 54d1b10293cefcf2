"""Readings that are not what they should be."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from so3_stoch_filter import Estimator, Settings
from so3_stoch_filter.settings import SPECS

from support.scenes import FIELD, GRAVITY, scene

modes = pytest.mark.parametrize("conditioning", [True, False])


def moving():
    return scene(4, (0.1, 0.2, 0.5), start=1).noisy()


@modes
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e296, 1e5])
@pytest.mark.parametrize("sensor", ["gyro", "accel"])
def test_an_absurd_sample_leaves_the_state_untouched(conditioning, sensor, value):
    run = moving()
    getattr(run, sensor)[200, 1] = value
    track, without = run.run(conditioning=conditioning), run.rows(np.arange(400) != 200).run(conditioning=conditioning)
    for found, expected in zip(track, without, strict=True):
        np.testing.assert_array_equal(found, expected[np.r_[0:200, 199:399]])


@modes
@pytest.mark.parametrize("value", [np.inf, 1e296, 0.0, 1e-200])
def test_an_absurd_field_counts_as_no_reading(conditioning, value):
    run, missing = moving(), moving()
    run.mag[200:220], missing.mag[200:220] = value, np.nan
    np.testing.assert_array_equal(*(each.run(conditioning=conditioning).quaternion_wxyz for each in (run, missing)))


@modes
def test_free_fall_is_ridden_out_on_the_gyro(conditioning):
    run = scene(6, (0.3, 0.2, 0.5), start=2)
    run.accel[run.during(3, 4)] = 0.0
    assert run.errors(conditioning=conditioning)[0].max() < 0.4


def test_nothing_starts_without_gravity():
    run = moving()
    run.accel[:300] = np.random.default_rng(0).normal(0, 0.05, (300, 3))
    track = run.run()
    assert all(np.isnan(values[:300]).all() and np.isfinite(values[300:]).all() for values in track[:4])
    assert Estimator().update(0.0, (0, 0, 0), (0, 0, 0.01)) is None


@pytest.mark.parametrize("unit", [1e6, 1e9, 1e4])
@modes
def test_the_fields_unit_does_not_matter(conditioning, unit):
    run = moving()
    scaled = replace(run, mag=run.mag * unit)
    np.testing.assert_allclose(
        *(each.run(conditioning=conditioning).quaternion_wxyz for each in (run, scaled)), atol=1e-9
    )


def test_a_first_field_of_the_wrong_size_is_outgrown():
    run = scene(30).noisy()
    run.mag[:20] = (1e-9, 0, 0)
    assert run.errors()[0][-1] < 1


anything = st.one_of(st.floats(), st.floats(-300, 300), st.sampled_from([0.0, 1e-160, 1e296, 199.0, 4999.0, 9e11]))


def triple(usual):
    return st.one_of(st.just(usual), st.tuples(*[st.floats(-3, 3)] * 3), st.tuples(anything, anything, anything))


def allowed(name, spec):
    if spec.choices:
        values = st.sampled_from(spec.choices)
    elif spec.limits:
        number = st.one_of(st.sampled_from(spec.limits), st.floats(*spec.limits))
        values = st.tuples(*[number] * spec.length) if spec.length else number
    else:
        values = st.booleans() if isinstance(spec.default, bool) else st.just("")
    return st.tuples(st.just(name), values)


changes = st.one_of([allowed(name, spec) for name, spec in SPECS.items()])
steps = st.one_of(st.sampled_from([0.01, 0.01, 0.1, 0.45, 0.0, -0.01, 1e-9, 5.0, -5.0]), anything)
bursts = st.tuples(steps, triple((0.0, 0.0, 0.0)), triple(GRAVITY), st.none() | triple(FIELD), st.integers(1, 40))


def changed(current, name, value):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return replace(current, **{name: value})
    except ValueError:
        return current


@settings(max_examples=300)
@given(st.lists(changes, max_size=3), st.lists(st.one_of(bursts, bursts, bursts, changes, st.just(())), max_size=25))
def test_no_sequence_breaks_the_output_or_stalls_it(initial, events):
    first = Settings()
    for change in initial:
        first = changed(first, *change)
    estimator, t, last = Estimator(first), 1000.0, None

    def feed(*sample):
        nonlocal last
        if (now := estimator.update(*sample)) is not None:
            assert np.linalg.norm(now.quaternion_wxyz) == pytest.approx(1, abs=1e-9)
            assert np.isfinite([*now.gyro_bias, *now.sigma, *now.covariance.flat]).all()
            assert (np.diag(now.covariance) > 0).all()
            assert last is None or last @ now.quaternion_wxyz >= 0
            last = now.quaternion_wxyz

    for event in events:
        if not event:
            estimator.reset()
        elif len(event) == 2:
            if SPECS[event[0]].live:
                estimator.settings = changed(estimator.settings, *event)
        else:
            for _ in range(event[4]):
                feed(t + event[0], *event[1:4])
                t += event[0] if abs(event[0]) < 1e6 else 0.0

    estimator.settings = Settings(**{name: getattr(first, name) for name, spec in SPECS.items() if not spec.live})
    for i in range(60):
        before = last
        feed(t + 0.01 * i, (0.0, 0.0, 1.0), (np.sin(i), 0.0, 9.8), None)
    assert not np.array_equal(before, last)
