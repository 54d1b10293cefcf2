"""Without a north, the yaw is only integrated.

It is then an odometry frame's (REP-105). Whatever uses it has absorbed its past error, so correcting that later would
be a fresh error. A better bias improves the future alone.
"""

import math

from ...vector import dot
from ..kalman.algebra import read, variance
from ..model import Model
from .states import GYRO_BIAS, HEADING, Inertial


def keep_yaw(inertial: Inertial, heading: float, heading_variance: float) -> None:
    """Undo what this block's updates did to the heading. No state depends on it, so that makes them Schmidt updates."""
    kalman = inertial.kalman
    kalman.mean[HEADING] = heading
    kalman.covariance[HEADING, HEADING] = max(heading_variance, variance(kalman, HEADING))


def allow_for_warming(inertial: Inertial, model: Model) -> None:
    """A gyro that warms up drifts one way. So the doubt of its unseen bias grows with time, and not with its root."""
    rows, up = inertial.kalman.covariance, inertial.block.turn[2]
    own = 0.0
    for axis in range(3):
        own += up[axis] * dot(read(rows[GYRO_BIAS + axis], GYRO_BIAS), up)
    deviation = math.sqrt(max(own, 0.0))
    growth = 2.0 * deviation * model.warming * max(1.0 - deviation / model.gyro_bias, 0.0) * inertial.block.duration
    for i in range(3):
        for j in range(3):
            rows[GYRO_BIAS + i, GYRO_BIAS + j] += up[i] * up[j] * growth
