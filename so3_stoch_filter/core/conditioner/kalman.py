"""A Kalman filter that takes one scalar measurement at a time. Its arrays change in place."""

from typing import NamedTuple

import numpy as np

from ..vector import Vector
from .linalg import Array, add_multiple, add_square, fill, inner, product, scale_cross


class Kalman(NamedTuple):
    mean: Array
    covariance: Array
    row: Array  # the measurement's dependence on the states
    link: Array  # the covariance of the states with the measurement
    withheld: Array  # the part of `link` that the measurement may not correct


def allocate(size: int) -> Kalman:
    return Kalman(np.zeros(size), np.zeros((size, size)), np.zeros(size), np.zeros(size), np.zeros(size))


def read(array: Array, at: int) -> Vector:
    return (float(array[at]), float(array[at + 1]), float(array[at + 2]))


def write(array: Array, at: int, value: Vector) -> None:
    array[at], array[at + 1], array[at + 2] = value


def variance(kalman: Kalman, at: int) -> float:
    return float(kalman.covariance[at, at])


def widen(kalman: Kalman, at: int, count: int, amount: float) -> None:
    for index in range(at, at + count):
        kalman.covariance[index, index] += amount


def forget(kalman: Kalman, at: int, count: int, new_variance: float) -> None:
    """Start some states afresh: zero, and unrelated to the others."""
    for index in range(at, at + count):
        for other in range(len(kalman.mean)):
            kalman.covariance[index, other] = kalman.covariance[other, index] = 0.0
        kalman.mean[index], kalman.covariance[index, index] = 0.0, new_variance


def fade(kalman: Kalman, at: int, count: int, factor: float) -> None:
    """Multiply some states by `factor`."""
    for index in range(at, at + count):
        kalman.mean[index] *= factor
        scale_cross(kalman.covariance, index, factor)


def aim(kalman: Kalman, at: int, direction: Vector) -> None:
    """Begin a measurement of three states along `direction`."""
    fill(kalman.row, 0.0)
    write(kalman.row, at, direction)


def compare(kalman: Kalman, measured: float, noise: float) -> tuple[float, float]:
    """The innovation of a measurement along `row`, and its variance. It also sets `link`."""
    product(kalman.row, kalman.covariance, kalman.link)
    return measured - inner(kalman.row, kalman.mean), max(inner(kalman.row, kalman.link), 0.0) + noise


def absorb(kalman: Kalman, innovation: float, spread: float) -> None:
    """Finish what `compare` began."""
    add_multiple(kalman.mean, kalman.link, innovation / spread)
    add_square(kalman.covariance, kalman.link, -1.0 / spread)


def absorb_partly(kalman: Kalman, innovation: float, spread: float) -> None:
    """As `absorb`, leaving `withheld` uncorrected and still uncertain (a Schmidt update)."""
    absorb(kalman, innovation, spread)
    add_multiple(kalman.mean, kalman.withheld, -innovation / spread)
    add_square(kalman.covariance, kalman.withheld, 1.0 / spread)
