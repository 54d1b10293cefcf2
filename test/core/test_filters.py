"""The paper's filters, against its matrix form and in its simulation."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.linalg import expm
from transforms3d.quaternions import quat2mat

from so3_stoch_filter import simulation
from so3_stoch_filter.core import filters
from so3_stoch_filter.core.rotation import IDENTITY
from so3_stoch_filter.core.vector import ZERO

from support.scenes import Scene, degrees_apart, from_simulation, scene
from support.strategies import quaternions, vectors

FILTERS = ["deterministic", "ito", "stratonovich"]
kinds = st.sampled_from([filters.DETERMINISTIC, filters.ITO, filters.STRATONOVICH])
sigmas = st.tuples(*[st.floats(0, 2)] * 3)


def skew(v):
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def vex(m):
    return np.array([m[2, 1], m[0, 2], m[1, 0]])


def matrix_form(r_hat, b, sigma, omega, r_y, g):
    """Γ and the derivatives of b̂ and σ̂, as the paper writes them."""
    r_tilde = r_y.T @ r_hat
    d = np.trace(np.eye(3) - r_tilde) / 4
    upsilon = vex((r_tilde - r_tilde.T) / 2)
    if g.kind == filters.DETERMINISTIC:
        return omega - b - g.k1 * upsilon, g.gamma1 * upsilon, np.zeros(3)
    big_d = np.column_stack([upsilon] * 3)
    gamma = omega - b - (g.k1 / g.epsilon * (2 - d) / (1 - d) * upsilon + g.k2 * big_d @ sigma)
    sigma_dot = g.k1 * g.gamma2 * d * big_d.T @ upsilon - g.gamma2 * g.k_sigma * sigma
    if g.kind == filters.STRATONOVICH:
        gamma = gamma - 0.5 * np.diag(upsilon) @ sigma / (1 - d)
        sigma_dot = sigma_dot + 0.5 * g.gamma2 * d * np.diag(upsilon) @ upsilon / (1 - d)
    return gamma, g.gamma1 * d * upsilon - g.gamma1 * g.k_b * b, sigma_dot


@given(kinds, st.tuples(*[st.floats(0.2, 3)] * 7), quaternions, quaternions, vectors, sigmas, vectors)
def test_the_quaternion_form_is_the_papers_matrix_form(kind, numbers, q, measured, b, sigma, omega):
    assume(abs(np.dot(q, measured)) > 0.05)
    gains, dt = filters.Gains(kind, *numbers), 1e-8
    sigma = ZERO if kind == filters.DETERMINISTIC else sigma
    after = filters.advance(filters.Attitude(q, b, sigma, ZERO), omega, measured, dt, gains)
    expected = matrix_form(quat2mat(q), np.array(b), np.array(sigma), np.array(omega), quat2mat(measured), gains)
    turn = quat2mat(q).T @ quat2mat(after.quaternion)
    found = vex(turn - turn.T) / 2, np.subtract(after.bias, b), np.subtract(after.sigma, sigma)
    np.testing.assert_allclose(np.array(found) / dt, expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(("name", "kind"), list(zip(FILTERS, range(3), strict=True)))
def test_without_conditioning_the_estimator_is_the_paper(name, kind):
    run, dt = simulation.paper(seed=1, duration=2.0), 1e-3
    gains = filters.Gains(kind, 1, 1, 0.5, 0.5, 0.5, 0.5, 0.5)
    start = (0.5, 0.5, -0.5, 0.5)
    r_hat, b, sigma = quat2mat(start), np.zeros(3), np.zeros(3)
    world = np.array([simulation.PAPER_FIELD, (0, 0, 1), np.cross(simulation.PAPER_FIELD, (0, 0, 1))])
    for gyro, accel, mag in zip(run.gyro[1:], run.accel[1:], run.mag[1:], strict=True):
        pairs = zip((mag, accel, np.cross(mag, accel)), world, strict=True)
        u, _, vt = np.linalg.svd(sum(np.outer(v, w) / np.linalg.norm(v) / np.linalg.norm(w) / 3 for v, w in pairs))
        r_y = vt.T @ np.diag([1, 1, np.linalg.det(u) * np.linalg.det(vt)]) @ u.T
        gamma, b_dot, sigma_dot = matrix_form(r_hat, b, sigma, gyro, r_y, gains)
        r_hat, b, sigma = r_hat @ expm(skew(gamma) * dt), b + b_dot * dt, sigma + sigma_dot * dt
    settings = {"mag_reference": simulation.PAPER_FIELD, "initial_orientation_wxyz": start}
    track = from_simulation(run).run(filter=name, conditioning=False, **settings)
    np.testing.assert_allclose(quat2mat(track.quaternion_wxyz[-1]), r_hat, atol=3e-3)
    np.testing.assert_allclose([track.gyro_bias[-1], track.sigma[-1]], [b, sigma], atol=3e-3)


@given(kinds, quaternions, sigmas, st.floats(1e-3, 1e6), st.floats(1e-4, 10))
def test_a_step_never_passes_the_measurement(kind, q, sigma, k1, dt):
    gains = filters.Gains(kind, 1.0, 1.0, 0.5, 0.5, k1, 0.5, 0.5)
    after = filters.advance(filters.Attitude(q, ZERO, sigma, ZERO), ZERO, IDENTITY, dt, gains)
    assert abs(after.quaternion[0]) >= abs(q[0]) - 1e-12
    assert np.dot(after.quaternion[1:], q[1:]) >= -1e-4
    assert min(after.sigma) >= 0


@pytest.mark.parametrize("rate", [5, 50, 2000])
@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 0, 1), (1, 5, 3)])
@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("conditioning", [False, True])
def test_converges_from_exactly_180_degrees_at_any_rate(conditioning, name, axis, rate):
    still: Scene = scene(60 if name == "deterministic" else 20, rate=rate)
    error = still.errors(filter=name, conditioning=conditioning, initial_orientation_wxyz=(0, *axis))[0]
    assert error[0] == pytest.approx(180)
    assert error[-1] < 0.1


@pytest.mark.parametrize("rate", [5, 2000])
@pytest.mark.parametrize("conditioning", [False, True])
def test_follows_a_turn_at_any_rate(conditioning, rate):
    assert scene(10, (0.2, -0.3, 0.5), rate=rate).errors(conditioning=conditioning)[0].max() < (
        4 if rate == 5 else 0.02
    )


def test_quest_and_svd_give_the_same_track():
    run = from_simulation(simulation.paper(duration=3.0))
    tracks = [run.run(conditioning=False, reconstruction=method).quaternion_wxyz for method in ("svd", "quest")]
    assert degrees_apart(*tracks).max() < 1e-7


def median_d(**settings):
    def mean_d(seed):
        run = from_simulation(simulation.paper(seed))
        total = run.errors(mag_reference=simulation.PAPER_FIELD, **settings)[0]
        return np.mean(np.sin(np.radians(total[run.t >= 1]) / 2) ** 2)

    return np.median([mean_d(seed) for seed in range(10)])


@pytest.mark.parametrize(("name", "expected"), [("ito", 4.8e-3), ("stratonovich", 4.7e-3), ("deterministic", 2.3e-1)])
def test_the_papers_simulation(name, expected):
    found = median_d(filter=name, conditioning=False, initial_orientation_wxyz=simulation.PAPER_START_WXYZ)
    assert found == pytest.approx(expected, rel=0.15)
