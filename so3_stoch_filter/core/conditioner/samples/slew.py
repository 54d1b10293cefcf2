"""Hands a jump of the conditioner's attitude on as a brisk turn, of the vectors and the rate alike.

A jump would reach the paper's filter as a large error, and its b̂ would swell by several degrees a
second, which is no bias of the gyro's. A settled heading is also corrected no faster than the user allows.
"""

import math

from ...express import Quality
from ...rotation import IDENTITY, Quaternion, exp, multiply, renormalised
from ...tuples import named
from ...vector import ZERO, Vector
from ..block import BLOCK_TIME

_TIME = 0.3  # s
_EARLY = 0.1  # of the filter's age, if that is less: at first there is no attitude worth keeping
_SMALL = 0.002**2  # rad² that the paper's filter smooths by itself


def withhold(withheld: Quaternion, jump: Quaternion, heading_limit: float) -> Quaternion:
    """Add a block's correction to what is still to be handed on."""
    _, x, y, z = jump
    is_small = 4.0 * (x * x + y * y + z * z) < _SMALL and 2.0 * abs(z) < heading_limit * BLOCK_TIME
    return IDENTITY if is_small and withheld == IDENTITY else multiply(jump, withheld)


def slew(withheld: Quaternion, dt: float, age: float, heading_limit: float) -> tuple[Quaternion, Vector]:
    """Release part of the `withheld` turn of the world. Returns the rest, and the rate that it makes in the world."""
    w, x, y, z = withheld
    if 16.0 * (x * x + y * y + z * z) < _SMALL and 2.0 * abs(z) < heading_limit * BLOCK_TIME:
        return IDENTITY, ZERO
    if w < 0.0:
        w, x, y, z = withheld = (-w, -x, -y, -z)
    # It is a turn about the vertical after one about a level axis, and each shrinks on its own.
    time, length = _EARLY * age, math.sqrt(w * w + z * z)
    speed = 2.0 / ((time if time < _TIME else _TIME) + dt)
    cosine, sine = (w / length, z / length) if length > 1e-6 else (1.0, 0.0)
    turning = sine * speed
    if abs(turning) > heading_limit:
        turning = math.copysign(heading_limit, turning)
    rate = ((cosine * x + sine * y) * speed, (cosine * y - sine * x) * speed, turning)
    return renormalised(multiply(withheld, exp(rate, -dt))), rate


def while_withheld(quality: Quality, withheld: Quaternion, unseen: float) -> Quality:
    """What is still to come is an error of the vectors, and so is a turn that may have gone `unseen`."""
    w, x, y, z = withheld
    turn = 2.0 * math.atan2(abs(z), abs(w))
    doubt = min(unseen, math.pi) ** 2 if unseen else 0.0
    tilt, heading = 4.0 * (x * x + y * y) + doubt, turn * turn + doubt
    bias, tilt_variance, heading_variance, at_rest, distrusted, settled = quality
    at_rest, settled = at_rest and unseen == 0.0, settled and tilt + heading < 1e-3
    return named(Quality, (bias, tilt_variance + tilt, heading_variance + heading, at_rest, distrusted, settled))
