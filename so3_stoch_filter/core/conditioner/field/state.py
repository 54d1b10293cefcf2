"""What is known of the magnetometer and its field."""

import math
from dataclasses import field as record_field

from ...admit import MIN_LEVEL_FIELD
from ...record import Record, record
from ...vector import (
    ZERO,
    Vector,
    norm,
)
from ..inertial.recovery import Disagreement
from ..model import Model
from .iron import Iron
from .north import North

TIMEOUT = 2.0  # s without a reading after which there is no magnetometer
DISTRUSTED_HEADING = 0.35  # rad of disagreement with the gyro


@record
class Field(Record):
    iron: Iron = record_field(default_factory=Iron)
    north: North = record_field(default_factory=North)
    disagreement: Disagreement = record_field(default_factory=Disagreement)  # with the heading
    unit: float = 0.0  # the first field's strength; zero before there is one
    strange_time: float = 0.0  # s for which the field has been of quite another size
    age: float = math.inf  # s since the last reading
    blocks: int = 0
    rest_time: float = 0.0  # s
    noise: float = 0.0  # the variance of one axis in one reading
    hard_iron: Vector = ZERO  # in the field's own unit
    lag: float = 0.0  # s
    disturbance: float = 0.0  # squared
    heading_error: float = 0.0  # rad between the field's heading and ours, smoothed
    roughness: float = 0.0  # rad²: the long-run square of that
    is_turned: bool = False  # the field is the reference in all but its heading
    proven_iron: Vector = ZERO  # the hard iron and the reference when they last agreed with the field at rest
    proven_reference: Vector = ZERO
    norths: int = 0  # how often a field has been adopted


def has_north(state: Field) -> bool:
    return state.north.reference[1] > MIN_LEVEL_FIELD * norm(state.north.reference)


def is_live(state: Field) -> bool:
    return state.age < TIMEOUT


def is_distrusted(state: Field, model: Model) -> bool:
    is_disturbed = state.disturbance > model.same_field**2 or abs(state.heading_error) > DISTRUSTED_HEADING
    return is_live(state) and (is_disturbed or not has_north(state))
