"""A Kalman filter that takes one scalar measurement at a time. Its arrays change in place."""

from ...inlining import not_inlined
from ...record import Record, record
from ...vector import Vector
from .linalg import Array, add_multiple, add_square, fill, inner, product, scale_states, transform, zeros
from .tape import DEPENDENCE, FADING, HELD, TRANSITION, UPDATE, Tape, put, put_number


@record
class Kalman(Record):
    mean: Array
    covariance: Array
    row: Array  # H: the measurement's dependence on the states
    cross: Array  # P Hᵀ: the covariance of the states with the measurement
    held: Array  # the part of `cross` that a Schmidt update leaves out
    tape: Tape

    def __init__(self, size: int, tape_capacity: int = 0) -> None:
        self.tape = Tape(tape_capacity)
        self.mean, self.row, self.cross, self.held = (zeros(size) for _ in range(4))
        self.covariance = zeros(size, size)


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


@not_inlined
def transition(kalman: Kalman, change: Array, scratch: Array) -> None:
    """The error is multiplied by F. `change` holds the first rows of F − I, and the others are zero."""
    transform(kalman.covariance, change, scratch)
    for index in range(len(change)):
        put(kalman.tape, change[index])
    put_number(kalman.tape, TRANSITION)


@not_inlined
def fade(kalman: Kalman, at: int, count: int, factor: float) -> None:
    """The error of some states is multiplied by `factor`."""
    scale_states(kalman.covariance, at, count, factor)
    for number in (1.0 * at, 1.0 * count, factor, 1.0 * FADING):
        put_number(kalman.tape, number)


@not_inlined
def depend(kalman: Kalman, at: int) -> None:
    """The error of one state gains that of the combination in `row`."""
    own, covariance = predicted_variance(kalman), kalman.covariance
    for index in range(len(kalman.cross)):
        covariance[at, index] += kalman.cross[index]
        covariance[index, at] += kalman.cross[index]
    covariance[at, at] += own
    put(kalman.tape, kalman.row)
    put_number(kalman.tape, at)
    put_number(kalman.tape, DEPENDENCE)


@not_inlined
def restart(kalman: Kalman, at: int, count: int, new_variance: float) -> None:
    """Start some states afresh: zero, and unrelated to the others."""
    fade(kalman, at, count, 0.0)
    for index in range(at, at + count):
        kalman.mean[index], kalman.covariance[index, index] = 0.0, new_variance


def set_row(kalman: Kalman, at: int, direction: Vector) -> None:
    """Begin a measurement of three states along `direction`."""
    fill(kalman.row, 0.0)
    write(kalman.row, at, direction)


def predicted(kalman: Kalman) -> float:
    """The value of a measurement that is linear in the states."""
    return inner(kalman.row, kalman.mean)


@not_inlined
def predicted_variance(kalman: Kalman) -> float:
    """H P Hᵀ. It also sets `cross`, so it must come before `update`."""
    product(kalman.row, kalman.covariance, kalman.cross)
    return max(inner(kalman.row, kalman.cross), 0.0)


@not_inlined
def update(kalman: Kalman, innovation: float, innovation_variance: float) -> None:
    add_multiple(kalman.mean, kalman.cross, innovation / innovation_variance)
    add_square(kalman.covariance, kalman.cross, -1.0 / innovation_variance)
    put(kalman.tape, kalman.row)
    put(kalman.tape, kalman.cross)
    for number in (innovation, innovation_variance, 1.0 * UPDATE):
        put_number(kalman.tape, number)


@not_inlined
def schmidt_update(kalman: Kalman, innovation: float, innovation_variance: float) -> None:
    """As `update`, leaving the states in `held` uncorrected and still uncertain."""
    update(kalman, innovation, innovation_variance)
    add_multiple(kalman.mean, kalman.held, -innovation / innovation_variance)
    add_square(kalman.covariance, kalman.held, 1.0 / innovation_variance)
    put(kalman.tape, kalman.held)
    put_number(kalman.tape, HELD)


@not_inlined
def observe(kalman: Kalman, measured: float, noise: float) -> None:
    """The whole update for a measurement that is linear in the states."""
    update(kalman, measured - predicted(kalman), predicted_variance(kalman) + noise)
