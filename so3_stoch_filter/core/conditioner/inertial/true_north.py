"""The turn from the world that the field or the start has given, to the one that a receiver or a heading shows."""

import math

from ...inlining import not_inlined
from ...rotation import wrapped
from ..kalman.algebra import add_variance, depend, restart, set_row, value, variance
from .states import HEADING, NEW_NORTH, TILT, TRUE_NORTH, Inertial


def true_heading(inertial: Inertial) -> float:
    """The turn from the odometric frame to the world of the aiding inputs."""
    return value(inertial.kalman, HEADING) + value(inertial.kalman, TRUE_NORTH)


def true_heading_variance(inertial: Inertial) -> float:
    kalman = inertial.kalman
    return max(
        variance(kalman, HEADING) + variance(kalman, TRUE_NORTH) + 2.0 * float(kalman.covariance[HEADING, TRUE_NORTH]),
        0.0,
    )


def align_by_field(inertial: Inertial, deviation: float) -> None:
    """Until an input has shown better, take magnetic north for true north, to within `deviation`."""
    if inertial.has_field and not inertial.aligned:
        restart(inertial.kalman, TRUE_NORTH, 1, deviation**2)
        inertial.aligned = True


def allow_offset(inertial: Inertial, square: float) -> None:
    """Open true north by `square` in all. The field's offset is a constant, so it is not doubted again and again."""
    add_variance(inertial.kalman, TRUE_NORTH, 1, max(square - inertial.offset_allowed, 0.0))
    inertial.offset_allowed = max(square, inertial.offset_allowed)


def give_up_north(inertial: Inertial) -> None:
    """The input that gave it has proved wrong."""
    if inertial.has_field:
        restart(inertial.kalman, TRUE_NORTH, 1, 0.0)
        inertial.jump = NEW_NORTH
    else:
        add_variance(inertial.kalman, TRUE_NORTH, 1, 0.5**2)


@not_inlined
def align(inertial: Inertial, heading: float, deviation: float) -> None:
    """Make `heading` the true one, leaving what the field says of magnetic north as it is."""
    kalman = inertial.kalman
    restart(kalman, TRUE_NORTH, 1, deviation**2)
    set_row(kalman, TILT, (0.0, 0.0, -1.0))  # its error is the heading's, reversed, plus its own
    depend(kalman, TRUE_NORTH)
    kalman.mean[TRUE_NORTH] = wrapped(heading - value(kalman, HEADING))
    inertial.aligned, inertial.jump, inertial.offset_allowed = True, NEW_NORTH, math.inf
