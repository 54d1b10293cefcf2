"""Turns what the conditioner knows into the variances that are published.

The Kalman filter's own variances rest on the fiction of a zero velocity, and predict the real error
poorly. How much the tilt has lately needed correcting, and how far the field has lately been from
the gyro, predict it better.
"""

import math
from typing import NamedTuple

from ..express import Quality
from ..vector import ZERO, Vector, add_scaled, dot
from . import motion
from .block import share
from .compass import has_north, is_distrusted
from .field import Field
from .kalman import Kalman, read, variance
from .model import Model

_FIELD_TIMEOUT = 2.0  # s without a reading after which there is no magnetometer
_SUM_TIME = 3.0  # s over which corrections add up
_MEMORY, _REST_MEMORY = 15.0, 1.0  # s over which their square is averaged; rest soon mends the past
_SETTLED_TILT, _SETTLED_HEADING = 0.035, 0.17  # rad of standard deviation: 2° and 10°
_SETTLING_TIME = 2.0  # s before the corrections say anything


class Drift(NamedTuple):
    recent: Vector  # rad of tilt corrections
    power: float  # rad²


NO_DRIFT = Drift(ZERO, 0.0)


def follow_drift(drift: Drift, correction: Vector, duration: float, age: float, at_rest: bool) -> Drift:
    memory = min(age, _REST_MEMORY if at_rest else _MEMORY)
    recent = add_scaled(
        (correction[0], correction[1], 0.0), drift.recent, 1.0 - share(duration, _REST_MEMORY if at_rest else _SUM_TIME)
    )
    return Drift(recent, drift.power + share(duration, memory) * (dot(recent, recent) - drift.power))


def believe(kalman: Kalman, drift: Drift, field: Field, at_rest: bool, age: float, model: Model) -> Quality:
    tilt = 0.5 * max(variance(kalman, motion.ERROR) + variance(kalman, motion.ERROR + 1), 0.0)
    tilt = model.tilt_share**2 * tilt + model.tilt_drift**2 * drift.power + model.tilt_floor**2
    has_field = field.age < _FIELD_TIMEOUT
    guided = has_field and has_north(field.compass)
    heading = (model.heading_share**2 if guided else 1.0) * max(variance(kalman, motion.HEADING), 0.0)
    heading += model.tilt_floor**2
    if field.unit > 0.0:
        heading += model.heading_floor**2 + model.heading_roughness**2 * field.compass.roughness
    settled = age > _SETTLING_TIME and tilt < _SETTLED_TILT**2 and (heading < _SETTLED_HEADING**2 or not guided)
    distrusted = has_field and is_distrusted(field.compass, model)
    return Quality(read(kalman.mean, motion.GYRO_BIAS), tilt, min(heading, math.pi**2), at_rest, distrusted, settled)
