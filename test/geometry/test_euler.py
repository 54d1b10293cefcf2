"""Roll, pitch and yaw, with scipy as the oracle."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

from so3_stoch_filter.geometry import euler, rotations


def test_every_conversion_has_the_convention_of_ros():
    for rpy in np.random.default_rng(0).uniform(-7, 7, (200, 3)).tolist():
        oracle, q = Rotation.from_euler("xyz", rpy), np.array(euler.to_quaternion(rpy))
        np.testing.assert_allclose(euler.to_matrix(rpy), oracle.as_matrix(), atol=1e-14)
        np.testing.assert_allclose(Rotation.from_quat(q[[1, 2, 3, 0]]).as_matrix(), oracle.as_matrix(), atol=1e-14)
        for found in (euler.from_matrix(oracle.as_matrix()), euler.from_quaternion(1.2 * q), rotations.to_euler(q)):
            np.testing.assert_allclose(found, oracle.as_euler("xyz"), atol=1e-10)


def test_quarter_turns_come_back_even_with_x_upright():
    for rpy in itertools.product(np.radians([-90, 0, 90, 180]).tolist(), repeat=3):
        back = euler.from_quaternion(euler.to_quaternion(rpy))
        np.testing.assert_allclose(euler.to_matrix(back), euler.to_matrix(rpy), atol=1e-14)
    assert (euler.to_matrix((0.0, 0.0, 0.0)) == np.eye(3)).all()
