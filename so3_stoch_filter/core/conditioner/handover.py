"""Hands a jump of the conditioner's attitude on as a brisk turn, of the vectors and the rate alike.

A jump would reach the paper's filter as a large error, and its b̂ would swell by several degrees a
second, which is no bias of the gyro's.
"""

import math

from ..express import Quality
from ..rotation import IDENTITY, Quaternion, conjugate, exp, multiply, nearest_sign, normalised, rotate
from ..vector import ZERO, Vector, scale

_TIME = 0.3  # s; less in the first moments, when there is no attitude worth keeping
_SMALL = 1e-3  # rad²
_DONE = 1e-8  # squared sine of half the angle: a hundredth of a degree


def hand_over(withheld: Quaternion, attitude: Quaternion, dt: float, age: float) -> tuple[Quaternion, Vector]:
    """Release part of the `withheld` turn of the world. Returns the rest, and the body rate that it makes."""
    _, x, y, z = withheld = nearest_sign(withheld, IDENTITY)
    if x * x + y * y + z * z < _DONE:
        return IDENTITY, ZERO
    rate = scale((x, y, z), 2.0 / (min(age, _TIME) + dt))
    return normalised(multiply(withheld, exp(rate, -dt))), rotate(conjugate(attitude), rate)


def while_withheld(belief: Quality, withheld: Quaternion) -> Quality:
    """What is still to come is an error of the vectors."""
    w, x, y, z = withheld
    tilt, heading = 4.0 * (x * x + y * y), (2.0 * math.atan2(abs(z), abs(w))) ** 2
    bias, tilt_variance, heading_variance, at_rest, distrusted, settled = belief
    return Quality(
        bias, tilt_variance + tilt, heading_variance + heading, at_rest, distrusted, settled and tilt + heading < _SMALL
    )
