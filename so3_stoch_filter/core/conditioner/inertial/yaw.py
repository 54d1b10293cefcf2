"""Without a north, the yaw is only integrated.

It is then an odometry frame's (REP-105). Whatever uses it has absorbed its past error, so correcting that later would
be a fresh error. A better bias improves the future alone.
"""

import math

from ...vector import dot
from ..kalman.algebra import read, value, variance
from ..model import Model
from .states import GYRO_BIAS, HEADING, Inertial, has_any_north


def note_yaw(inertial: Inertial) -> tuple[float, float]:
    """The heading and its variance, before a block's updates."""
    return value(inertial.kalman, HEADING), variance(inertial.kalman, HEADING)


def keep_yaw(inertial: Inertial, noted: tuple[float, float], false_yaw: float, model: Model) -> None:
    """Undo what the updates did to the heading. No state depends on it, so that makes them Schmidt updates.

    Only the `false_yaw` of the present stop is taken back.
    """
    if has_any_north(inertial):
        return
    if not inertial.starting:
        _allow_for_warming(inertial, model)
    if not model.corrects_yaw:
        kalman = inertial.kalman
        kalman.mean[HEADING] = noted[0] - false_yaw
        kalman.covariance[HEADING, HEADING] = max(noted[1], variance(kalman, HEADING))


def _allow_for_warming(inertial: Inertial, model: Model) -> None:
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
