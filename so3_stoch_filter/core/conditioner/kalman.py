"""A Kalman filter that takes one scalar measurement at a time. Its arrays change in place."""

from dataclasses import dataclass

import numpy as np

from ..record import Record
from ..vector import Vector
from .linalg import Array, add_multiple, add_square, fill, inner, product, scale_states


@dataclass(slots=True)
class Kalman(Record):
    mean: Array
    covariance: Array
    row: Array  # H: the measurement's dependence on the states
    cross: Array  # P Hᵀ: the covariance of the states with the measurement
    held: Array  # the part of `cross` that a Schmidt update leaves out

    def __init__(self, size: int) -> None:
        self.mean, self.row, self.cross, self.held = (np.zeros(size) for _ in range(4))
        self.covariance = np.zeros((size, size))


def read(array: Array, at: int) -> Vector:
    return (float(array[at]), float(array[at + 1]), float(array[at + 2]))


def write(array: Array, at: int, value: Vector) -> None:
    array[at], array[at + 1], array[at + 2] = value


def value(kalman: Kalman, at: int) -> float:
    return float(kalman.mean[at])


def variance(kalman: Kalman, at: int) -> float:
    return max(float(kalman.covariance[at, at]), 0.0)


def add_variance(kalman: Kalman, at: int, count: int, amount: float) -> None:
    covariance = kalman.covariance
    for index in range(at, at + count):
        covariance[index, index] += amount


def restart(kalman: Kalman, at: int, count: int, new_variance: float) -> None:
    """Start some states afresh: zero, and unrelated to the others."""
    scale_states(kalman.covariance, at, count, 0.0)
    for index in range(at, at + count):
        kalman.mean[index], kalman.covariance[index, index] = 0.0, new_variance


def set_row(kalman: Kalman, at: int, direction: Vector) -> None:
    """Begin a measurement of three states along `direction`."""
    fill(kalman.row, 0.0)
    write(kalman.row, at, direction)


def predicted(kalman: Kalman) -> float:
    """The value of a measurement that is linear in the states."""
    return inner(kalman.row, kalman.mean)


def predicted_variance(kalman: Kalman) -> float:
    """H P Hᵀ. It also sets `cross`, so it must come before `update`."""
    product(kalman.row, kalman.covariance, kalman.cross)
    return max(inner(kalman.row, kalman.cross), 0.0)


def update(kalman: Kalman, innovation: float, innovation_variance: float) -> None:
    add_multiple(kalman.mean, kalman.cross, innovation / innovation_variance)
    add_square(kalman.covariance, kalman.cross, -1.0 / innovation_variance)


def schmidt_update(kalman: Kalman, innovation: float, innovation_variance: float) -> None:
    """As `update`, leaving the states in `held` uncorrected and still uncertain."""
    update(kalman, innovation, innovation_variance)
    add_multiple(kalman.mean, kalman.held, -innovation / innovation_variance)
    add_square(kalman.covariance, kalman.held, 1.0 / innovation_variance)


def observe(kalman: Kalman, measured: float, noise: float) -> None:
    """The whole update for a measurement that is linear in the states."""
    update(kalman, measured - predicted(kalman), predicted_variance(kalman) + noise)
