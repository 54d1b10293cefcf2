"""Decides which platform's model the motion bears out, and applies it.

A multirotor accelerates by leaning: gravity moves in its body while the force that it reads hardly
does. Nothing else does that for long, so `ANY` recognises flight by itself. The same test, and
tipping, show when a named platform is wrong or is being carried.
"""

from dataclasses import field

from ...admit import GRAVITY
from ...record import Record, record
from ...rotation import exp, rotate
from ...vector import ZERO, Vector, blend, cross, dot, norm, scale, subtract
from ..block import share
from ..inertial.states import Inertial
from ..model import ANY, MULTIROTOR, PATIENCE, WHEELED, Model
from .drag import Drag, observe_drag
from .wheels import Wheels, observe_wheels

_SMOOTHING = 0.34  # s over which vibration is averaged away
_SLIPPING = 0.36  # (m/s)² across the wheels
_LEAST_CHANGE = 0.05**2  # (m/s²)² that show anything


@record
class Platform(Record):
    wheels: Wheels = field(default_factory=Wheels)
    drag: Drag = field(default_factory=Drag)
    # The force, smoothed over two times, in a frame that leans with the body but does not yaw.
    body_quick: Vector = ZERO
    body_slow: Vector = ZERO
    up_quick: Vector = ZERO  # the same of gravity's direction, which alone holds through a quick turn
    up_slow: Vector = ZERO
    mean_force: Vector = ZERO  # in the body, over many seconds
    mean_gyro: Vector = ZERO  # rad/s over seconds, which holds any bias
    quick_rate: Vector = ZERO  # the rest, smoothed like the force
    slow_rate: Vector = ZERO
    across: float = 0.0  # (m/s²)²: how much the force has lately varied across the thrust
    leaning: float = 0.0  # and how much gravity has
    moving_time: float = 0.0  # s in which the force has varied enough to tell
    flight_time: float = 0.0  # s of them that looked like flight
    misfit_time: float = 0.0  # s of them that the named platform does not explain


def observe_platform(platform: Platform, inertial: Inertial, model: Model) -> None:
    thrust, was = _follow_forces(platform, inertial, model), inertial.platform
    inertial.platform = _choose(platform, inertial, model)
    _tally(platform, inertial, model)
    if inertial.platform == WHEELED:
        observe_wheels(platform.wheels, inertial, model)
    elif inertial.platform == MULTIROTOR:
        observe_drag(platform.drag, inertial, thrust, was != MULTIROTOR, model)


def _choose(platform: Platform, inertial: Inertial, model: Model) -> int:
    most = model.flight_share * platform.leaning
    if model.platform == MULTIROTOR:  # it has the benefit of the doubt
        flies = platform.across < 3.0 * most + _LEAST_CHANGE
    else:
        flies = platform.across + _LEAST_CHANGE < (1.5 * most if inertial.platform == MULTIROTOR else most)
    if flies and not inertial.at_rest:
        return MULTIROTOR
    rolls = model.platform == WHEELED and inertial.motion.tipping < 2.0 * model.vehicle_tipping**2
    return WHEELED if rolls else ANY


def _tally(platform: Platform, inertial: Inertial, model: Model) -> None:
    dt = inertial.block.duration
    if platform.across + platform.leaning > 2.0 * _LEAST_CHANGE and not inertial.at_rest:
        slips = inertial.platform == WHEELED and platform.wheels.sideways + platform.wheels.upwards > _SLIPPING
        platform.moving_time += dt
        platform.flight_time += dt * (inertial.platform == MULTIROTOR)
        platform.misfit_time += dt * (inertial.platform != model.platform or slips)
    inertial.may_hover = platform.flight_time > 0.5 * platform.moving_time > PATIENCE


def _follow_forces(platform: Platform, inertial: Inertial, model: Model) -> Vector:
    """Returns the direction of the thrust, if this is a multirotor."""
    block, dt = inertial.block, inertial.block.duration
    quick, slow = share(dt, min(inertial.age - dt, _SMOOTHING)), share(dt, min(inertial.age - dt, model.quick_time))
    platform.mean_force = blend(
        platform.mean_force, block.accel, share(dt, min(inertial.age - dt, 2.0 * model.slow_time))
    )
    length = norm(platform.mean_force)
    thrust = scale(platform.mean_force, 1.0 / length) if length and model.platform != MULTIROTOR else model.base_axes[2]
    back = exp(thrust, -dot(block.rate, thrust) * dt)  # the wind's drag does not turn with the craft
    platform.body_quick = blend(rotate(back, platform.body_quick), block.accel, quick)
    platform.body_slow = blend(rotate(back, platform.body_slow), platform.body_quick, slow)
    platform.mean_gyro = blend(platform.mean_gyro, block.gyro, share(dt, min(inertial.age - dt, model.slow_time)))
    platform.quick_rate = blend(
        rotate(back, platform.quick_rate), subtract(block.gyro, platform.mean_gyro), share(dt, _SMOOTHING)
    )
    platform.slow_rate = blend(rotate(back, platform.slow_rate), platform.quick_rate, share(dt, model.quick_time))
    change, lean = cross(subtract(platform.body_quick, platform.body_slow), thrust), cross(platform.slow_rate, thrust)
    platform.up_quick = blend(rotate(back, platform.up_quick), block.turn[2], quick)
    platform.up_slow = blend(rotate(back, platform.up_slow), platform.up_quick, slow)
    # The rate misjudges a quick turn, and the attitude takes its own corrections for leaning. So both must show it.
    tipped = cross(subtract(platform.up_quick, platform.up_slow), thrust)
    step = share(dt, model.slow_time)
    platform.across += step * (dot(change, change) - platform.across)
    platform.leaning += step * (
        GRAVITY**2 * min(model.quick_time**2 * dot(lean, lean), dot(tipped, tipped)) - platform.leaning
    )
    return thrust
