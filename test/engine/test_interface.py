"""The public Python names, and that `Estimator` and `estimate` are one filter."""

import dataclasses

import numpy as np
import pytest

from so3_stoch_filter import Estimator, Settings, Track, estimate, simulation
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows

from support.scenes import FIELD, GRAVITY, degrees_apart, from_simulation


def eventful():
    """Rest, motion, a disturbance, a gap, missing and bad readings, and a loop."""
    run = from_simulation(simulation.simulate("tumble", duration=30, rest=4))
    run.accel[:3] = 0
    run.mag[1000:1300] += 2e-5
    run.mag[::3] = np.nan
    run.gyro[500] = np.nan
    return run.rows(np.r_[0:2000, 2200:3000, 2990, 0:300])


@pytest.mark.parametrize("compiled", [False, True], ids=["plain", "compiled"])
@pytest.mark.parametrize(
    "changes", [{}, {"conditioning": False}, {"reconstruction": "quest", "filter": "ito", "world_frame": "ned"}]
)
def test_either_loop_agrees_with_the_estimator(changes, compiled):
    if compiled:
        pytest.importorskip("numba")
    run, estimator = eventful(), Estimator(Settings(**changes))
    results = [estimator.update(*sample) for sample in zip(run.t, run.gyro, run.accel, run.mag, strict=True)]
    track, _ = RowEngine(Settings(**changes)).advance(
        checked_rows(run.t, run.gyro, run.accel, run.mag), compiled=compiled
    )
    assert results[:3] == [None] * 3
    for name in Track._fields:
        np.testing.assert_allclose(
            getattr(track, name)[3:], [getattr(now, name) for now in results[3:]], rtol=0, atol=1e-9
        )
    assert [values.shape[1:] for values in track[:4]] == [(4,), (3,), (3,), (3, 3)]


def test_estimate_is_causal_and_takes_any_array_like():
    run = eventful()
    whole, columns = run.run(), np.hstack([run.gyro, run.accel])[:1500]
    columns.flags.writeable = False
    start = estimate(run.t[:1500].tolist(), columns[:, :3], columns[:, 3:], np.asfortranarray(run.mag[:1500]))
    np.testing.assert_allclose(start.quaternion_wxyz, whole.quaternion_wxyz[:1500], rtol=0, atol=1e-12)
    assert estimate([], np.empty((0, 3)), np.empty((0, 3))).covariance.shape == (0, 3, 3)


def test_a_wrong_shape_is_named():
    with pytest.raises(ValueError, match="accel must have the shape"):
        estimate([0, 1], np.zeros((2, 3)), np.zeros((3, 2)))
    with pytest.raises(ValueError, match="gyro must be three numbers"):
        Estimator().update(0, (0, 0), GRAVITY)


def test_retuning_keeps_the_attitude_and_refuses_what_cannot_change():
    estimator = Estimator()
    before = [estimator.update(i / 100, (0, 0, 0), GRAVITY, FIELD) for i in range(100)][-1]
    estimator.settings = Settings(filter="deterministic", k1=5, mag_bias_x=1e-5)
    assert degrees_apart(estimator.update(1.0, (0, 0, 0), GRAVITY, FIELD).quaternion_wxyz, before.quaternion_wxyz) < 0.1
    with pytest.raises(ValueError, match="world_frame"):
        estimator.settings = Settings(world_frame="ned")
    assert estimator.settings.k1 == 5


BAD = [("k1", 0), ("k1", -1), ("epsilon", np.nan), ("gamma1", np.inf), ("k2", "1"), ("k_b", True), ("k1", 10**400)]
BAD += [("filter", "kalman"), ("use_mag", 1), ("frame_id", 3), ("constant_dt", -0.1), ("gyro_scale", 0)]
BAD += [("mag_reference", (0, 0, 1)), ("mag_reference", (1, 2)), ("mag_reference", "abc"), ("mag_soft_iron", [1] * 9)]
BAD += [("initial_orientation_wxyz", (0, 0, 0, 0)), ("mag_rotation_rpy", (0, 0, np.nan)), ("mag_rotation_rpy", None)]


@pytest.mark.parametrize(("name", "value"), BAD, ids=[name for name, _ in BAD])
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        Settings(**{name: value})


def test_settings_are_frozen_and_canonical():
    settings = Settings(k1=1, mag_soft_iron=np.eye(3, dtype=int), mag_reference=[0, 1, 0])
    assert settings == Settings(k1=1.0, mag_reference=(0.0, 1.0, 0.0))
    assert isinstance(settings.k1, float)
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.k1 = 2.0


def test_gains_outside_the_proof_give_one_warning():
    with pytest.warns(UserWarning, match="gamma1 < 1 and k1 < 0.28125.*bound") as caught:
        Settings(k1=0.1, gamma1=0.5)
    assert len(caught) == 1
