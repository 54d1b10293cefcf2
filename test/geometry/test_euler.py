"""Roll, pitch and yaw, with transforms3d as the oracle."""

import itertools

import numpy as np
from transforms3d import euler as oracle

from so3_stoch_filter.geometry import euler


def test_every_conversion_agrees_with_the_oracle():
    for rpy in np.random.default_rng(0).uniform(-7, 7, (200, 3)).tolist():
        matrix, q = oracle.euler2mat(*rpy), oracle.euler2quat(*rpy)
        np.testing.assert_allclose(euler.to_matrix(rpy), matrix, atol=1e-14)
        np.testing.assert_allclose(euler.to_quaternion(rpy), q, atol=1e-14)
        np.testing.assert_allclose(euler.from_matrix(matrix), oracle.mat2euler(matrix), atol=1e-12)
        np.testing.assert_allclose(euler.from_quaternion(1.2 * q), oracle.quat2euler(q), atol=1e-12)


def test_quarter_turns_come_back_even_with_x_upright():
    for rpy in itertools.product(np.radians([-90, 0, 90, 180]).tolist(), repeat=3):
        back = euler.from_quaternion(euler.to_quaternion(rpy))
        np.testing.assert_allclose(euler.to_matrix(back), oracle.euler2mat(*rpy), atol=1e-14)
    assert (euler.to_matrix((0.0, 0.0, 0.0)) == np.eye(3)).all()
