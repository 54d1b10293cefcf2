"""One block's field on its way through `iron` and `compass` to a correction of the heading."""

import math
from typing import NamedTuple

from ..rotation import IDENTITY, Quaternion, about_z
from ..vector import ZERO, Vector, add, apply, dot, norm, scale, squared_distance, subtract, transpose
from . import iron, motion
from .block import Block, Corrections, FieldSums
from .compass import NO_COMPASS, Compass, adopt, follow_field, has_north, heading_noise, is_superseded
from .kalman import Kalman, variance
from .model import Model
from .noise import follow

_MAX_WEIGHT = 0.25  # s that one block's readings may stand for, however long the wait for them
_MAX_STRENGTH = 8.0  # times the first field: a stronger one is clipped, and teaches nothing
_NEW_UNIT = 3.0  # an adopted field this many times stronger or weaker starts everything afresh
_MOVING_RATE = 0.1  # rad/s from which the sensor is taken to be going places


class Field(NamedTuple):
    unit: float  # the first field's strength; zero before there is one
    age: float  # s since the last reading
    blocks: int
    noise: float  # the variance of one axis in one reading
    density: float  # the same, times the time between readings
    trial: iron.Trial
    compass: Compass
    hard_iron: Vector  # in the field's own unit
    lag: float
    in_body: Vector  # this block's mean, if it had a reading


def no_field(hard_iron: Vector, lag: float) -> Field:
    trial = iron.Trial(ZERO, (ZERO, ZERO, ZERO), 0.0, 0.0)
    return Field(0.0, math.inf, 0, 0.0, 0.0, trial, NO_COMPASS, hard_iron, lag, ZERO)


def review_field(
    state: Field, sums: FieldSums, block: Block, used: Corrections, model: Model, inertial: Kalman, magnetic: Kalman
) -> tuple[Field, bool, Quaternion]:
    """Returns the new state, whether a field was adopted, and the turn that makes it point north."""
    unit, age, blocks, noise, density, trial, compass, hard_iron, lag, _ = state
    age += block.duration
    mean = scale(sums.field, 1.0 / max(sums.readings, 1))
    if mean == ZERO:
        return Field(unit, age, blocks, noise, density, trial, compass, hard_iron, lag, ZERO), False, IDENTITY

    first = unit == 0.0
    if first:
        unit = norm(mean)
    clipped = norm(mean) > _MAX_STRENGTH * unit
    factor = _MAX_STRENGTH / norm(mean) if clipped else 1.0 / unit
    field = scale(mean, factor)
    duration = block.duration if first else max(min(age, _MAX_WEIGHT), block.duration)
    blocks += 1
    scatter = 0.0 if sums.earlier == ZERO else squared_distance(sums.latest, sums.earlier) * factor**2 / 6.0
    noise = follow(noise, model.noise_adaptation * min(scatter, 1.0), duration, blocks)
    seen = iron.FieldBlock(
        add(field, apply(block.turn, scale(used.hard_iron, factor))),
        apply(block.turn, scale(sums.sweep, factor / sums.readings)),
        noise / sums.readings,
        duration,
    )
    spin = dot(block.rate, block.rate)
    moving = spin / (spin + _MOVING_RATE**2)

    if first:
        trial = iron.begin(magnetic, seen, block.turn, scale(hard_iron, factor), lag, model)
    elif not clipped:
        trial = iron.score(trial, magnetic, seen, block.turn, model)
        iron.learn(magnetic, seen, block, moving, model)
        proven, lag = iron.proven_hard_iron(trial, magnetic, model), iron.lag(magnetic)
        hard_iron, field = scale(proven, unit), subtract(seen.field, apply(block.turn, proven))

    adopted, turn = False, IDENTITY
    if not first:
        compass = follow_field(compass, field, seen, model)
    if first or is_superseded(compass, model):
        new = field if first else compass.candidate
        if not 1.0 / _NEW_UNIT < norm(new) < _NEW_UNIT:
            return no_field(ZERO, 0.0), False, IDENTITY
        compass = adopt(new, compass.candidate_time, compass.roughness)
        if has_north(compass):
            adopted, turn = True, about_z(math.atan2(new[0], new[1]))
            trial = iron.turn_world(trial, magnetic, turn)
    elif has_north(compass):
        uncertain = heading_noise(compass, field, seen, moving, variance(inertial, motion.HEADING), model)
        steepness = -compass.vertical / compass.level
        motion.observe_heading(inertial, math.atan2(field[0], field[1]), uncertain, steepness, block.turn)
    in_body = apply(transpose(block.turn), seen.field)
    return (
        Field(unit, 0.0, blocks, noise, seen.noise * block.duration, trial, compass, hard_iron, lag, in_body),
        adopted,
        turn,
    )
