"""What holds for anything that stays on Earth: its velocity does not run away.

A tilt error makes gravity look like an acceleration that never ends. So the velocity is "observed"
to equal the body velocity, which `process` lets change only about as much as real motion does. The
pull of a bend is then rate × body velocity, and does not pass for tilt.
"""

from ...admit import GRAVITY
from ...record import reset
from ...vector import UP, add_scaled, norm, scale
from ..kalman.algebra import add_variance, observe, set_row
from ..model import PATIENCE, WHEELED, Model
from .process import tumbling
from .recovery import Disagreement, follow, reopen_tilt, tilt_of
from .states import BODY_VELOCITY, GYRO_BIAS, TILT, VELOCITY, Inertial, is_confirmed, velocity_axes

_RUNAWAY = 45.0  # m/s: hardly a robot gains so much in one go


def observe_bounded_velocity(inertial: Inertial, model: Model) -> None:
    kalman, block = inertial.kalman, inertial.block
    looseness = model.anchored_looseness if inertial.platform == WHEELED or is_confirmed(inertial) else 1.0
    noise = (looseness * model.shaken_velocity) ** 2 * inertial.motion.shaking
    for axis in range(velocity_axes(inertial)):
        set_row(kalman, BODY_VELOCITY, scale(block.last_turn[axis], -1.0))
        kalman.row[VELOCITY + axis] = 1.0
        observe(kalman, 0.0, noise / block.duration)


def check_acceleration(runaway: Disagreement, inertial: Inertial, model: Model) -> None:
    """An acceleration that lasts reopens the tilt and the bias: gradually, and outright once it is beyond belief."""
    if is_confirmed(inertial) or inertial.block.weightless:
        reset(runaway)
        return
    kalman, motion, dt = inertial.kalman, inertial.motion, inertial.block.duration
    limit = model.lasting_limit + model.vehicle_limit / (1.0 + tumbling(inertial) / model.limit_tipping**2)
    lasting = motion.lasting[0] ** 2 + motion.lasting[1] ** 2
    doubt = lasting**3 / (lasting**2 + limit**4) / GRAVITY**2 * dt
    add_variance(kalman, TILT, 2, model.tilt_doubt**2 * doubt)
    if not inertial.starting:
        add_variance(kalman, GYRO_BIAS, 3, model.bias_learning * model.bias_doubt**2 * doubt)

    tilt = tilt_of(add_scaled(motion.acceleration, UP, GRAVITY))
    follow(runaway, tilt, GRAVITY * norm(tilt) > limit, dt)
    if runaway.duration > PATIENCE and GRAVITY * norm(runaway.total) > _RUNAWAY:
        reopen_tilt(inertial, tilt, runaway.duration, model)
        reset(runaway)
