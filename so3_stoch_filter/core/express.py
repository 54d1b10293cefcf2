"""From the filter's state, which is in magnetic ENU, to what the user is told."""

from typing import NamedTuple

from .filters import Attitude
from .record import Record, record
from .rotation import IDENTITY, Quaternion, multiply, nearest_sign, rotate
from .tuples import named
from .vector import ZERO, Matrix, Vector, add

# When in its step a sample was taken is unknown, which in a turn is an error: half a step, over three axes.
_TIMING_VARIANCE = 0.5**2 / 3.0
_SETTLED_ERROR = 0.035**2  # rad² between R̂ and R_y


class Quality(NamedTuple):
    """What the stage that supplies the vectors knows about them."""

    gyro_bias: Vector
    tilt_variance: float  # rad², about each horizontal axis
    heading_variance: float
    at_rest: bool
    field_distrusted: bool
    settled: bool


@record
class Expression(Record):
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


NO_OUTPUT = Output(IDENTITY, ZERO, ZERO, (ZERO, ZERO, ZERO), False, False, False)


def express(attitude: Attitude, squared_turn: float, quality: Quality, previous: Quaternion, how: Expression) -> Output:
    """`squared_turn` is the squared angle of the last step."""
    quaternion, bias, sigma, error = attitude
    known_bias, tilt, heading, at_rest, field_distrusted, settled = quality
    world, fixed = how.world, how.fixed_variance
    quaternion = nearest_sign(quaternion if world == IDENTITY else multiply(world, quaternion), previous)
    x, y, z = rotate(quaternion, error)
    if fixed > 0.0:
        covariance = ((fixed, 0.0, 0.0), (0.0, fixed, 0.0), (0.0, 0.0, fixed))
    else:  # the vectors' own uncertainty, plus timing, plus how far R̂ still is from them
        timing = squared_turn * _TIMING_VARIANCE
        tilt, heading = tilt + timing, heading + timing
        covariance = ((tilt + x * x, x * y, x * z), (x * y, tilt + y * y, y * z), (x * z, y * z, heading + z * z))
    settled = settled and x * x + y * y + z * z < _SETTLED_ERROR
    return named(Output, (quaternion, add(known_bias, bias), sigma, covariance, at_rest, field_distrusted, settled))
