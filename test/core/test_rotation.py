"""The laws of rotations, with transforms3d as the oracle."""

import numpy as np
from hypothesis import given
from transforms3d import euler
from transforms3d import quaternions as oracle

from so3_stoch_filter.core import rotation
from so3_stoch_filter.geometry import rotations

from support.strategies import directions, quaternions, vectors


def assert_same_rotation(a, b, tolerance=1e-9):
    np.testing.assert_allclose(oracle.quat2mat(a), oracle.quat2mat(b), atol=tolerance)


@given(quaternions, quaternions, quaternions)
def test_group_axioms(a, b, c):
    multiply = rotation.multiply
    assert_same_rotation(multiply(multiply(a, b), c), multiply(a, multiply(b, c)))
    assert_same_rotation(multiply(a, rotation.IDENTITY), a)
    assert_same_rotation(multiply(a, rotation.conjugate(a)), rotation.IDENTITY)


@given(quaternions, quaternions, vectors)
def test_composition_acts_right_to_left(a, b, v):
    expected = oracle.quat2mat(a) @ oracle.quat2mat(b) @ v
    np.testing.assert_allclose(rotation.rotate(rotation.multiply(a, b), v), expected, atol=1e-9)


@given(quaternions)
def test_matrix_round_trip(q):
    np.testing.assert_allclose(rotation.to_matrix(q), oracle.quat2mat(q), atol=1e-12)
    assert_same_rotation(rotation.from_matrix(rotation.to_matrix(q)), q, 1e-12)


@given(directions)
def test_exp_is_exact_on_both_sides_of_its_series(axis):
    for angle in (0.0, 1e-9, 0.0999, 0.1001, 3.0, -7.0):
        np.testing.assert_allclose(rotation.exp(axis, angle), oracle.axangle2quat(axis, angle), atol=2e-15)


@given(quaternions)
def test_log_undoes_exp(q):
    assert_same_rotation(rotation.exp(tuple(rotations.log(np.array(q))), 1.0), q)


@given(directions, directions)
def test_between_turns_one_direction_into_the_other(a, b):
    for target in (b, tuple(-x for x in a)):
        np.testing.assert_allclose(rotation.rotate(rotation.between(a, target), a), target, atol=1e-5)


def test_euler_angles_are_those_of_ros():
    angles = np.random.default_rng(0).uniform(-1.5, 1.5, (50, 3)) * (2, 1, 2)
    q = rotations.from_euler(*angles.T)
    np.testing.assert_allclose(q, [euler.euler2quat(*row, "sxyz") for row in angles], atol=1e-12)
    np.testing.assert_allclose(rotations.to_euler(q), angles, atol=1e-9)
