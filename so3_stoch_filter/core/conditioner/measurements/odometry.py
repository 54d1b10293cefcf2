"""Odometry measures the base's velocity on its own axes, from wheels, legs, a DVL or a camera.

Its scale, the error of the mounting's yaw and pitch, and an unknown distance to the axle are states.
"""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record
from ...rotation import exp, rotate
from ...vector import ZERO, Vector, add, add_scaled, apply, cross, dot, scale, subtract
from ..aiding.history import History, gained_since, own_velocity, turned_since
from ..aiding.inbox import Readings, mean
from ..aiding.match import Match, angle, compare, gain
from ..aiding.source import (
    DISAGREES,
    WRONG_SCALE,
    Source,
    admit_velocity,
    hear,
    is_lost,
    judge,
    noise,
    reinstate,
    start_again,
)
from ..inertial import ODOMETRY, VELOCITY, Inertial
from ..kalman import add_variance, predicted_variance, read, restart, set_row, update, value
from ..model import Model
from ..recovery import reopen_velocity

SCALE, _MOUNTING, _AXLE = ODOMETRY, ODOMETRY + 1, ODOMETRY + 3
_SAME_SCALE = 0.4  # of its logarithm


@record
class Odometry(Record):
    source: Source = field(default_factory=Source)
    match: Match = field(default_factory=Match)
    is_begun: bool = False
    first_scale: float = 1.0
    velocity: Vector = ZERO  # the last one, scaled, in the odometric frame
    is_planar: bool = False  # it gives both level axes


def observe_odometry(
    state: Odometry, readings: Readings, inertial: Inertial, history: History, on_wheels: bool, model: Model
) -> None:
    kalman, source = inertial.kalman, state.source
    hear(source, readings, inertial)
    if not state.is_begun:
        state.is_begun = True
        _begin(inertial, state.first_scale, model.odometry_scale, model)
    measured = (mean(readings, 0), mean(readings, 1), mean(readings, 2))
    back, block = exp(turned_since(history, source.time), -1.0), inertial.block
    axes = (
        rotate(back, apply(block.last_turn, model.base_axes[0])),
        rotate(back, apply(block.last_turn, model.base_axes[1])),
        rotate(back, apply(block.last_turn, model.base_axes[2])),
    )
    reported = ZERO
    for axis in range(3):
        reported = add_scaled(reported, axes[axis], measured[axis] if readings.counts[axis] else 0.0)
    # What the IMU's velocity now has, that the base's then had not.
    turning = apply(block.last_turn, cross(block.rate, model.lever_arm))
    excess = add(gained_since(history, source.time), turning)
    _check_scale(state, inertial, reported, subtract(own_velocity(history, source.time), turning), model)
    if not admit_velocity(source, readings, state.match, value(kalman, SCALE), inertial, model):
        return
    state.velocity = scale(reported, value(kalman, SCALE))
    state.is_planar = readings.counts[0] > 0.0 and (on_wheels or readings.counts[1] > 0.0)

    if not inertial.held:
        reopen_velocity(inertial, 0.0)
    # A wheeled base's own model has said already that it goes neither sideways nor up.
    used = (
        readings.counts[0] > 0.0,
        readings.counts[1] > 0.0 and not (on_wheels and measured[1] == 0.0),
        readings.counts[2] > 0.0 and not (on_wheels and measured[2] == 0.0),
    )
    innovation, own = ZERO, 0.0
    for axis in range(3):
        if used[axis]:
            each = _compare(inertial, axes, axis, measured[axis], excess, model)
            innovation, own = add_scaled(innovation, axes[axis], each), own + predicted_variance(kalman)
    if judge(source, readings, innovation, own, model.velocity_tolerance):
        add_variance(kalman, SCALE, 1, (model.scale_walk * value(kalman, SCALE)) ** 2 * source.duration)
        for axis in range(3):
            if used[axis]:
                each = _compare(inertial, axes, axis, measured[axis], excess, model)
                update(
                    kalman,
                    each,
                    predicted_variance(kalman) + noise(source, readings, axis, model.odometry_noise, model.aid_misfit),
                )
    elif is_lost(source):
        reopen_velocity(inertial, model.aid_doubt)
        start_again(source, dot(innovation, innovation))
        source.cause = DISAGREES


@not_inlined
def _compare(
    inertial: Inertial, axes: tuple[Vector, Vector, Vector], axis: int, measured: float, excess: Vector, model: Model
) -> float:
    """Set the row for one of the base's axes, and return the innovation."""
    kalman = inertial.kalman
    velocity, direction = subtract(read(kalman.mean, VELOCITY), excess), axes[axis]
    if axis:
        direction = add_scaled(direction, axes[0], -value(kalman, _MOUNTING + axis - 1))
    set_row(kalman, VELOCITY, direction)
    kalman.row[SCALE] = -measured
    innovation = value(kalman, SCALE) * measured - dot(velocity, direction)
    if axis:
        kalman.row[_MOUNTING + axis - 1] = -dot(velocity, axes[0])
    if axis == 1:
        yaw_rate = dot(inertial.block.rate, model.base_axes[2])
        kalman.row[_AXLE] = -yaw_rate
        innovation += yaw_rate * value(kalman, _AXLE)
    return innovation


def _check_scale(state: Odometry, inertial: Inertial, reported: Vector, integrated: Vector, model: Model) -> None:
    """A wrong unit or sign is too far for the Kalman filter to go."""
    if compare(state.match, state.source.time, reported, integrated) and abs(math.sin(angle(state.match))) < 0.5:
        found, held = math.copysign(gain(state.match), state.match.along), value(inertial.kalman, SCALE)
        if found * held <= 0.0 or abs(math.log(found / held)) > _SAME_SCALE:
            _begin(inertial, found, 0.5 * _SAME_SCALE, model)
            reinstate(state.source, inertial, model)
            state.source.cause = WRONG_SCALE


def _begin(inertial: Inertial, factor: float, doubt: float, model: Model) -> None:
    restart(inertial.kalman, SCALE, 1, (doubt * factor) ** 2)
    inertial.kalman.mean[SCALE] = factor
    restart(inertial.kalman, _MOUNTING, 2, model.mounting_error**2)
    restart(inertial.kalman, _AXLE, 1, model.axle_distance**2)
