"""Learns the magnetometer's hard iron and lag from how the field moves when the sensor turns.

The local field, wherever it points, changes slowly in the world. An offset fixed in the body, or
a late reading, makes it swing with the motion. Fields here are in units of the first one seen.
"""

from typing import NamedTuple

from ..rotation import Quaternion, rotate
from ..vector import (
    ZERO,
    Matrix,
    Vector,
    add,
    add_scaled,
    apply,
    blend,
    dot,
    scale,
    squared_distance,
    subtract,
    transpose,
)
from .block import Block, share
from .kalman import Kalman, absorb, aim, compare, forget, read, widen, write
from .linalg import fill
from .model import Model

FIELD, HARD_IRON, LAG, SIZE = 0, 3, 6, 7

_MAX_LAG = 0.1  # s
_JUMP_GATE = 16.0  # variances, over three axes
_BASELINE_TIME = 2.0  # s of past readings that a new one is predicted from
_TELLING_TURN = 0.02  # squared change of the attitude matrix (about 6°) from which iron shows
_INHERITED = 1e-3  # the weight of the evidence credited to a hard iron from an earlier run


class Trial(NamedTuple):
    """Scores the hard iron on each reading before it learns from it."""

    field: Vector  # the recent mean, uncorrected
    turn: Matrix  # the recent mean attitude
    gain: float  # the squared error that the hard iron has saved
    total: float  # the squared errors with it and without


class FieldBlock(NamedTuple):
    field: Vector  # mean in the world, with the hard iron still in it
    sweep: Vector  # what a second of lag adds to it
    noise: float  # its variance on each axis
    duration: float  # s that it stands for


def begin(kalman: Kalman, seen: FieldBlock, turn: Matrix, hard_iron: Vector, lag: float, model: Model) -> Trial:
    fill(kalman.mean, 0.0)
    fill(kalman.covariance, 0.0)
    write(kalman.mean, FIELD, subtract(seen.field, apply(turn, hard_iron)))
    write(kalman.mean, HARD_IRON, hard_iron)
    kalman.mean[LAG] = lag
    widen(kalman, FIELD, 3, 1.0)
    widen(kalman, HARD_IRON, 3, model.hard_iron**2 + model.hard_iron_by_noise**2 * seen.noise * seen.duration)
    widen(kalman, LAG, 1, model.mag_lag**2)
    evidence = 0.0 if hard_iron == ZERO else _INHERITED
    return Trial(seen.field, turn, evidence, evidence)


def score(trial: Trial, kalman: Kalman, seen: FieldBlock, turn: Matrix, model: Model) -> Trial:
    """Only turning counts as evidence, so that a good calibration outlasts any stop."""
    iron = read(kalman.mean, HARD_IRON)
    swing = subtract(seen.field, trial.field)
    without = dot(swing, swing)
    with_it = squared_distance(swing, subtract(apply(turn, iron), apply(trial.turn, iron)))
    past = trial.turn
    turned = (
        squared_distance(turn[0], past[0]) + squared_distance(turn[1], past[1]) + squared_distance(turn[2], past[2])
    )
    weight = share(seen.duration, model.trial_time) * turned / (turned + _TELLING_TURN)
    total = max(without + with_it - 6.0 * seen.noise, abs(without - with_it))
    step = share(seen.duration, _BASELINE_TIME)
    return Trial(
        blend(trial.field, seen.field, step),
        (blend(past[0], turn[0], step), blend(past[1], turn[1], step), blend(past[2], turn[2], step)),
        trial.gain + weight * (without - with_it - trial.gain),
        trial.total + weight * (total - trial.total),
    )


def learn(kalman: Kalman, seen: FieldBlock, block: Block, moving: float, model: Model) -> None:
    widen(kalman, FIELD, 3, (model.field_walk**2 + model.field_moving_walk**2 * moving) * seen.duration)
    widen(kalman, HARD_IRON, 3, model.hard_iron_walk**2 * seen.duration)
    noise = seen.noise + (model.iron_noise**2 + model.iron_rate_noise**2 * dot(block.rate, block.rate)) / seen.duration
    measured = add_scaled(seen.field, seen.sweep, lag(kalman))

    # A jump is a change of the surroundings or of the sensor's own iron. The motion will tell which.
    surprise = squared_distance(
        seen.field, add(read(kalman.mean, FIELD), apply(block.turn, read(kalman.mean, HARD_IRON)))
    )
    if surprise > _JUMP_GATE * noise:
        expected = 0.0
        for axis in range(3):
            expected += _compare(kalman, axis, measured, seen.sweep, block.turn, noise)[1] / 3.0
        jump = max(surprise - _JUMP_GATE * expected, 0.0)
        widen(kalman, FIELD, 3, jump)
        widen(kalman, HARD_IRON, 3, model.iron_jump_share * jump)
    for axis in range(3):
        innovation, spread = _compare(kalman, axis, measured, seen.sweep, block.turn, noise)
        absorb(kalman, innovation, spread)
    kalman.mean[LAG] = min(max(lag(kalman), -_MAX_LAG), _MAX_LAG)


def _compare(
    kalman: Kalman, axis: int, measured: Vector, sweep: Vector, turn: Matrix, noise: float
) -> tuple[float, float]:
    aim(kalman, HARD_IRON, turn[axis])
    kalman.row[FIELD + axis], kalman.row[LAG] = 1.0, sweep[axis]
    return compare(kalman, measured[axis], noise)


def lag(kalman: Kalman) -> float:
    return float(kalman.mean[LAG])


def proven_hard_iron(trial: Trial, kalman: Kalman, model: Model) -> Vector:
    """As much of the hard iron as has earned its place."""
    if trial.gain <= 0.0:
        return ZERO
    return scale(
        read(kalman.mean, HARD_IRON), model.iron_learning * min(trial.gain / (model.trial_gain * trial.total), 1.0)
    )


def turn_world(trial: Trial, kalman: Kalman, turn: Quaternion) -> Trial:
    """Follow a jump of the heading."""
    field = rotate(turn, read(kalman.mean, FIELD))
    forget(kalman, FIELD, 3, 1.0)
    write(kalman.mean, FIELD, field)
    x, y, z = transpose(trial.turn)
    turned = transpose((rotate(turn, x), rotate(turn, y), rotate(turn, z)))
    return Trial(rotate(turn, trial.field), turned, trial.gain, trial.total)
