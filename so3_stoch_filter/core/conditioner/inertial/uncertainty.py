"""Turns what the conditioner knows into the variances that are published.

The Kalman filter's own variances rest on what it assumes of the motion. So to them are added how
much the tilt has lately needed correcting, and whatever gravity and the field disagree by now.
"""

import math

from ...admit import GRAVITY
from ...express import Quality
from ...record import Record, record
from ...vector import ZERO, Vector, add_scaled, dot
from ..block import share
from ..field.north import doubt
from ..field.state import Field, has_north, is_distrusted, is_live
from ..kalman.algebra import read, variance
from ..model import Model
from ..rest.zero_rate import Rest
from .states import GYRO_BIAS, HEADING, TILT, Inertial, is_confirmed
from .true_north import true_heading_variance

_SUM_TIME = 3.0  # s over which corrections add up
_MEMORY, _REST_MEMORY = 15.0, 1.0  # s over which their square is averaged; rest soon mends the past
_SETTLED_TILT, SETTLED_HEADING = 0.035, 0.17  # rad of standard deviation: 2° and 10°
SETTLING_TIME = 2.0  # s before the corrections say anything


@record
class Corrected(Record):
    recent: Vector = ZERO  # rad of tilt corrections
    power: float = 0.0  # rad²


def follow_corrections(corrected: Corrected, tilt: Vector, inertial: Inertial, at_rest: bool) -> None:
    dt, memory = inertial.block.duration, min(inertial.age, _REST_MEMORY if at_rest else _MEMORY)
    corrected.recent = add_scaled(tilt, corrected.recent, 1.0 - share(dt, _REST_MEMORY if at_rest else _SUM_TIME))
    corrected.power += share(dt, memory) * (dot(corrected.recent, corrected.recent) - corrected.power)


def assess(inertial: Inertial, corrected: Corrected, rest: Rest, field: Field, drift: float, model: Model) -> Quality:
    """`drift` is a variance of the heading that the filter does not hold."""
    kalman, motion = inertial.kalman, inertial.motion
    own = 0.5 * (variance(kalman, TILT) + variance(kalman, TILT + 1))
    unconfirmed = motion.lasting[2] ** 2 if is_confirmed(inertial) else dot(motion.lasting, motion.lasting)
    assumed = model.tilt_share**2 * own + model.tilt_drift**2 * corrected.power
    tilt = (
        (model.aided_share**2 if is_confirmed(inertial) else 1.0) * assumed
        + (model.tilt_force / GRAVITY) ** 2 * unconfirmed
        + tilt_floor(inertial, model)
        + rest.gravity.tilt_error
    )
    guided = is_live(field) and has_north(field)
    heading = (model.heading_share**2 if guided else 1.0) * variance(kalman, HEADING) + drift
    if field.unit > 0.0:
        heading += model.heading_roughness**2 * field.roughness
        heading += field.heading_error**2 * (1.0 if field.is_turned else doubt(field.north))
    if inertial.aligned:
        heading, guided = true_heading_variance(inertial), True
    heading += heading_floor(inertial, field, model)
    return Quality(
        gyro_bias=read(kalman.mean, GYRO_BIAS),
        tilt_variance=min(tilt, math.pi**2),
        heading_variance=min(heading, math.pi**2),
        at_rest=rest.at_rest,
        field_distrusted=is_distrusted(field, model),
        settled=inertial.age > SETTLING_TIME and is_settled(tilt, heading, guided),
    )


def tilt_floor(inertial: Inertial, model: Model) -> float:
    """The part of the variance that no measurement can remove."""
    return model.tilt_floor**2 + model.tilt_vibration**2 * inertial.block.gyro_noise


def heading_floor(inertial: Inertial, field: Field, model: Model) -> float:
    if inertial.aligned:
        return (0.5 * model.heading_floor) ** 2
    return model.tilt_floor**2 + (model.heading_floor**2 if field.unit > 0.0 else 0.0)


def is_settled(tilt_variance: float, heading_variance: float, has_north: bool) -> bool:
    return tilt_variance < _SETTLED_TILT**2 and (heading_variance < SETTLED_HEADING**2 or not has_north)
