"""The base's velocity across its axis, as the filter expects it. The wheels' model and odometry both measure that."""

from ...vector import Vector, add_scaled, dot
from ..kalman.algebra import set_row, value
from ..model import Model
from .states import AXLE, MOUNTING, VELOCITY, Inertial


def expect_across(
    inertial: Inertial, velocity: Vector, forward: Vector, across: Vector, axis: int, model: Model
) -> float:
    """`across` is the base's left (`axis` 1) or up (2), in the odometric frame like the others. It sets the row."""
    kalman = inertial.kalman
    direction = add_scaled(across, forward, -value(kalman, MOUNTING + axis - 1))
    swing = dot(inertial.block.rate, model.base_axes[2]) if axis == 1 else 0.0
    set_row(kalman, VELOCITY, direction)
    kalman.row[MOUNTING + axis - 1], kalman.row[AXLE] = -dot(velocity, forward), -swing
    return dot(velocity, direction) - swing * value(kalman, AXLE)
