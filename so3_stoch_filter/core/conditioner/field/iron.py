"""Learns the magnetometer's hard iron and lag from how the field moves when the sensor turns.

The local field, wherever it points, changes slowly in the world. An offset fixed in the body, or
a late reading, makes it swing with the motion. Fields here are in units of the first one seen.
"""

from dataclasses import field
from typing import NamedTuple

from ...record import Record, record
from ...vector import ZERO, Matrix, Vector, add, add_scaled, apply, blend, dot, scale, squared_distance, subtract
from ..block import share
from ..inertial.states import Block
from ..kalman.algebra import Kalman, add_variance, observe, predicted_variance, read, set_row, value, write
from ..model import GATE, Model

FIELD, HARD_IRON, LAG, SIZE = 0, 3, 6, 7

_LEAST_RATE = 0.2  # rad/s that the model misses by as if the sensor turned
_MAX_LAG = 0.1  # s
_MEMORY = 2.0  # s of past readings that a new one is predicted from, and of turning that the hard iron is tested on
_TELLING_TURN = 0.02  # squared change of the attitude matrix (about 6°) from which iron shows


class FieldBlock(NamedTuple):
    field: Vector  # mean in the odometric frame, with the hard iron still in it
    sweep: Vector  # what a second of lag adds to it
    noise: float  # its variance on each axis
    duration: float  # s that it stands for
    moving: float  # from 0 at rest to 1


@record
class Iron(Record):
    """A Kalman filter apart, so that the field can never touch the tilt. Each reading tests it before it teaches it."""

    kalman: Kalman = field(default_factory=lambda: Kalman(SIZE))
    past_field: Vector = ZERO  # the recent mean, uncorrected
    past_turn: Matrix = (ZERO, ZERO, ZERO)  # the recent mean attitude
    saved: float = 0.0  # the squared error that the hard iron has saved
    total: float = 0.0  # the squared errors with it and without
    known: float = 0.0  # the square of the most hard iron that has been found, or has been seen to appear


def begin_iron(iron: Iron, seen: FieldBlock, turn: Matrix, hard_iron: Vector, lag: float, model: Model) -> None:
    kalman = iron.kalman
    write(kalman.mean, FIELD, subtract(seen.field, apply(turn, hard_iron)))
    write(kalman.mean, HARD_IRON, hard_iron)
    kalman.mean[LAG] = lag
    add_variance(kalman, FIELD, 3, 1.0)
    add_variance(kalman, HARD_IRON, 3, model.hard_iron**2)
    add_variance(kalman, LAG, 1, model.mag_lag**2)
    iron.past_field, iron.past_turn, iron.known = seen.field, turn, dot(hard_iron, hard_iron)
    iron.saved = iron.total = min(dot(hard_iron, hard_iron), model.hard_iron**2)  # one from an earlier run is proven


def learn_iron(iron: Iron, seen: FieldBlock, block: Block, model: Model) -> None:
    kalman = iron.kalman
    _test(iron, seen, block.turn, model)
    add_variance(kalman, FIELD, 3, model.field_walk**2 * (1.0 + 5.0 * seen.moving) * seen.duration)
    add_variance(kalman, HARD_IRON, 3, model.hard_iron_walk**2 * seen.duration)
    noise = seen.noise + model.iron_noise**2 * (dot(block.rate, block.rate) + _LEAST_RATE**2) / seen.duration
    measured = add_scaled(seen.field, seen.sweep, value(kalman, LAG))

    # A jump is a change of the surroundings or of the sensor's own iron. The motion will tell which.
    expected = add(read(kalman.mean, FIELD), apply(block.turn, read(kalman.mean, HARD_IRON)))
    surprise = squared_distance(seen.field, expected) - GATE * noise
    if surprise > 0.0:
        for axis in range(3):
            _set_row(kalman, axis, seen.sweep, block.turn)
            surprise -= GATE * predicted_variance(kalman) / 3.0
        iron.known += GATE * (1.0 - seen.moving) * max(surprise, 0.0)
        add_variance(kalman, FIELD, 3, max(surprise, 0.0))
        add_variance(kalman, HARD_IRON, 3, model.iron_jump_share * max(surprise, 0.0))
    for axis in range(3):
        _set_row(kalman, axis, seen.sweep, block.turn)
        observe(kalman, measured[axis], noise)
    kalman.mean[LAG] = min(max(value(kalman, LAG), -_MAX_LAG), _MAX_LAG)


def newly_found(iron: Iron, hard_iron: Vector) -> float:
    """By how much its square exceeds what was known."""
    found = max(dot(hard_iron, hard_iron) - iron.known, 0.0)
    iron.known += found
    return found


def allow_for_turn(iron: Iron, angle: float) -> None:
    """The sensor may have turned by so much, unseen."""
    add_variance(iron.kalman, FIELD, 3, min(angle, 1.0) ** 2)


def _test(iron: Iron, seen: FieldBlock, turn: Matrix, model: Model) -> None:
    """Only turning counts as evidence, so that a good calibration outlasts any stop."""
    hard_iron, past = read(iron.kalman.mean, HARD_IRON), iron.past_turn
    swing = subtract(seen.field, iron.past_field)
    without = dot(swing, swing)
    with_it = squared_distance(swing, subtract(apply(turn, hard_iron), apply(past, hard_iron)))
    turned = (
        squared_distance(turn[0], past[0]) + squared_distance(turn[1], past[1]) + squared_distance(turn[2], past[2])
    )
    weight = share(seen.duration, _MEMORY) * turned / (turned + _TELLING_TURN)
    iron.saved += weight * (without - with_it - iron.saved)
    iron.total += weight * (max(without + with_it - 6.0 * seen.noise, abs(without - with_it)) - iron.total)
    step = share(seen.duration, _MEMORY)
    iron.past_field = blend(iron.past_field, seen.field, step)
    iron.past_turn = (blend(past[0], turn[0], step), blend(past[1], turn[1], step), blend(past[2], turn[2], step))


def _set_row(kalman: Kalman, axis: int, sweep: Vector, turn: Matrix) -> None:
    set_row(kalman, HARD_IRON, turn[axis])
    kalman.row[FIELD + axis], kalman.row[LAG] = 1.0, sweep[axis]


def proven_hard_iron(iron: Iron, model: Model) -> Vector:
    """As much of the hard iron as has earned its place."""
    if iron.saved <= 0.0:
        return ZERO
    earned = min(iron.saved / (model.iron_saving * iron.total), 1.0)
    return scale(read(iron.kalman.mean, HARD_IRON), model.iron_learning * earned)
