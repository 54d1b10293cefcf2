"""North from the distance covered: a receiver's path, against the course that the gyro and the wheels give.

Each of the receiver's steps is turned back by the base's course in the odometric frame. On any route they then add up
along one axis, whose angle is the heading of that frame. What strays from the axis is the receiver's error, lasting
or not. Driving backwards gives the same axis, so which end of it is ahead is decided apart.
"""

import math

from ...record import Record, record
from ...vector import EAST, ZERO, Vector, add_scaled, blend, dot, norm, scale
from ..block import share
from ..inertial.states import ANTENNA, GYRO_BIAS, HEADING, MOUNTING, TRUE_NORTH, Inertial
from ..inertial.true_north import true_heading
from ..kalman.algebra import predicted_variance, set_row, update, value
from ..model import MEMORY
from .fit import times

STRETCH = 10.0  # s of travel that one comparison spans
_FIRST_STRAY = 0.3  # m that any receiver is doubted by, until it has shown better
_REVERSING = 6.0  # m: a base seldom backs up so far


@record
class Travel(Record):
    """Complex numbers in the level plane."""

    stretch: Vector = ZERO  # m: the recent steps
    swing: float = 0.0  # m that those gain sideways, for each by which the antenna is farther ahead
    square: Vector = ZERO  # m²: the mean of its square, which is the same for either end of the axis
    power: float = 0.0  # m²: the mean of its squared length
    time: float = 0.0  # s
    axis: Vector = EAST
    ahead: float = 0.0  # m along that, in all
    stray: float = math.inf  # m²: the variance of the stretch's lasting error, on each axis


def add_step(travel: Travel, step: Vector, swing: float, duration: float, noise: float, walk: float) -> None:
    """`noise` is the variance of each fix by itself, and `walk` what a second is known to add to its error."""
    kept = math.exp(-duration / STRETCH)
    stretch = travel.stretch = add_scaled(step, travel.stretch, kept)
    travel.swing = kept * travel.swing + swing
    weight, travel.time = share(duration, min(travel.time, MEMORY)), travel.time + duration
    travel.square = blend(travel.square, times(stretch, stretch), weight)
    travel.power += weight * (dot(stretch, stretch) - travel.power)
    angle = 0.5 * math.atan2(travel.square[1], travel.square[0])
    axis = (math.cos(angle), math.sin(angle), 0.0)
    travel.axis = scale(axis, math.copysign(1.0, dot(axis, travel.axis)))
    travel.ahead += dot(step, travel.axis)
    # At first the axis follows the error, and so hides it.
    unseen = (_FIRST_STRAY * STRETCH / (STRETCH + travel.time)) ** 2 + walk * min(travel.time, STRETCH)
    across = 0.5 * (travel.power - norm(travel.square))
    travel.stray = across * across / (across + noise + 1e-9) + unseen


def axis_variance(travel: Travel) -> float:
    """In rad²."""
    return travel.stray / (norm(travel.square) * (1.0 + min(travel.time / MEMORY, 1.0)) + 1e-9)


def forward_odds(travel: Travel) -> float:
    """The logarithm of the odds that the axis points ahead, given that a base mostly drives forwards."""
    return _REVERSING * math.tanh(travel.ahead / _REVERSING)


def observe_travel(travel: Travel, duration: float, noise: float, inertial: Inertial) -> None:
    """Correct a heading that is roughly right, by how far the stretch is from its direction.

    The stretch is some seconds old, so the gyro's bias counts too. Its error lasts as long.
    """
    kalman = inertial.kalman
    heading = true_heading(inertial) + value(kalman, MOUNTING)  # the wheels' own yaw
    along, across, _ = times(travel.stretch, (math.cos(heading), -math.sin(heading), 0.0))
    along *= along * along / (along * along + travel.stray + noise)  # errors alone are no distance
    set_row(kalman, GYRO_BIAS, scale(inertial.block.turn[2], along * min(0.5 * travel.time, STRETCH)))
    kalman.row[HEADING] = kalman.row[TRUE_NORTH] = kalman.row[MOUNTING] = along
    kalman.row[ANTENNA] = travel.swing
    across -= travel.swing * value(kalman, ANTENNA)
    update(kalman, across, predicted_variance(kalman) + noise + travel.stray * 2.0 * STRETCH / duration)
