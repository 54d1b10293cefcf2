"""The half of the conditioner that learns, once a block: predict, observe, correct."""

import math
from dataclasses import field

from ..inlining import not_inlined
from ..record import Record, record, reset
from ..rotation import about_z, conjugate, multiply, rotate, to_matrix
from ..vector import UP, ZERO, add, add_scaled, apply, blend, norm, scale, subtract, transpose
from .aiding.history import note_correction
from .aiding.inbox import Inbox
from .aiding.observe import Aiding, awaits_north, begin_aiding, is_under_way, observe_aids, unseen_turn
from .block import FieldSums, Prior
from .field.adoption import review_field_at_rest
from .field.iron import FIELD
from .field.measurement import observe_field
from .field.state import Field, has_north, is_live
from .hindsight import Hindsight
from .inertial.bias_prior import BiasPrior, begin_bias, revise_bias_prior, unseen_drift
from .inertial.bounded_velocity import check_acceleration, observe_bounded_velocity
from .inertial.process import begin, gyro_gain, predict, take_tilt
from .inertial.recovery import Disagreement, reopen_attitude
from .inertial.states import ACCEL_BIAS, GRAVITY_ERROR, HEADING, NO_JUMP, Inertial, is_confirmed
from .inertial.true_north import true_heading
from .inertial.uncertainty import SETTLED_HEADING, SETTLING_TIME, Corrected, assess, follow_corrections
from .inertial.yaw import allow_for_warming, keep_yaw
from .kalman.algebra import add_variance, read, value, variance
from .model import PATIENCE, WHEELED, Model
from .platforms.choice import Platform, observe_platform
from .rest.zero_rate import Rest, observe_rest
from .samples.noise import Noise, follow_jitter, is_noisy, measure
from .samples.slew import withhold
from .samples.strapdown import Conditioner


@record
class Learnt(Record):
    inertial: Inertial = field(default_factory=Inertial)
    bias_prior: BiasPrior = field(default_factory=BiasPrior)
    gyro_noise: Noise = field(default_factory=Noise)
    accel_noise: Noise = field(default_factory=Noise)
    rest: Rest = field(default_factory=Rest)
    runaway: Disagreement = field(default_factory=Disagreement)
    magnetic: Field = field(default_factory=Field)
    platform: Platform = field(default_factory=Platform)
    aiding: Aiding = field(default_factory=Aiding)
    corrected: Corrected = field(default_factory=Corrected)
    yaw: float = 0.0  # rad from the odometric frame to the world, as the per-sample half has it
    held_heading: float = 0.0  # s for which a north has agreed, since the attitude was last lost
    gyro_jitter: float = 0.0
    field_jitter: float = 0.0


@record
class Learner(Record):
    """All of the conditioner that changes in place. A first block resets it."""

    model: Model = field(default_factory=Model)
    inbox: Inbox = field(default_factory=Inbox)
    hindsight: Hindsight = field(default_factory=Hindsight)
    learnt: Learnt = field(default_factory=Learnt)


@not_inlined
def learn_block(state: Conditioner, prior: Prior, learner: Learner) -> None:
    """Learn from a full block, and begin the next."""
    learnt, model = learner.learnt, learner.model
    inertial, is_first = learnt.inertial, state.lesson.age == 0.0
    if is_first:
        reset(learnt)
        reset(learner.inbox)  # it may hold readings from before a restart
        learnt.magnetic.hard_iron, learnt.magnetic.lag = prior.hard_iron, prior.mag_lag
    inertial.jump, inertial.lost_time, inertial.kalman.tape.length = NO_JUMP, 0.0, 0
    inertial.kalman.tape.is_on = inertial.age < model.taped_time
    _take_block(learnt, state, is_first, model)
    if is_first:
        begin(inertial, model)
        begin_bias(learnt.bias_prior, inertial, add(prior.gyro_bias, learner.hindsight.gyro_bias), model)
        begin_aiding(learnt.aiding, inertial, learner.hindsight, model)
    if state.imu.unseen > 0.0:
        _doubt_unseen_turn(learnt, unseen_turn(learnt.aiding, learner.inbox, inertial, state.imu.unseen))

    predict(inertial, model)
    tilt_resets = inertial.tilt_resets
    _observe(learnt, state.fields, learner.inbox, learner.hindsight, model)
    if inertial.tilt_resets > tilt_resets:
        learnt.held_heading = 0.0
    tilt = take_tilt(inertial, model)
    if learnt.aiding.history.count:
        note_correction(learnt.aiding.history, tilt)
    follow_corrections(learnt.corrected, tilt, inertial, learnt.rest.at_rest)
    _tell_screens(learnt, state)
    _next_block(learnt, state, model)


