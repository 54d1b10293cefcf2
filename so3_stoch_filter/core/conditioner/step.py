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
from .field.iron import FIELD
from .field.measurement import observe_field
from .field.reference import review_field_at_rest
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
class Estimates(Record):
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
class BlockFilter(Record):
    """All of the conditioner that changes in place. A first block resets it."""

    model: Model = field(default_factory=Model)
    inbox: Inbox = field(default_factory=Inbox)
    hindsight: Hindsight = field(default_factory=Hindsight)
    estimates: Estimates = field(default_factory=Estimates)


@not_inlined
def filter_block(state: Conditioner, prior: Prior, block_filter: BlockFilter) -> None:
    """Learn from a full block, and begin the next."""
    estimates, model = block_filter.estimates, block_filter.model
    inertial, is_first = estimates.inertial, state.corrections.age == 0.0
    if is_first:
        reset(estimates)
        reset(block_filter.inbox)  # it may hold readings from before a restart
        estimates.magnetic.hard_iron, estimates.magnetic.lag = prior.hard_iron, prior.mag_lag
    inertial.jump, inertial.lost_time, inertial.kalman.tape.length = NO_JUMP, 0.0, 0
    inertial.kalman.tape.is_on = inertial.age < model.taped_time
    _take_block(estimates, state, is_first, model)
    if is_first:
        begin(inertial, model)
        begin_bias(estimates.bias_prior, inertial, add(prior.gyro_bias, block_filter.hindsight.gyro_bias), model)
        begin_aiding(estimates.aiding, inertial, block_filter.hindsight, model)
    if state.imu.unseen > 0.0:
        _doubt_unseen_turn(estimates, unseen_turn(estimates.aiding, block_filter.inbox, inertial, state.imu.unseen))

    predict(inertial, model)
    tilt_resets = inertial.tilt_resets
    _observe(estimates, state.fields, block_filter.inbox, block_filter.hindsight, model)
    if inertial.tilt_resets > tilt_resets:
        estimates.held_heading = 0.0
    tilt = take_tilt(inertial, model)
    if estimates.aiding.history.count:
        note_correction(estimates.aiding.history, tilt)
    follow_corrections(estimates.corrected, tilt, inertial, estimates.rest.at_rest)
    _tell_screens(estimates, state)
    _next_block(estimates, state, model)


def forget_field(state: Conditioner, block_filter: BlockFilter) -> None:
    """Drop all that is known of the field but its lag. It is never compiled."""
    reset(block_filter.estimates.magnetic)
    reset(state.fields)
    block_filter.estimates.magnetic.lag, state.corrections.hard_iron = state.corrections.mag_lag, ZERO


def forget_mounting(block_filter: BlockFilter) -> None:
    """Drop what a platform's model has made of the old mounting. It is never compiled."""
    estimates = block_filter.estimates
    reset(estimates.platform)
    if block_filter.model.platform == WHEELED and estimates.inertial.starting:  # it took the base for level
        begin(estimates.inertial, block_filter.model)


def _take_block(estimates: Estimates, state: Conditioner, is_first: bool, model: Model) -> None:
    """Make means of the sums, in the odometric frame."""
    inertial, sums, from_world = estimates.inertial, state.imu, about_z(-estimates.yaw)
    state.fields.field = rotate(from_world, state.fields.field)
    block, attitude = inertial.block, multiply(from_world, state.attitude)
    a, b = to_matrix(attitude if is_first else block.attitude), to_matrix(attitude)
    turn = (blend(a[0], b[0], 0.5), blend(a[1], b[1], 0.5), blend(a[2], b[2], 0.5))
    force = rotate(from_world, scale(sums.force, 1.0 / sums.duration))
    block.duration, block.weightless = sums.duration, sums.weightless
    block.attitude, block.last_turn, block.turn = attitude, b, turn
    block.gyro, block.accel = scale(sums.gyro, 1.0 / sums.duration), apply(transpose(turn), force)
    block.rate = subtract(block.gyro, state.corrections.gyro_bias)
    block.force = subtract(force, apply(turn, read(inertial.kalman.mean, ACCEL_BIAS)))
    block.force = add_scaled(block.force, UP, -value(inertial.kalman, GRAVITY_ERROR))
    block.gyro_noise = measure(estimates.gyro_noise, state.gyros, state.dt, block.gyro, sums.duration)
    block.accel_noise = measure(estimates.accel_noise, state.accels, state.dt, force, sums.duration)
    block.gyro_roughness, block.accel_roughness = (
        estimates.gyro_noise.block_density,
        estimates.accel_noise.block_density,
    )
    block.aliasing = estimates.gyro_noise.sample_variance * state.dt * min(state.dt / model.aliasing_step, 1.5) ** 2
    inertial.age += sums.duration


