"""The turn from the world that the field or the start has given, to the one that a receiver or a heading shows."""

import math

from ...inlining import not_inlined
from ...rotation import wrapped
from ..inertial import HEADING, NEW_NORTH, TILT, TRUE_NORTH, Inertial
from ..kalman import depend, restart, set_row, value, variance


def true_heading(inertial: Inertial) -> float:
    """The turn from the odometric frame to the world of the aiding inputs."""
    return value(inertial.kalman, HEADING) + value(inertial.kalman, TRUE_NORTH)


def published_heading(inertial: Inertial) -> float:
    return value(inertial.kalman, HEADING) if inertial.follows_field else true_heading(inertial)


def true_heading_variance(inertial: Inertial) -> float:
    kalman = inertial.kalman
    return max(
        variance(kalman, HEADING) + variance(kalman, TRUE_NORTH) + 2.0 * float(kalman.covariance[HEADING, TRUE_NORTH]),
        0.0,
    )


def align_by_field(inertial: Inertial, deviation: float) -> None:
    """Take magnetic north for true north, to within `deviation`."""
    restart(inertial.kalman, TRUE_NORTH, 1, deviation**2)
    inertial.aligned = inertial.follows_field = True


def is_field_refuted(inertial: Inertial, tolerance: float) -> bool:
    return abs(value(inertial.kalman, TRUE_NORTH)) > tolerance + 2.0 * math.sqrt(variance(inertial.kalman, TRUE_NORTH))


@not_inlined
def align(inertial: Inertial, heading: float, deviation: float) -> None:
    """Make `heading` the true one, leaving what the field says of magnetic north as it is."""
    kalman = inertial.kalman
    restart(kalman, TRUE_NORTH, 1, deviation**2)
    set_row(kalman, TILT, (0.0, 0.0, -1.0))  # its error is the heading's, reversed, plus its own
    depend(kalman, TRUE_NORTH)
    kalman.mean[TRUE_NORTH] = wrapped(heading - value(kalman, HEADING))
    inertial.aligned, inertial.follows_field, inertial.jump = True, False, NEW_NORTH


def stop_following_field(inertial: Inertial) -> None:
    if inertial.follows_field:
        inertial.follows_field, inertial.jump = False, NEW_NORTH