def forget_field(state: Conditioner, learner: Learner) -> None:
    """Drop all that is known of the field but its lag. It is never compiled."""
    reset(learner.learnt.magnetic)
    reset(state.fields)
    learner.learnt.magnetic.lag, state.lesson.hard_iron = state.lesson.mag_lag, ZERO


def forget_mounting(learner: Learner) -> None:
    """Drop what a platform's model has made of the old mounting. It is never compiled."""
    learnt = learner.learnt
    reset(learnt.platform)
    if learner.model.platform == WHEELED and learnt.inertial.starting:  # it took the base for level
        begin(learnt.inertial, learner.model)


def _take_block(learnt: Learnt, state: Conditioner, is_first: bool, model: Model) -> None:
    """Make means of the sums, in the odometric frame."""
    inertial, sums, from_world = learnt.inertial, state.imu, about_z(-learnt.yaw)
    state.fields.field = rotate(from_world, state.fields.field)
    block, attitude = inertial.block, multiply(from_world, state.attitude)
    a, b = to_matrix(attitude if is_first else block.attitude), to_matrix(attitude)
    turn = (blend(a[0], b[0], 0.5), blend(a[1], b[1], 0.5), blend(a[2], b[2], 0.5))
    force = rotate(from_world, scale(sums.force, 1.0 / sums.duration))
    block.duration, block.weightless = sums.duration, sums.weightless
    block.attitude, block.last_turn, block.turn = attitude, b, turn
    block.gyro, block.accel = scale(sums.gyro, 1.0 / sums.duration), apply(transpose(turn), force)
    block.rate = subtract(block.gyro, state.lesson.gyro_bias)
    block.force = subtract(force, apply(turn, read(inertial.kalman.mean, ACCEL_BIAS)))
    block.force = add_scaled(block.force, UP, -value(inertial.kalman, GRAVITY_ERROR))
    block.gyro_noise = measure(learnt.gyro_noise, state.gyros, state.dt, block.gyro, sums.duration)
    block.accel_noise = measure(learnt.accel_noise, state.accels, state.dt, force, sums.duration)
    block.gyro_roughness, block.accel_roughness = learnt.gyro_noise.block_density, learnt.accel_noise.block_density
    block.aliasing = learnt.gyro_noise.sample_variance * state.dt * min(state.dt / model.aliasing_step, 1.5) ** 2
    inertial.age += sums.duration


def _doubt_unseen_turn(learnt: Learnt, unseen: float) -> None:
    angle = min(unseen, 1.0)  # the tilt's model holds no farther, but the heading's does
    reopen_attitude(learnt.inertial, angle)
    add_variance(learnt.inertial.kalman, HEADING, 1, min(unseen, math.pi) ** 2 - angle**2)
    add_variance(learnt.magnetic.iron.kalman, FIELD, 3, angle * angle)
    if angle > SETTLED_HEADING:
        learnt.held_heading = 0.0


