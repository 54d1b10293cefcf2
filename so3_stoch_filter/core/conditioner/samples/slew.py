"""Hands a jump of the conditioner's attitude on as a brisk turn, of the vectors and the rate alike.

A jump would reach the paper's filter as a large error, and its b̂ would swell by several degrees a
second, which is no bias of the gyro's. A settled heading is also corrected no faster than the user allows.
"""

import math

from ...express import Quality
from ...rotation import IDENTITY, Quaternion, exp, multiply, nearest_sign, renormalised
from ...tuples import named
from ...vector import ZERO, Vector
from ..block import BLOCK_TIME
from ..inertial.recovery import SETTLED_TILT

_TIME = 0.3  # s
_EARLY = 0.1  # of the filter's age, if that is less: at first there is no attitude worth keeping
_SMALL = 0.001  # rad that the paper's filter smooths by itself


def slew(withheld: Quaternion, dt: float, age: float, heading_limit: float) -> tuple[Quaternion, Vector]:
    """Release part of the `withheld` turn of the world. Returns the rest, and the rate that it makes in the world."""
    if _is_small(withheld, heading_limit):
        return IDENTITY, ZERO
    w, x, y, z = withheld = nearest_sign(withheld, IDENTITY)
    # It is a turn about the vertical after one about a level axis, and each shrinks on its own.
    half_turn, speed = math.atan2(z, w), 2.0 / (min(_EARLY * age, _TIME) + dt)
    cosine, sine = math.cos(half_turn), math.sin(half_turn)
    turning = min(max(sine * speed, -heading_limit), heading_limit)
    rate = ((cosine * x + sine * y) * speed, (cosine * y - sine * x) * speed, turning)
    return renormalised(multiply(withheld, exp(rate, -dt))), rate


def while_withheld(quality: Quality, withheld: Quaternion, unseen: float) -> Quality:
    """What is still to come is an error of the vectors, and so is a turn that may have gone `unseen`."""
    w, x, y, z = withheld
    turn, doubt = 2.0 * math.atan2(abs(z), abs(w)), min(unseen, math.pi) ** 2
    tilt, heading = 4.0 * (x * x + y * y) + doubt, turn * turn + doubt
    bias, tilt_variance, heading_variance, at_rest, distrusted, settled = quality
    at_rest, settled = at_rest and unseen == 0.0, settled and tilt + heading < SETTLED_TILT**2
    return named(Quality, (bias, tilt_variance + tilt, heading_variance + heading, at_rest, distrusted, settled))


def _is_small(turn: Quaternion, heading_limit: float) -> bool:
    _, x, y, z = turn
    return x * x + y * y + z * z < (0.5 * _SMALL) ** 2 and 2.0 * abs(z) < heading_limit * BLOCK_TIME
