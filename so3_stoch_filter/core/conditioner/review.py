"""The half of the conditioner that learns, once a block."""

import math
from typing import NamedTuple

import numpy as np

from ..express import Quality
from ..rotation import Quaternion, between, exp, multiply, normalised
from ..vector import EAST, NORTH, UP, ZERO, unit
from . import iron, motion
from .block import NO_FIELD, Block, Corrections, FieldSums, ImuSums, Prior, summarise
from .confidence import NO_DRIFT, Drift, believe, follow_drift
from .field import Field, no_field, review_field
from .kalman import Kalman, allocate, read, widen
from .level import NO_LEVEL, Level, follow_level, is_lost, may_be_lost
from .linalg import Array
from .model import Model
from .noise import NO_CHANNEL, Channel, Recent, measure_imu
from .rest import NO_SPELL, Densities, Finding, Spell, watch

_NOISE_KNOWN = 6  # the block by which the noise has been measured well enough to size the biases
_FIRST_SPELL = 0.5  # s: a spell that began this early has lasted from the start
_UNSEEN_RATE = 1.0  # rad/s that the sensor may have turned at during a gap
_MAX_TILT_DOUBT, _MAX_HEADING_DOUBT = 0.3, 1.0  # rad
_FIRST_BELIEF = 0.01  # rad²: one sample's worth


class Workspace(NamedTuple):
    """The conditioner's arrays. Only `review` touches them, and its first call resets them."""

    inertial: Kalman
    magnetic: Kalman
    change: Array
    scratch: Array


class Learnt(NamedTuple):
    corrections: Corrections
    belief: Quality
    blocks: int
    age: float  # s
    attitude: Quaternion  # corrected, at the end of the last block
    gyro: Channel
    accel: Channel
    effort: motion.Effort
    level: Level
    spell: Spell
    field: Field
    drift: Drift


def new_workspace() -> Workspace:
    shape = (motion.MOVING, motion.SIZE)
    return Workspace(allocate(motion.SIZE), allocate(iron.SIZE), np.zeros(shape), np.zeros(shape))


def nothing_learnt(attitude: Quaternion, prior: Prior) -> Learnt:
    corrections = Corrections(prior.gyro_bias, (EAST, NORTH, UP), ZERO, prior.hard_iron, prior.mag_lag)
    belief = Quality(prior.gyro_bias, _FIRST_BELIEF, _FIRST_BELIEF, False, False, False)
    field = no_field(prior.hard_iron, prior.mag_lag)
    return Learnt(
        corrections,
        belief,
        0,
        0.0,
        attitude,
        NO_CHANNEL,
        NO_CHANNEL,
        motion.NO_EFFORT,
        NO_LEVEL,
        NO_SPELL,
        field,
        NO_DRIFT,
    )


def review(
    learnt: Learnt,
    attitude: Quaternion,
    imu: ImuSums,
    readings: FieldSums,
    recent: Recent,
    model: Model,
    prior: Prior,
    work: Workspace,
) -> tuple[Learnt, Quaternion]:
    """Learn from a full block. Also returns the jump, if any, that the new attitude has made."""
    kalman, count = work.inertial, learnt.blocks + 1
    block = summarise(imu, learnt.attitude if count > 1 else attitude, attitude, learnt.corrections.gyro_bias)
    gyro, accel = measure_imu(learnt.gyro, learnt.accel, block, recent, count)
    gyro_noise, accel_noise = model.noise_adaptation * gyro.density, model.noise_adaptation * accel.density

    effort = motion.begin(kalman, block, model, prior) if count == 1 else learnt.effort
    if count == _NOISE_KNOWN:
        motion.expect_poor_sensor(kalman, gyro_noise, model)
    _doubt_unseen_turns(imu, work)
    effort = motion.predict(kalman, work.change, work.scratch, effort, block, gyro_noise, accel_noise, model)
    level = follow_level(learnt.level, block, imu)
    if may_be_lost(level):
        readings = NO_FIELD
    elif not imu.weightless:
        motion.observe_velocity(kalman, effort, block, model)

    field, adopted, turn = review_field(learnt.field, readings, block, learnt.corrections, model, kalman, work.magnetic)
    noise = Densities(gyro_noise, accel_noise, field.density)
    spell, at_rest = _review_rest(learnt, block, field, noise, model, prior, kalman)
    error = motion.take_error(kalman, model)
    attitude, drift = (
        multiply(exp(error, 1.0), attitude),
        follow_drift(learnt.drift, error, block.duration, learnt.age, at_rest),
    )

    if adopted:
        effort = motion.turn_world(kalman, effort, turn, model)
    elif is_lost(level, learnt.age):
        turn = between(unit(level.force), UP)
        motion.relevel(kalman, turn, model)
        effort, level = motion.NO_EFFORT, NO_LEVEL

    attitude = normalised(multiply(turn, attitude))
    bias, gain = read(kalman.mean, motion.GYRO_BIAS), motion.gyro_gain(kalman)
    corrections = Corrections(bias, gain, read(kalman.mean, motion.ACCEL_BIAS), field.hard_iron, field.lag)
    age = learnt.age + block.duration
    belief = believe(kalman, drift, field, at_rest, age, model)
    return Learnt(corrections, belief, count, age, attitude, gyro, accel, effort, level, spell, field, drift), turn


def _doubt_unseen_turns(imu: ImuSums, work: Workspace) -> None:
    angle = _UNSEEN_RATE * imu.unseen + imu.clipped
    if angle > 0.0:
        widen(work.inertial, motion.ERROR, 2, min(angle, _MAX_TILT_DOUBT) ** 2)
        widen(work.inertial, motion.HEADING, 1, min(angle, _MAX_HEADING_DOUBT) ** 2)
        widen(work.magnetic, iron.FIELD, 3, min(angle, _MAX_HEADING_DOUBT) ** 2)


def _review_rest(
    learnt: Learnt, block: Block, field: Field, noise: Densities, model: Model, prior: Prior, kalman: Kalman
) -> tuple[Spell, bool]:
    spell, finding = watch(learnt.spell, block, field.in_body, noise, model)
    if finding.mistaken != ZERO:
        motion.doubt_bias(kalman, finding.mistaken, model)
    was_at_rest = learnt.belief.at_rest and spell.reported
    if finding.duration == 0.0:
        return spell, was_at_rest
    if was_at_rest:  # a reading that differs now is new, and what the spell saw before says nothing of it
        finding = Finding(finding.duration, finding.gyro, math.inf, math.inf, ZERO)
    elif learnt.age < spell.duration + _FIRST_SPELL and not prior.known:  # no other reading was ever seen
        finding = Finding(finding.duration, finding.gyro, 0.0, 0.0, ZERO)
    at_rest = motion.observe_rest(kalman, finding, block.turn, noise.gyro, model)
    return (NO_SPELL if was_at_rest and not at_rest else spell), at_rest
