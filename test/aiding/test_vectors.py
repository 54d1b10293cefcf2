"""Any number of known directions."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from so3_stoch_filter import Estimator, Settings, estimate, smooth
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.messages import wire
from so3_stoch_filter.simulation.robots import robot
from so3_stoch_filter.simulation.satellite import ECLIPSE, satellite
from so3_stoch_filter.storage.parameter_file import to_file

from support.bags import imu_bytes, write_records
from support.commands import filtered, refusal
from support.scenes import between, degrees_apart, errors, rms, rpy, scene, stay_compiled
from support.sightings import TOPICS, brief_flight

pytestmark = pytest.mark.usefixtures("_compiled")
modes = pytest.mark.parametrize("conditioning", [True, False])


@pytest.fixture
def _compiled():
    stay_compiled()


def flown(run, vectors=None, method=estimate, **settings):
    return method(run.t, run.gyro, run.accel, None, Settings(**settings), vectors=vectors or run.vectors)


@pytest.mark.parametrize("reconstruction", ["svd", "quest"])
@pytest.mark.parametrize(("count", "has_gravity"), [(2, False), (3, False), (5, False), (1, True), (3, True)])
def test_r_y_is_the_weighted_solution_over_the_vectors_present(reconstruction, count, has_gravity):
    random, run = np.random.default_rng(count), scene(2, (1.0, -2.0, 3.0))
    worlds = np.vstack([(0.0, 0.0, 1.0), random.normal(size=(count, 3))])
    bodies = np.array([rotations.rotate(rotations.conjugate(run.truth), world) for world in worlds])
    bodies += random.normal(0.0, 0.05, bodies.shape)
    bodies[3:, ::7] = np.nan
    given = random.uniform(0.2, 3.0, count)
    settings = Settings(stateless=True, reconstruction=reconstruction, vector_weights=given)
    vectors = list(zip(bodies[1:], worlds[1:], strict=True))
    found = estimate(run.t, run.gyro, 9.8 * has_gravity * bodies[0], None, settings, vectors=vectors).quaternion_wxyz

    weights = np.r_[settings.accel_weight * has_gravity, given]
    for row, seen in enumerate(bodies.transpose(1, 0, 2)):
        used = np.isfinite(seen[:, 0]) & (weights > 0)
        units = [each[used] / np.linalg.norm(each[used], axis=1, keepdims=True) for each in (worlds, seen)]
        best = Rotation.align_vectors(*units, weights[used])[0]
        assert (best.inv() * Rotation.from_quat(found[row, [1, 2, 3, 0]])).magnitude() < 1e-6


@pytest.mark.parametrize(("how", "rate"), [({}, 5), ({}, 20), ({"method": smooth}, 20), ({"conditioning": False}, 100)])
def test_tumbling_satellites_stay_within_a_degree(how, rate):
    for seed in range(100, 105):
        run = satellite(seed, rate)
        assert degrees_apart(flown(run, **how).quaternion_wxyz, run.truth_wxyz)[run.t > 20].max() < 1


@modes
def test_in_the_dark_the_gyro_carries_on_and_the_variance_says_so(conditioning):
    run = satellite(2)
    for body, _ in run.vectors:
        body[between(run.t, *ECLIPSE)] = np.nan
    track = flown(run, conditioning=conditioning)
    error = degrees_apart(track.quaternion_wxyz, run.truth_wxyz)
    deviation = np.degrees(np.sqrt(np.trace(track.covariance, axis1=1, axis2=2)))
    before, last = (np.searchsorted(run.t, each) - 1 for each in ECLIPSE)
    assert 1.5 * deviation[before] < deviation[last] < 90
    assert (error < 3 * deviation).all()
    assert error[run.t > ECLIPSE[1] + 10].max() < 1.5


@modes
def test_two_that_pass_each_other_do_not_make_it_jump(conditioning):
    run, random = scene(120, (0.05, 0.1, -0.05), rate=20), np.random.default_rng(0)
    angle = 0.01 * (run.t - run.t[1200])
    worlds = [np.array([1.0, 0.0, 0.0]), np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])]
    to_body = rotations.conjugate(run.truth)
    vectors = [(rotations.rotate(to_body, each) + random.normal(0, 0.01, run.gyro.shape), each) for each in worlds]
    run.accel *= 0
    error = degrees_apart(flown(run, vectors, conditioning=conditioning).quaternion_wxyz, run.truth)[200:]
    assert np.abs(np.diff(error)).max() < 2
    assert error.max() < (1.5 if conditioning else 8)


@pytest.mark.parametrize("fault", ["missed turn", "one askew"])
def test_without_gravity_they_check_each_other(fault):
    for seed in range(5):
        run = satellite(seed, duration=100)
        if fault == "missed turn":
            run.gyro[300:310] += np.random.default_rng(seed).normal(0.0, 1.5, 3)
        else:
            run.vectors[1][0][300:] = rotations.rotate(rpy(40, 30, 20), run.vectors[1][0][300:])
        assert np.percentile(degrees_apart(flown(run).quaternion_wxyz, run.truth_wxyz)[run.t > 30], 90) < 1.5


def sunlit(seed, spoil=lambda seen, t: seen):
    r, sun = robot(seed), np.array([np.cos(seed), np.sin(seed), 0.7])
    seen = rotations.rotate(rotations.conjugate(r.truth_wxyz), sun / np.linalg.norm(sun))
    seen = spoil(seen + np.random.default_rng(seed).normal(0.0, 0.01, seen.shape), r.t)
    seen[np.arange(len(r.t)) % round(0.2 / r.t[1]) != 0] = np.nan
    return r, [(seen, sun)]


def test_a_sun_sensor_gives_six_axis_rovers_their_heading():
    for seed in range(100, 110):
        r, vectors = sunlit(seed)
        assert rms(errors(flown(r, vectors, **r.mounting).quaternion_wxyz, r.truth_wxyz)[1, r.t > 10]) < 1


SPOILT = {
    "reversed": lambda seen, t: -seen,
    "reversed later": lambda seen, t: np.where(t[:, None] > 60, -seen, seen),
    "frozen": lambda seen, t: np.where(t[:, None] > 60, seen[t <= 60][-1], seen),
    "x for z": lambda seen, t: seen[:, ::-1],
    "late": lambda seen, t: np.roll(seen, round(0.4 / t[1]), axis=0),
}


@pytest.mark.parametrize("fault", SPOILT)
def test_a_spoilt_one_does_no_harm(fault):
    for seed in range(4):
        r, vectors = sunlit(seed, SPOILT[fault])
        tracks = [estimate(r.t, r.gyro, r.accel, r.mag, Settings(**r.mounting), vectors=v) for v in (vectors, None)]
        aided, plain = ([rms(row) for row in errors(t.quaternion_wxyz, r.truth_wxyz)[1:, r.t > 20]] for t in tracks)
        assert (np.subtract(aided, plain) < (1.0, 0.1)).all()


@modes
def test_update_agrees_with_estimate(conditioning):
    run, estimator = brief_flight(5)[0], Estimator(Settings(conditioning=conditioning))
    run.vectors[0][0][::3] = np.nan
    found = [
        estimator.update(t, run.gyro[row], run.accel[row], vectors=[(body[row], world) for body, world in run.vectors])
        for row, t in enumerate(run.t)
    ]
    expected = flown(run, conditioning=conditioning).quaternion_wxyz
    np.testing.assert_allclose([each.quaternion_wxyz for each in found], expected, atol=1e-9)


@pytest.mark.parametrize(("world_frame", "turn"), [("nwu", (0, 0, -90)), ("ned", (180, 0, 90))])
@modes
def test_references_are_in_the_world_frame(conditioning, world_frame, turn):
    run = brief_flight()[0]
    vectors = [(body, rotations.rotate(rpy(*turn), world)) for body, world in run.vectors]
    found = flown(run, vectors, conditioning=conditioning, world_frame=world_frame).quaternion_wxyz
    assert degrees_apart(found, rotations.multiply(rpy(*turn), run.truth_wxyz))[200:].max() < 1.5


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("vector_references", {"vector_topics": ["sun"]}),
        ("vector_references", {"vector_topics": ["sun"], "vector_references": [1, 0, 0, 1]}),
        ("vector_references", {"vector_topics": ["sun"], "vector_references": [0, 0, 0]}),
        ("vector_weights", {"vector_topics": ["sun"], "vector_references": [1, 0, 0], "vector_weights": [1, 1]}),
        ("vector_weights", {"vector_weights": [-1]}),
        ("vector_topics", {"vector_topics": list("abcde"), "vector_references": [1] * 15}),
    ],
)
def test_bad_parameters_are_refused_by_name(name, given):
    with pytest.raises(ValueError, match=name):
        Settings(**given)


def test_bad_arguments_are_refused_by_name():
    run = brief_flight(1)[0]
    body = run.vectors[0][0]
    for vectors in ([(body, (0, 0, 0))], [(body, (1, 0))], [(body[1:], (1, 0, 0))], [body]):
        with pytest.raises(ValueError, match=r"vectors\[0\]"):
            flown(run, vectors)
    with pytest.raises(ValueError, match="vector_weights"):
        flown(run, vector_weights=(1, 1))


def test_run_reads_them_from_a_bag(tmp_path):
    run, parameters = brief_flight()
    records = [(t, "/imu", imu_bytes(t, gyro)) for t, gyro in zip(run.t, run.gyro, strict=True)]
    for topic, (body, _) in zip(TOPICS, run.vectors, strict=True):
        headers = [wire.header(*divmod(round(t * 1e9), 10**9), "imu_link") for t in run.t]
        records += [(t, f"/{topic}", h + wire.doubles(v)) for t, h, v in zip(run.t, headers, body, strict=True)]
    bag, params = write_records(tmp_path / "flight", records), tmp_path / "flight.yaml"
    params.write_text(to_file(parameters), "utf-8")
    rows, warnings = filtered(bag, "--params", params)
    assert degrees_apart(rows[:, 1:5], flown(run).quaternion_wxyz).max() < 0.01
    assert not warnings
    wrong = ("--params", params, "--set", "vector_topics=[a, b, c]")
    assert "vector_topics a is not among" in refusal("run", bag, "-o", tmp_path / "out.csv", *wrong)


def test_the_example_runs(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path / "satellite.png")])
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "satellite.py"))
    assert names["error"][names["run"].t > 10].max() < 1
    assert (tmp_path / "satellite.png").stat().st_size
