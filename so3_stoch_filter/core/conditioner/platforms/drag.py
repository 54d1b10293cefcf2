"""Across its thrust, a multirotor's accelerometer reads only the rotors' drag: −k × the velocity through the air.

So it measures the velocity, and a tilt error shows as a velocity that the drag does not confirm.
The drag k, the wind, and what the mounting adds across the thrust are states.
"""

from ...record import Record, record
from ...vector import ZERO, Vector, add_scaled, apply, cross, dot, perpendicular, scale, subtract
from ..inertial.recovery import update_adaptively
from ..inertial.states import DRAG, VELOCITY, Inertial
from ..kalman.algebra import add_variance, read, restart, set_row, value
from ..model import Model

_OFFSET, _RATIO, _WIND = DRAG, DRAG + 2, DRAG + 3
_RANGE = 5.0  # the factor by which a craft's drag may differ from the usual


@record
class Drag(Record):
    first_axis: Vector = ZERO  # two directions across the thrust, in the body
    second_axis: Vector = ZERO
    first: float = 0.0  # (m/s²)²: the misfit along each
    second: float = 0.0


def _begin(drag: Drag, inertial: Inertial, thrust: Vector, model: Model) -> None:
    kalman, drag.first_axis = inertial.kalman, perpendicular(thrust)
    drag.second_axis = cross(thrust, drag.first_axis)
    restart(kalman, DRAG, 5, 0.0)
    kalman.mean[_RATIO] = model.drag
    add_variance(kalman, _RATIO, 1, (0.5 * model.drag) ** 2)
    add_variance(kalman, _OFFSET, 2, model.thrust_offset**2)


def observe_drag(drag: Drag, inertial: Inertial, thrust: Vector, is_resumed: bool, model: Model) -> None:
    """After a pause the wind is unknown again. So a slope that the craft stood on leaves no trace."""
    kalman, block = inertial.kalman, inertial.block
    if drag.first_axis == ZERO:
        _begin(drag, inertial, thrust, model)
    add_variance(kalman, _WIND, 2, model.first_speed**2 if is_resumed else model.wind_walk**2 * block.duration)
    kalman.mean[_RATIO] = min(max(value(kalman, _RATIO), model.drag / _RANGE), model.drag * _RANGE)
    force = subtract(block.accel, cross(block.rate, cross(block.rate, model.lever_arm)))
    drag.first = _observe_along(inertial, drag.first_axis, force, _OFFSET, drag.first, model)
    drag.second = _observe_along(inertial, drag.second_axis, force, _OFFSET + 1, drag.second, model)


def _observe_along(inertial: Inertial, axis: Vector, force: Vector, offset: int, misfit: float, model: Model) -> float:
    kalman, block = inertial.kalman, inertial.block
    k, direction = value(kalman, _RATIO), apply(block.turn, axis)
    x, y, z = add_scaled(read(kalman.mean, VELOCITY), (block.force[0], block.force[1], 0.0), -0.5 * block.duration)
    airspeed = dot(direction, (x - value(kalman, _WIND), y - value(kalman, _WIND + 1), z))
    set_row(kalman, VELOCITY, scale(direction, -k))
    kalman.row[_WIND], kalman.row[_WIND + 1] = k * direction[0], k * direction[1]
    kalman.row[offset], kalman.row[_RATIO] = 1.0, -airspeed
    innovation = dot(force, axis) - value(kalman, offset) + k * airspeed
    return update_adaptively(kalman, innovation, misfit, model.drag_noise, model.drag_misfit, block.duration)
