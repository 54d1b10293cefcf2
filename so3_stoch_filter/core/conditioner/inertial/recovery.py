"""The one rule for being lost: evidence that stays inconsistent reopens the states that could explain it.

A Kalman filter that is sure of itself explains a fault away. So each measurement keeps a
`Disagreement`. At first the measurement is taken to be at fault, and counts for little or nothing.
Once the disagreement has outlasted anything that the measurement could do by itself, the filter is.
"""

import math

from ...inlining import not_inlined
from ...record import Record, record
from ...rotation import exp
from ...vector import ZERO, Vector, add_scaled, dot, scale
from ..block import share
from ..kalman.algebra import Kalman, add_variance, predicted_variance, read, set_row, update, write
from ..kalman.linalg import add_square
from ..model import Model
from .process import begin, turn_frame
from .states import BODY_VELOCITY, GYRO_BIAS, HEADING, LOST, TILT, VELOCITY, Inertial

MOST_DRIFT = math.radians(1.26)  # rad/s: gyros drift by less, and robots hardly ever turn so slowly for long
SETTLED_TILT, SETTLED_HEADING = 0.035, 0.17  # rad of standard deviation: 2° and 10°
_MEMORY = 2.0  # s for which a measurement's misfit counts against it


@record
class Disagreement(Record):
    duration: float = 0.0  # s
    total: Vector = ZERO  # the innovation, integrated over that time


def follow(disagreement: Disagreement, innovation: Vector, is_outlier: bool, duration: float) -> None:
    """Only outliers that point one way add up."""
    if is_outlier and dot(innovation, disagreement.total) >= 0.0:
        disagreement.duration += duration
        disagreement.total = add_scaled(disagreement.total, innovation, duration)
    else:
        kept = 1.0 - share(duration, 0.5)
        disagreement.duration *= kept
        disagreement.total = scale(disagreement.total, kept) if disagreement.duration > 0.5 * duration else ZERO


def tilt_of(force: Vector) -> Vector:
    """The rotation vector that turns `force` upright."""
    x, y, z = force
    level = math.hypot(x, y)
    if level == 0.0:
        return (0.0 if z >= 0.0 else math.pi, 0.0, 0.0)
    factor = math.atan2(level, z) / level
    return (y * factor, -x * factor, 0.0)


@not_inlined
def update_adaptively(
    kalman: Kalman, innovation: float, misfit: float, noise: float, misfit_noise: float, duration: float
) -> float:
    """Update by a measurement whose noise grows with its `misfit`: the mean square of what the filter cannot explain.

    Both noises are densities. Returns the new misfit.
    """
    own = predicted_variance(kalman)
    excess = max(innovation * innovation - own, 0.0)
    update(kalman, innovation, own + (noise**2 + misfit_noise**2 * max(misfit, 0.25 * excess)) / duration)
    return misfit + share(duration, _MEMORY) * (excess - misfit)


def reopen_attitude(inertial: Inertial, angle: float) -> None:
    """The sensor may have turned by about `angle`, unseen."""
    velocity, tilt = read(inertial.kalman.mean, VELOCITY), min(angle, 1.0)  # the tilt's model holds no farther
    add_variance(inertial.kalman, TILT, 2, tilt * tilt)
    add_variance(inertial.kalman, HEADING, 1, angle * angle)
    add_variance(inertial.kalman, VELOCITY, 3, dot(velocity, velocity) * tilt * tilt)
    if angle > SETTLED_HEADING:
        inertial.north_time = 0.0


def reopen_velocity(inertial: Inertial, speed: float) -> None:
    """The velocity may be wrong by all of itself, and by `speed` more."""
    velocity = read(inertial.kalman.mean, VELOCITY)
    add_variance(inertial.kalman, VELOCITY, 3, dot(velocity, velocity) + speed * speed)
    add_variance(inertial.kalman, BODY_VELOCITY, 3, dot(velocity, velocity) + speed * speed)


@not_inlined
def reopen_tilt(inertial: Inertial, tilt: Vector, duration: float, model: Model) -> None:
    """Take the attitude to have been wrong by `tilt` for `duration`. The heading may be as wrong."""
    turn_frame(inertial, exp(tilt, 1.0))
    begin(inertial, model)
    inertial.jump, inertial.lost_time = LOST, duration
    add_variance(inertial.kalman, HEADING, 1, dot(tilt, tilt))
    inertial.starting = False
    if dot(tilt, tilt) > SETTLED_TILT**2:
        inertial.tilt_resets, inertial.north_time = inertial.tilt_resets + 1, 0.0


@not_inlined
def reopen_bias(inertial: Inertial, error: Vector, duration: float, model: Model) -> None:
    """Allow for a bias that has been wrong by `error` for `duration`, and for the turn that this has made."""
    kalman, turn = inertial.kalman, inertial.block.turn
    inertial.starting = False
    set_row(kalman, GYRO_BIAS, error)
    write(kalman.row, TILT, scale((dot(turn[0], error), dot(turn[1], error), dot(turn[2], error)), -duration))
    add_square(kalman.covariance, kalman.row, model.bias_learning)
