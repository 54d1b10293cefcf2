"""Decides how far the field's heading can be trusted, and when a new field becomes the reference.

Strength and dip do not depend on the heading, so their distance from the reference shows a
disturbance, which is taken to push the field sideways by about as much.
"""

import math
from typing import NamedTuple

from ..admit import MIN_LEVEL_FIELD
from ..vector import Vector, blend, squared_distance
from .block import share
from .iron import FieldBlock
from .model import Model

_CANDIDATE_TIME = 2.0  # s over which a new field is averaged
_UNSTEADY_PENALTY = 4.0  # a new field must be steady four times as long as it is not
_DISTRUSTED_HEADING = 0.35  # rad of disagreement with the gyro
_ROUGHNESS_TIME = 20.0  # s
_USUAL_WAIT = 60.0  # s: a longer `new_field_time` stretches the wait for a young reference too


class Compass(NamedTuple):
    level: float  # the reference's horizontal strength
    vertical: float
    reference_time: float  # s for which the field has agreed with it
    candidate: Vector  # the recent field, in the world
    candidate_time: float  # s for which that has been steady, and different
    disturbance: float  # squared
    disagreement: float  # rad between the field's heading and the gyro's, smoothed
    roughness: float  # rad²: the long-run square of that


NO_COMPASS = Compass(0.0, 0.0, 0.0, (0.0, 0.0, 0.0), 0.0, 0.0, 0.0, 0.0)


def adopt(field: Vector, seen_for: float, roughness: float) -> Compass:
    """Make `field` the reference, once the world has been turned so that it points north."""
    level = math.hypot(field[0], field[1])
    return Compass(level, field[2], seen_for, (0.0, level, field[2]), 0.0, 0.0, 0.0, roughness)


def follow_field(compass: Compass, field: Vector, seen: FieldBlock, model: Model) -> Compass:
    dt, same = seen.duration, model.same_field**2
    reference_time, candidate_time = compass.reference_time, 0.0
    candidate = blend(compass.candidate, field, share(dt, _CANDIDATE_TIME))
    if squared_distance(candidate, (0.0, compass.level, compass.vertical)) <= same:
        reference_time += dt
    elif squared_distance(compass.candidate, field) < same + 9.0 * seen.noise:
        candidate_time = compass.candidate_time + dt
    else:
        candidate_time = max(compass.candidate_time - _UNSTEADY_PENALTY * dt, 0.0)

    level_error, vertical_error = math.hypot(field[0], field[1]) - compass.level, field[2] - compass.vertical
    distance = max(level_error**2 + vertical_error**2 - 2.0 * seen.noise, 0.0)
    disturbance = compass.disturbance + share(dt, model.disturbance_time) * (distance - compass.disturbance)
    disturbance = max(disturbance, model.disturbance_attack * distance)
    step = share(dt, min(reference_time + candidate_time, model.reference_time)) / (1.0 + disturbance / same)
    heading = math.atan2(field[0], field[1])
    disagreement = compass.disagreement + share(dt, model.disagreement_time) * (heading - compass.disagreement)
    rough = min(abs(disagreement), _DISTRUSTED_HEADING) ** 2
    roughness = compass.roughness + share(dt, min(reference_time, _ROUGHNESS_TIME)) * (rough - compass.roughness)
    level, vertical = compass.level + step * level_error, compass.vertical + step * vertical_error
    return Compass(level, vertical, reference_time, candidate, candidate_time, disturbance, disagreement, roughness)


def is_superseded(compass: Compass, model: Model) -> bool:
    """A reference seen only briefly gives way soon: the first field may have been the disturbed one."""
    earned = (model.least_new_field_time + compass.reference_time) * max(model.new_field_time / _USUAL_WAIT, 1.0)
    return compass.candidate_time > min(model.new_field_time, earned)


def has_north(compass: Compass) -> bool:
    return compass.level > MIN_LEVEL_FIELD * math.hypot(compass.level, compass.vertical)


def is_distrusted(compass: Compass, model: Model) -> bool:
    disturbed = compass.disturbance > model.same_field**2 or abs(compass.disagreement) > _DISTRUSTED_HEADING
    return disturbed or not has_north(compass)


def heading_noise(
    compass: Compass, field: Vector, seen: FieldBlock, moving: float, heading_variance: float, model: Model
) -> float:
    """The variance of this block's heading. It is per unit of time, not per message."""
    sideways = model.field_noise**2 + model.field_moving_noise**2 * moving
    sideways += model.disturbance_noise**2 * compass.disturbance
    level = max(min(math.hypot(field[0], field[1]), compass.level), 1e-3)
    sudden = model.disagreement_attack * (math.atan2(field[0], field[1]) ** 2 - seen.noise / level**2)
    unexplained = max(max(compass.disagreement**2, sudden) - heading_variance, 0.0)
    return (
        seen.noise + sideways / seen.duration
    ) / level**2 + model.disagreement_noise**2 * unexplained / seen.duration
