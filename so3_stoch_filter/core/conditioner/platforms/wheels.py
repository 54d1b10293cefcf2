"""A wheeled robot goes where it points: its base has no velocity sideways or upwards.

That is the non-holonomic constraint. The error of the mounting's yaw and pitch, and how far the IMU
is ahead of the axle that does not slip, are states. Reversing and turning on the spot obey the
constraint. A skid does not, and raises its noise. The base is also more likely level than steep.
"""

from ...record import Record, record
from ...rotation import rotate
from ...vector import apply, cross, dot
from ..inertial.base import expect_across
from ..inertial.recovery import tilt_of, update_adaptively
from ..inertial.states import TILT, VELOCITY, Inertial
from ..kalman.algebra import observe, read, set_row
from ..model import GATE, PATIENCE, Model


@record
class Wheels(Record):
    sideways: float = 0.0  # (m/s)²: the misfit of each constraint
    upwards: float = 0.0
    is_levelled: bool = False


def observe_wheels(wheels: Wheels, inertial: Inertial, model: Model) -> None:
    if inertial.starting and inertial.has_moved:
        _observe_level(inertial, not wheels.is_levelled, model)
        wheels.is_levelled = True
    wheels.sideways = _observe_across(inertial, 1, wheels.sideways, model)
    wheels.upwards = _observe_across(inertial, 2, wheels.upwards, model)


def _observe_level(inertial: Inertial, is_first: bool, model: Model) -> None:
    """One slope is one measurement, however long it lasts. The first is better than a force taken under way.

    A tilt that a usual slope explains is likely to be one, and is left nearly as it is.
    """
    kalman, tilt = inertial.kalman, tilt_of(rotate(inertial.block.attitude, model.base_axes[2]))
    square, usual = dot(tilt, tilt), model.usual_slope**2
    noise = usual * (1.0 if is_first else 0.5 * PATIENCE / inertial.block.duration)
    if square < GATE * (usual + (0.5 * model.first_tilt) ** 2 * is_first):
        for axis in range(2):
            set_row(kalman, TILT, (1.0 - axis, 1.0 * axis, 0.0))
            observe(kalman, tilt[axis] * square / (square + 2.0 * usual), noise)


def _observe_across(inertial: Inertial, axis: int, misfit: float, model: Model) -> float:
    kalman, block, across = inertial.kalman, inertial.block, model.base_axes[axis]
    forward, direction = apply(block.last_turn, model.base_axes[0]), apply(block.last_turn, across)
    expected = expect_across(inertial, read(kalman.mean, VELOCITY), forward, direction, axis, model)
    innovation = dot(cross(block.rate, model.lever_arm), across) - expected
    return update_adaptively(kalman, innovation, misfit, model.slip, model.slip_misfit, block.duration)
