"""One block through the Kalman filter: predict, observe, correct."""

import math
from dataclasses import field

from ..inlining import not_inlined
from ..record import Record, record, reset
from ..rotation import about_z, conjugate, exp, multiply, rotate
from ..vector import ZERO, add
from .aiding.directions import receive_direction
from .aiding.history import note_correction
from .aiding.inbox import MAX_AGE, VECTOR, Aid, Inbox, receive
from .aiding.observe import Aiding, begin_aiding, observe_aids, unseen_turn
from .block import Prior
from .field.iron import allow_for_turn
from .field.measurement import observe_field
from .field.state import Field
from .hindsight import Hindsight
from .inertial.bias_prior import BiasPrior, begin_bias, revise_bias_prior, unseen_drift
from .inertial.bounded_velocity import check_acceleration, observe_bounded_velocity
from .inertial.process import begin, gyro_gain, predict, take_tilt
from .inertial.recovery import Disagreement, reopen_attitude
from .inertial.states import NO_JUMP, Inertial
from .inertial.true_north import true_heading
from .inertial.uncertainty import Corrected, assess, follow_corrections, heading_limit
from .inertial.yaw import keep_yaw, note_yaw
from .model import WHEELED, Model
from .platforms.choice import Platform, observe_platform
from .rest.zero_rate import Rest, observe_rest
from .samples.means import Sensors, take_means
from .samples.strapdown import Conditioner


@record
class Estimates(Record):
    inertial: Inertial = field(default_factory=Inertial)
    sensors: Sensors = field(default_factory=Sensors)
    bias_prior: BiasPrior = field(default_factory=BiasPrior)
    rest: Rest = field(default_factory=Rest)
    runaway: Disagreement = field(default_factory=Disagreement)
    magnetic: Field = field(default_factory=Field)
    platform: Platform = field(default_factory=Platform)
    aiding: Aiding = field(default_factory=Aiding)
    corrected: Corrected = field(default_factory=Corrected)
    yaw: float = 0.0  # rad from the odometric frame to the world, as the per-sample half has it


@record
class BlockFilter(Record):
    """All of the conditioner that changes once a block. A first block resets it."""

    model: Model = field(default_factory=Model)
    inbox: Inbox = field(default_factory=Inbox)
    hindsight: Hindsight = field(default_factory=Hindsight)
    estimates: Estimates = field(default_factory=Estimates)


@not_inlined
def filter_block(state: Conditioner, prior: Prior, block_filter: BlockFilter) -> None:
    """Take a full block, and begin the next."""
    estimates, model = block_filter.estimates, block_filter.model
    inertial = estimates.inertial

    _open_block(state, prior, block_filter)
    predict(inertial, model)
    yaw = note_yaw(inertial)
    if not inertial.block.weightless:
        observe_bounded_velocity(inertial, model)
        observe_platform(estimates.platform, inertial, model)
    observe_aids(estimates.aiding, block_filter.inbox, inertial, model)
    observe_field(estimates.magnetic, inertial, state.fields, block_filter.hindsight, model)
    revise_bias_prior(estimates.bias_prior, inertial, model)
    # The next two may turn the frame, so they come last.
    false_yaw = observe_rest(estimates.rest, inertial, estimates.bias_prior, model)
    check_acceleration(estimates.runaway, inertial, model)
    keep_yaw(inertial, yaw, false_yaw, model)
    tilt = take_tilt(inertial, model)
    note_correction(estimates.aiding.history, tilt)
    follow_corrections(estimates.corrected, tilt, inertial)
    _hand_back(estimates, state, model)


def take_reading(state: Conditioner, aid: Aid, block_filter: BlockFilter) -> None:
    """Keep an aiding reading, which came with the last sample, for the end of the block."""
    estimates = block_filter.estimates
    if not -MAX_AGE < aid.age < MAX_AGE:
        return
    if aid.kind < VECTOR:
        receive(block_filter.inbox, aid, state.imu.duration, block_filter.model)
    else:
        attitude = multiply(about_z(-estimates.yaw), multiply(state.attitude, exp(state.rate, -aid.age)))
        receive_direction(estimates.aiding.directions, aid, attitude, state.imu.duration)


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


def _open_block(state: Conditioner, prior: Prior, block_filter: BlockFilter) -> None:
    estimates, model, hindsight = block_filter.estimates, block_filter.model, block_filter.hindsight
    inertial, is_first = estimates.inertial, state.corrections.age == 0.0
    if is_first:
        reset(estimates)
        inertial.block.attitude = state.attitude
        reset(block_filter.inbox)  # it may hold readings from before a restart
    inertial.jump, inertial.lost_time, inertial.kalman.tape.length = NO_JUMP, 0.0, 0
    inertial.kalman.tape.is_on = inertial.age < model.taped_time
    take_means(estimates.sensors, state, estimates.yaw, inertial, model)
    if is_first:
        begin(inertial, model)
        begin_bias(estimates.bias_prior, inertial, add(prior.gyro_bias, hindsight.gyro_bias), model)
        begin_aiding(estimates.aiding, inertial, hindsight, model)
        estimates.magnetic.hard_iron, estimates.magnetic.lag = prior.hard_iron, prior.mag_lag
    if state.imu.unseen > 0.0:
        angle = unseen_turn(estimates.aiding, block_filter.inbox, inertial, state.imu.unseen)
        reopen_attitude(inertial, min(angle, math.pi))
        inertial.unseen += angle * angle
        allow_for_turn(estimates.magnetic.iron, angle)


def _hand_back(estimates: Estimates, state: Conditioner, model: Model) -> None:
    """Give the per-sample half its corrections, and empty its sums."""
    inertial, magnetic, sensors, out = estimates.inertial, estimates.magnetic, estimates.sensors, state.corrections
    drift = unseen_drift(estimates.bias_prior, inertial)
    out.quality = assess(inertial, estimates.corrected, estimates.rest.gravity.tilt_error, magnetic, drift, model)
    inertial.unseen = min(inertial.unseen, out.quality.heading_variance)
    out.gyro_bias, out.gyro_gain, out.age = out.quality.gyro_bias, gyro_gain(inertial.kalman), inertial.age
    out.hard_iron, out.mag_lag, out.heading_limit = magnetic.hard_iron, magnetic.lag, heading_limit(inertial, model)
    out.gyro_variance, out.accel_variance = sensors.gyro.sample_variance, sensors.accel.sample_variance

    estimates.yaw = true_heading(inertial)
    attitude = multiply(about_z(estimates.yaw), inertial.block.attitude)
    jump = multiply(attitude, conjugate(state.attitude))
    state.attitude, state.withheld = attitude, multiply(jump, state.withheld)
    latest = rotate(jump, state.fields.latest)
    reset(state.imu)
    reset(state.fields)
    state.fields.latest = latest
