"""The public Python names, and that `Estimator` and `estimate` are one filter."""

import dataclasses
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import so3_stoch_filter
from so3_stoch_filter import Estimator, Settings, Track, estimate, simulation

from support.scenes import FIELD, GRAVITY, degrees_apart, from_simulation, scene


def eventful():
    """Rest, motion, a disturbance, a gap, missing and bad readings, and a loop."""
    run = from_simulation(simulation.simulate("tumble", duration=30, rest=4))
    run.accel[:3] = 0
    run.mag[1000:1300] += 2e-5
    run.mag[::3] = np.nan
    run.gyro[500] = np.nan
    return run.rows(np.r_[0:2000, 2200:3000, 2990, 0:300])


@pytest.mark.parametrize(
    "changes", [{}, {"conditioning": False}, {"reconstruction": "quest", "filter": "ito", "world_frame": "ned"}]
)
def test_estimate_and_estimator_agree(changes):
    run, estimator = eventful(), Estimator(Settings(**changes))
    results = [estimator.update(*sample) for sample in zip(run.t, run.gyro, run.accel, run.mag, strict=True)]
    track = run.run(**changes)
    assert results[:3] == [None] * 3
    for name in Track._fields:
        np.testing.assert_allclose(
            getattr(track, name)[3:], [getattr(now, name) for now in results[3:]], rtol=0, atol=1e-9
        )
    assert [values.shape[1:] for values in track[:4]] == [(4,), (3,), (3,), (3, 3)]


def assert_another_process_agrees(folder, before="", after="", **environment):
    run = eventful()
    np.savez(folder / "in.npz", t=run.t, gyro=run.gyro, accel=run.accel, mag=run.mag)
    work = "import numpy, so3_stoch_filter as f; numpy.save('out', f.estimate(**numpy.load('in.npz')).quaternion_wxyz)"
    program = "\n".join(["import sys", before, work, after])
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)  # the package need not be installed
    subprocess.run([sys.executable, "-c", program], cwd=folder, env=os.environ | environment, check=True)
    np.testing.assert_allclose(np.load(folder / "out.npy"), run.run().quaternion_wxyz, rtol=0, atol=1e-9)


def test_without_numba_or_ros_the_answer_is_the_same(tmp_path):
    assert_another_process_agrees(tmp_path, before="sys.modules.update(numba=None, rclpy=None, scipy=None)")


def test_an_install_with_nowhere_to_cache_still_works(tmp_path):
    pytest.importorskip("numba")
    package = tmp_path / "so3_stoch_filter"
    shutil.copytree(Path(so3_stoch_filter.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "engine" / "__pycache__"
    blocked.touch()  # a file in a folder's place stops even root, which permissions do not
    check = (
        f"from so3_stoch_filter.engine.compiled import run; assert f.__path__ == [{str(package)!r}] and run.signatures"
    )
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert_another_process_agrees(tmp_path, after=check + " and not run.stats.cache_path", **places)


def test_the_compiled_code_is_found_on_disk_by_the_next_process():
    pytest.importorskip("numba")
    scene(0.1).run()
    program = (
        "import so3_stoch_filter as f, so3_stoch_filter.engine.compiled as c;"
        "f.estimate([0], [[0, 0, 0]], [[0, 0, 9]]); print(len(c.run.stats.cache_hits), len(c.run.stats.cache_misses))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["1", "0"]


def test_estimate_is_causal_and_takes_any_array_like():
    run = eventful()
    whole, columns = run.run(), np.hstack([run.gyro, run.accel])[:1500]
    columns.flags.writeable = False
    start = estimate(run.t[:1500].tolist(), columns[:, :3], columns[:, 3:], np.asfortranarray(run.mag[:1500]))
    np.testing.assert_array_equal(start.quaternion_wxyz, whole.quaternion_wxyz[:1500])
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
