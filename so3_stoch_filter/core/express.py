"""From the filter's state, which is in magnetic ENU, to what the user is told."""

from typing import NamedTuple

from .filters import Attitude
from .rotation import Quaternion, multiply, nearest_sign, rotate
from .vector import Matrix, Vector, add, dot

_TIMING_ERROR = 0.5  # of a step: when in it a sample was taken is unknown, which in a turn is an attitude error
_SETTLED_ERROR = 0.035  # rad between R̂ and R_y


class Belief(NamedTuple):
    """What the stage that supplies the vectors knows about them."""

    gyro_bias: Vector
    tilt_variance: float  # rad², about each horizontal axis
    heading_variance: float
    at_rest: bool
    field_distrusted: bool
    settled: bool


class Expression(NamedTuple):
    world: Quaternion  # from magnetic ENU to the published frame, yaw offset and declination included
    fixed_variance: float  # rad²; zero to estimate it


class Output(NamedTuple):
    quaternion: Quaternion
    gyro_bias: Vector
    sigma: Vector
    covariance: Matrix
    at_rest: bool
    field_distrusted: bool
    settled: bool


def express(attitude: Attitude, step_turn: Vector, belief: Belief, previous: Quaternion, how: Expression) -> Output:
    """`step_turn` is the rotation vector of the last step."""
    quaternion = nearest_sign(multiply(how.world, attitude.quaternion), previous)
    if how.fixed_variance > 0.0:
        fixed = how.fixed_variance
        covariance = ((fixed, 0.0, 0.0), (0.0, fixed, 0.0), (0.0, 0.0, fixed))
    else:
        covariance = _covariance(belief, rotate(quaternion, attitude.error), dot(step_turn, step_turn))
    settled = belief.settled and dot(attitude.error, attitude.error) < _SETTLED_ERROR * _SETTLED_ERROR
    bias = add(belief.gyro_bias, attitude.bias)
    return Output(quaternion, bias, attitude.sigma, covariance, belief.at_rest, belief.field_distrusted, settled)


def _covariance(belief: Belief, error: Vector, squared_turn: float) -> Matrix:
    """The vectors' own uncertainty, plus how far R̂ still is from them, plus timing."""
    x, y, z = error
    timing = squared_turn * (_TIMING_ERROR * _TIMING_ERROR / 3.0)
    tilt, heading = belief.tilt_variance + timing, belief.heading_variance + timing
    return ((tilt + x * x, x * y, x * z), (x * y, tilt + y * y, y * z), (x * z, y * z, heading + z * z))