def _doubt_unseen_turn(estimates: Estimates, unseen: float) -> None:
    angle = min(unseen, 1.0)  # the tilt's model holds no farther, but the heading's does
    reopen_attitude(estimates.inertial, angle)
    add_variance(estimates.inertial.kalman, HEADING, 1, min(unseen, math.pi) ** 2 - angle**2)
    add_variance(estimates.magnetic.iron.kalman, FIELD, 3, angle * angle)
    if angle > SETTLED_HEADING:
        estimates.held_heading = 0.0


def _observe(estimates: Estimates, fields: FieldSums, inbox: Inbox, hindsight: Hindsight, model: Model) -> None:
    inertial, magnetic = estimates.inertial, estimates.magnetic
    platform, aiding = estimates.platform, estimates.aiding
    heading, heading_variance = value(inertial.kalman, HEADING), variance(inertial.kalman, HEADING)
    if not inertial.block.weightless:
        is_loose = inertial.platform == WHEELED or is_confirmed(inertial)
        observe_bounded_velocity(inertial, model.anchored_looseness if is_loose else 1.0, model)
        is_steady = not (estimates.rest.has_moved or (inbox.count and is_under_way(inbox)))
        observe_platform(platform, inertial, estimates.rest.at_rest, is_steady, model)
    inertial.has_field, inertial.at_rest = is_live(magnetic) and has_north(magnetic), estimates.rest.at_rest
    if inbox.count or aiding.history.count:
        observe_aids(aiding, inbox, inertial, model)
    observe_field(magnetic, inertial, fields, estimates.rest.at_rest, hindsight, model)
    if not model.bias_learning:
        inertial.starting = False
    if inertial.starting:
        revise_bias_prior(
            estimates.bias_prior,
            inertial,
            magnetic.norths > 0 or inertial.aligned or 5.0 < inertial.reported_speed < math.inf,
            model,
        )
    # These come last, since they may turn the frame.
    estimates.rest.may_hover = platform.flight_time > 0.5 * platform.moving_time > PATIENCE
    false_yaw = observe_rest(estimates.rest, inertial, estimates.bias_prior, magnetic.in_body, magnetic.density, model)
    if not (magnetic.norths or inertial.aligned):
        if not inertial.starting:
            allow_for_warming(inertial, model)
        if not model.corrects_yaw:
            keep_yaw(inertial, heading - false_yaw, heading_variance)
    if estimates.rest.at_rest and estimates.rest.gravity.tilt_error == 0.0 and not hindsight.is_known:
        review_field_at_rest(magnetic, inertial, model)
    if not inertial.block.weightless:
        check_acceleration(estimates.runaway, inertial, model)


def _next_block(estimates: Estimates, state: Conditioner, model: Model) -> None:
    inertial, magnetic, corrections = estimates.inertial, estimates.magnetic, state.corrections
    estimates.yaw = true_heading(inertial)
    attitude = multiply(about_z(estimates.yaw), inertial.block.attitude)
    jump = multiply(attitude, conjugate(state.attitude))
    if inertial.aligned or (magnetic.norths and magnetic.disagreement.duration == 0.0):
        estimates.held_heading += inertial.block.duration
    is_limited = estimates.held_heading > SETTLING_TIME and model.max_heading_correction > 0.0
    corrections.heading_limit = model.max_heading_correction if is_limited else math.inf
    corrections.quality = assess(
        inertial, estimates.corrected, estimates.rest, magnetic, _unknown_heading(estimates), model
    )
    corrections.gyro_bias, corrections.gyro_gain = corrections.quality.gyro_bias, gyro_gain(inertial.kalman)
    corrections.hard_iron, corrections.mag_lag, corrections.age = magnetic.hard_iron, magnetic.lag, inertial.age
    corrections.gyro_variance, corrections.accel_variance = (
        estimates.gyro_noise.sample_variance,
        estimates.accel_noise.sample_variance,
    )
    state.attitude, state.withheld = attitude, withhold(state.withheld, jump, corrections.heading_limit)
    latest = rotate(jump, state.fields.latest)
    reset(state.imu)
    reset(state.fields)
    state.fields.latest = latest


def _unknown_heading(estimates: Estimates) -> float:
    """The variance of the heading that the Kalman filter does not hold."""
    return (
        math.pi**2
        if awaits_north(estimates.aiding, estimates.inertial) and not estimates.magnetic.norths
        else unseen_drift(estimates.bias_prior, estimates.inertial)
    )


def _tell_screens(estimates: Estimates, state: Conditioner) -> None:
    """Whether each sensor has noise, and how long the field has gone unchanged."""
    block, screen = estimates.inertial.block, state.field_screen
    estimates.gyro_jitter = follow_jitter(estimates.gyro_jitter, state.gyros)
    if state.fields.readings and screen.repeat_time <= 2.0 * block.duration:
        estimates.field_jitter = follow_jitter(estimates.field_jitter, screen.recent)
    state.screen.gyro_is_noisy, screen.is_noisy = is_noisy(estimates.gyro_jitter), is_noisy(estimates.field_jitter)
    if screen.is_repeated:
        screen.repeat_time += block.duration
        screen.turned += norm(block.rate) * block.duration
        screen.is_repeated = False
