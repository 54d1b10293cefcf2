"""Turns what the conditioner knows into the variances that are published.

The Kalman filter's own variances rest on what it assumes of the motion. So to them are added how
much the tilt has lately needed correcting, and whatever gravity and the field disagree by now.
"""

import math

from ...admit import GRAVITY
from ...express import Quality
from ...record import Record, record
from ...vector import ZERO, Vector, add_scaled, cross, dot
from ..block import share
from ..field.north import doubt
from ..field.state import Field, is_distrusted
from ..kalman.algebra import read, variance
from ..model import MEMORY, PATIENCE, Model
from .recovery import SETTLED_HEADING, SETTLED_TILT
from .states import GYRO_BIAS, HEADING, TILT, Inertial, has_any_north, is_confirmed
from .true_north import true_heading_variance

_REST_MEMORY = 1.0  # s: rest soon mends the past
SETTLING_TIME = 2.0  # s before the corrections say anything


@record
class Corrected(Record):
    recent: Vector = ZERO  # rad of tilt corrections
    power: float = 0.0  # rad²


def follow_corrections(corrected: Corrected, tilt: Vector, inertial: Inertial) -> None:
    dt, memory = inertial.block.duration, _REST_MEMORY if inertial.at_rest else MEMORY
    corrected.recent = add_scaled(tilt, corrected.recent, 1.0 - share(dt, min(memory, 0.5 * PATIENCE)))
    corrected.power += share(dt, min(inertial.age, memory)) * (
        dot(corrected.recent, corrected.recent) - corrected.power
    )


def assess(
    inertial: Inertial, corrected: Corrected, misfit: float, field: Field, drift: float, model: Model
) -> Quality:
    """`misfit` is the squared angle that a steady force disagrees by, and `drift` a variance of the heading."""
    tilt = _tilt_variance(inertial, corrected, model) + tilt_floor(inertial, model) + misfit
    heading = _heading_variance(inertial, field, drift, model) + heading_floor(inertial, model)
    return Quality(
        gyro_bias=read(inertial.kalman.mean, GYRO_BIAS),
        tilt_variance=min(tilt, math.pi**2),
        heading_variance=min(heading, math.pi**2),
        at_rest=inertial.at_rest,
        field_distrusted=is_distrusted(field, model),
        settled=inertial.age > SETTLING_TIME
        and is_settled(tilt, heading, inertial.has_field or inertial.is_told_north),
    )


def heading_limit(inertial: Inertial, model: Model) -> float:
    """How fast the heading may be corrected, in rad/s."""
    is_limited = inertial.north_time > SETTLING_TIME and model.max_heading_correction > 0.0
    return model.max_heading_correction if is_limited else math.inf


def tilt_floor(inertial: Inertial, model: Model) -> float:
    """The part of the variance that no measurement can remove."""
    return model.tilt_floor**2 + model.tilt_vibration**2 * inertial.block.gyro_noise


def heading_floor(inertial: Inertial, model: Model) -> float:
    return model.heading_floor**2 if has_any_north(inertial) else model.tilt_floor**2


def is_settled(tilt_variance: float, heading_variance: float, has_north: bool) -> bool:
    return tilt_variance < SETTLED_TILT**2 and (heading_variance < SETTLED_HEADING**2 or not has_north)


def _tilt_variance(inertial: Inertial, corrected: Corrected, model: Model) -> float:
    own, (x, y, z) = (
        0.5 * (variance(inertial.kalman, TILT) + variance(inertial.kalman, TILT + 1)),
        inertial.motion.lasting,
    )
    assumed, per_force = (
        model.own_share**2 * own + model.tilt_drift**2 * corrected.power,
        (model.tilt_force / GRAVITY) ** 2,
    )
    if is_confirmed(inertial):
        return 0.5 * assumed + per_force * z * z
    return assumed + per_force * (x * x + y * y + z * z)


def _heading_variance(inertial: Inertial, field: Field, drift: float, model: Model) -> float:
    if inertial.has_field and not inertial.aligned:
        disagreement = field.heading_error**2 * (1.0 if field.is_turned else doubt(field.north))
        tipped = cross(model.fit_axis, inertial.block.turn[2])  # which turns the iron that a planar fit cannot see
        disagreement += 0.5 * dot(tipped, tipped)
        return model.own_share * (model.own_share * variance(inertial.kalman, HEADING) + field.roughness) + disagreement
    awaits_north = inertial.is_told_north and not has_any_north(inertial)
    return math.pi**2 if awaits_north else true_heading_variance(inertial) + drift
