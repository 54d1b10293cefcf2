import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from transforms3d.quaternions import quat2mat

from so3_stoch_filter.core.reconstruct import Method, Vectors, quest, reconstruct, svd
from so3_stoch_filter.core.vector import UP, ZERO

from support.strategies import directions, quaternions

weights = st.tuples(*[st.floats(0.05, 1)] * 3).map(lambda w: tuple(x / sum(w) for x in w))


@pytest.mark.parametrize("pairs", [2, 3, 7, 40])
def test_svd_and_quest_solve_wahbas_problem_for_any_number_of_pairs(pairs):
    random = np.random.default_rng(pairs)
    for _ in range(20):
        body, world = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in random.normal(size=(2, pairs, 3)))
        share = random.dirichlet(np.full(pairs, 3.0))
        expected = Rotation.align_vectors(world, body, share)[0].as_matrix()
        np.testing.assert_allclose(quat2mat(svd(3 * body, world, share)), expected, atol=1e-9)
        np.testing.assert_allclose(quat2mat(quest(((body.T * share) @ world).tolist())), expected, atol=1e-7)


@given(directions, directions, st.floats(-1.4, 1.4), weights, st.booleans())
def test_the_pipelines_reconstruction_is_the_papers_svd(up, north, elevation, weights, use_quest):
    assume(np.linalg.norm(np.cross(up, north)) > 0.1)
    world = (0.0, np.cos(elevation), np.sin(elevation))
    expected = svd([up, north, np.cross(north, up)], [UP, world, np.cross(world, UP)], weights)
    found = reconstruct(Vectors(up, north, world, ZERO), Method(use_quest, weights))
    np.testing.assert_allclose(quat2mat(found), quat2mat(expected), atol=1e-9)


@given(st.one_of(quaternions, directions.map(lambda axis: (0.0, *axis))), weights, st.booleans(), st.booleans())
def test_exact_vectors_give_the_attitude_back_even_at_180_degrees(q, weights, use_quest, level):
    matrix, world = quat2mat(q), (0.0, 1.0, 0.0) if level else (0.0, 0.6, -0.8)
    vectors = Vectors(tuple(matrix.T @ UP), tuple(matrix.T @ world), world, ZERO)
    np.testing.assert_allclose(quat2mat(reconstruct(vectors, Method(use_quest, weights))), matrix, atol=1e-9)
