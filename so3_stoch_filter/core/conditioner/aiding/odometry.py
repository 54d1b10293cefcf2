"""Odometry measures the base's velocity on its own axes, from wheels, legs, a DVL or a camera."""

import math

from ...rotation import exp, multiply, rotate
from ...vector import ZERO, Vector, add_scaled, apply, dot, norm, scale, subtract, transpose, unit
from ..inertial.base import expect_across
from ..inertial.states import ODOMETRY, VELOCITY, Inertial
from ..kalman.algebra import read, set_row
from ..model import WHEELED, Model
from .audit import (
    SAME_SCALE,
    STANDING,
    STEP,
    UNRELATED,
    accept_gain,
    chance,
    compare,
    hear,
    tally,
    velocity_quantity,
    white_noise,
)
from .fit import best_gain
from .history import VELOCITY_COLUMN, History, gained_since, turned_since
from .inbox import Readings, mean
from .velocity import VelocityInput, confirmed_at, correct, finish, predict_error, prepare, withdraw

_USELESS = 1.0  # m/s of noise, under which no speed shows


def observe_odometry(
    state: VelocityInput, readings: Readings, inertial: Inertial, history: History, model: Model
) -> None:
    audit = state.audit
    time = hear(audit, readings, inertial, 0.0)
    then, (forward, left, up) = (
        multiply(exp(turned_since(history, time), -1.0), inertial.block.attitude),
        model.base_axes,
    )
    axes, reading = (rotate(then, forward), rotate(then, left), rotate(then, up)), mean(readings)
    reported = add_scaled(add_scaled(scale(axes[0], reading[0]), axes[1], reading[1]), axes[2], reading[2])
    if compare(audit, reported, history, velocity_quantity(inertial, history, VELOCITY_COLUMN, STEP, 0.0, 0.0), model):
        gain = best_gain(audit.fit)
        change = 2.0 * abs(gain[0] - audit.gain[0]) / (abs(gain[0]) + abs(audit.gain[0]))
        if change > SAME_SCALE + chance(audit) and abs(gain[1]) < 0.5 * abs(gain[0]):  # a wrong unit or sign
            accept_gain(audit, (math.copysign(norm(gain), gain[0]), 0.0, 0.0))
            withdraw(state)
    if audit.scatter * audit.gain[0] ** 2 > _USELESS**2:
        audit.verdict = UNRELATED
    reading = scale(reading, audit.gain[0])
    inertial.reported_speed, inertial.reported_course = math.inf, ZERO
    if prepare(state, reading, inertial.block.accel, ODOMETRY, True, inertial, model):
        predict_error(state, ODOMETRY, model.slow_time, 0.5 * STANDING, model.unproven_error, inertial)
        for axis in range(1 if inertial.platform == WHEELED else 3):  # whose model has spoken for the other two
            if readings.counts[axis]:
                expected = _expect(inertial, axes, axis, gained_since(history, VELOCITY_COLUMN, time), model)
                noise = white_noise(audit, readings, axis, model.velocity_noise)
                correct(state, ODOMETRY, axis, reading, expected, noise, inertial)
        finish(state, reading)
        inertial.reported_speed = norm(state.recent)
        if inertial.reported_speed > STANDING:
            inertial.reported_course = apply(transpose(model.base_axes), unit(state.recent))
        if inertial.platform == WHEELED or readings.counts[1]:  # then both level axes are known
            inertial.confirmed_at = max(inertial.confirmed_at, confirmed_at(state))
    tally(audit, readings)


def _expect(inertial: Inertial, axes: tuple[Vector, Vector, Vector], axis: int, gained: Vector, model: Model) -> float:
    """The velocity along one of the base's `axes`. It also sets the row."""
    kalman, velocity = inertial.kalman, subtract(read(inertial.kalman.mean, VELOCITY), gained)
    if axis:
        return expect_across(inertial, velocity, axes[0], axes[axis], axis, model)
    set_row(kalman, VELOCITY, axes[0])
    return dot(velocity, axes[0])
