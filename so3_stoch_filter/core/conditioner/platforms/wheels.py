"""A wheeled robot goes where it points: its base has no velocity sideways or upwards.

That is the non-holonomic constraint. The error of the mounting's yaw and pitch, and how far the IMU
is ahead of the axle that does not slip, are states. Reversing and turning on the spot obey the
constraint. A skid does not, and raises its noise. The base is also more likely level than steep.
"""

from ...record import Record, record
from ...rotation import rotate
from ...vector import add_scaled, apply, cross, dot, transpose
from ..inertial.recovery import tilt_of, update_adaptively
from ..inertial.states import AXLE, MOUNTING, TILT, VELOCITY, Inertial, is_measured
from ..kalman.algebra import observe, read, set_row, value
from ..model import GATE, Model

_AIDED_LOOSENESS = 3.0  # times the variance of the usual slope, since a sensor soon shows the real one


@record
class Wheels(Record):
    sideways: float = 0.0  # (m/s)²: the misfit of each constraint
    upwards: float = 0.0


def observe_wheels(wheels: Wheels, inertial: Inertial, model: Model) -> None:
    wheels.sideways = _observe_across(inertial, 1, wheels.sideways, model)
    wheels.upwards = _observe_across(inertial, 2, wheels.upwards, model)


def observe_level(inertial: Inertial, is_first: bool, model: Model) -> None:
    """One slope is one measurement, however long it lasts. The first is better than a force taken under way."""
    kalman, tilt = inertial.kalman, tilt_of(rotate(inertial.block.attitude, model.base_axes[2]))
    noise = model.usual_slope**2 * (1.0 if is_first else model.slope_time / inertial.block.duration)
    noise *= _AIDED_LOOSENESS if is_measured(inertial) else 1.0
    if dot(tilt, tilt) < GATE * (model.usual_slope**2 + (0.5 * model.first_tilt) ** 2 * is_first):
        for axis in range(2):
            set_row(kalman, TILT, (1.0 - axis, 1.0 * axis, 0.0))
            observe(kalman, tilt[axis], noise)


def _observe_across(inertial: Inertial, axis: int, misfit: float, model: Model) -> float:
    kalman, block = inertial.kalman, inertial.block
    forward, across = model.base_axes[0], model.base_axes[axis]
    velocity = apply(transpose(block.last_turn), read(kalman.mean, VELOCITY))
    direction = add_scaled(across, forward, -value(kalman, MOUNTING + axis - 1))
    innovation = dot(cross(block.rate, model.lever_arm), across) - dot(velocity, direction)
    set_row(kalman, VELOCITY, apply(block.last_turn, direction))
    kalman.row[MOUNTING + axis - 1] = -dot(velocity, forward)
    if axis == 1:
        yaw_rate = dot(block.rate, model.base_axes[2])
        kalman.row[AXLE] = -yaw_rate
        innovation += yaw_rate * value(kalman, AXLE)
    return update_adaptively(kalman, innovation, misfit, model.slip, model.slip_misfit, block.duration)