def _observe(learnt: Learnt, fields: FieldSums, inbox: Inbox, hindsight: Hindsight, model: Model) -> None:
    inertial, magnetic = learnt.inertial, learnt.magnetic
    platform, aiding = learnt.platform, learnt.aiding
    heading, heading_variance = value(inertial.kalman, HEADING), variance(inertial.kalman, HEADING)
    if not inertial.block.weightless:
        is_loose = inertial.platform == WHEELED or is_confirmed(inertial)
        observe_bounded_velocity(inertial, model.anchored_looseness if is_loose else 1.0, model)
        is_steady = not (learnt.rest.has_moved or (inbox.count and is_under_way(inbox)))
        observe_platform(platform, inertial, learnt.rest.at_rest, is_steady, model)
    inertial.has_field, inertial.at_rest = is_live(magnetic) and has_north(magnetic), learnt.rest.at_rest
    if inbox.count or aiding.history.count:
        observe_aids(aiding, inbox, inertial, model)
    observe_field(magnetic, inertial, fields, learnt.rest.at_rest, hindsight, model)
    if not model.bias_learning:
        inertial.starting = False
    if inertial.starting:
        revise_bias_prior(
            learnt.bias_prior,
            inertial,
            magnetic.norths > 0 or inertial.aligned or 5.0 < inertial.reported_speed < math.inf,
            model,
        )
    # These come last, since they may turn the frame.
    learnt.rest.may_hover = platform.flight_time > 0.5 * platform.moving_time > PATIENCE
    false_yaw = observe_rest(learnt.rest, inertial, learnt.bias_prior, magnetic.in_body, magnetic.density, model)
    if not (magnetic.norths or inertial.aligned):
        if not inertial.starting:
            allow_for_warming(inertial, model)
        if not model.corrects_yaw:
            keep_yaw(inertial, heading - false_yaw, heading_variance)
    if learnt.rest.at_rest and learnt.rest.gravity.tilt_error == 0.0 and not hindsight.is_known:
        review_field_at_rest(magnetic, inertial, model)
    if not inertial.block.weightless:
        check_acceleration(learnt.runaway, inertial, model)


def _next_block(learnt: Learnt, state: Conditioner, model: Model) -> None:
    inertial, magnetic, lesson = learnt.inertial, learnt.magnetic, state.lesson
    learnt.yaw = true_heading(inertial)
    attitude = multiply(about_z(learnt.yaw), inertial.block.attitude)
    jump = multiply(attitude, conjugate(state.attitude))
    if inertial.aligned or (magnetic.norths and magnetic.disagreement.duration == 0.0):
        learnt.held_heading += inertial.block.duration
    is_limited = learnt.held_heading > SETTLING_TIME and model.max_heading_correction > 0.0
    lesson.heading_limit = model.max_heading_correction if is_limited else math.inf
    lesson.quality = assess(inertial, learnt.corrected, learnt.rest, magnetic, _unknown_heading(learnt), model)
    lesson.gyro_bias, lesson.gyro_gain = lesson.quality.gyro_bias, gyro_gain(inertial.kalman)
    lesson.hard_iron, lesson.mag_lag, lesson.age = magnetic.hard_iron, magnetic.lag, inertial.age
    lesson.gyro_variance, lesson.accel_variance = learnt.gyro_noise.sample_variance, learnt.accel_noise.sample_variance
    state.attitude, state.withheld = attitude, withhold(state.withheld, jump, lesson.heading_limit)
    latest = rotate(jump, state.fields.latest)
    reset(state.imu)
    reset(state.fields)
    state.fields.latest = latest


def _unknown_heading(learnt: Learnt) -> float:
    """The variance of the heading that the Kalman filter does not hold."""
    return (
        math.pi**2
        if awaits_north(learnt.aiding, learnt.inertial) and not learnt.magnetic.norths
        else unseen_drift(learnt.bias_prior, learnt.inertial)
    )


def _tell_screens(learnt: Learnt, state: Conditioner) -> None:
    """Whether each sensor has noise, and how long the field has gone unchanged."""
    block, screen = learnt.inertial.block, state.field_screen
    learnt.gyro_jitter = follow_jitter(learnt.gyro_jitter, state.gyros)
    if state.fields.readings and screen.repeat_time <= 2.0 * block.duration:
        learnt.field_jitter = follow_jitter(learnt.field_jitter, screen.recent)
    state.screen.gyro_is_noisy, screen.is_noisy = is_noisy(learnt.gyro_jitter), is_noisy(learnt.field_jitter)
    if screen.is_repeated:
        screen.repeat_time += block.duration
        screen.turned += norm(block.rate) * block.duration
        screen.is_repeated = False
