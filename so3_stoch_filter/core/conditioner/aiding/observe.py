"""Takes a block's aiding readings through their measurements."""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record, reset
from ...vector import norm
from ..hindsight import Hindsight
from ..inertial.states import ACCEL_BIAS, TRUE_NORTH, Inertial
from ..inertial.true_north import align
from ..kalman.algebra import add_variance
from ..model import PATIENCE, Model
from .audit import FRESH, tally
from .directions import Directions, observe_directions
from .fixes import Fixes, difference_fixes
from .heading import Heading, observe_heading
from .history import History, remember
from .inbox import Inbox, Readings, mean
from .odometry import observe_odometry
from .receiver import Receiver, audit_receiver
from .velocity import VelocityInput
from .world_velocity import observe_world_velocity
from .yaw_rate import YawRate, fastest_turn, follow_gyro, observe_yaw_rate


@record
class Aiding(Record):
    history: History = field(default_factory=History)
    odometry: VelocityInput = field(default_factory=VelocityInput)
    yaw_rate: YawRate = field(default_factory=YawRate)
    receiver: Receiver = field(default_factory=Receiver)
    fixes: Fixes = field(default_factory=Fixes)
    positions: Receiver = field(default_factory=Receiver)  # the fixes, differenced
    heading: Heading = field(default_factory=Heading)
    directions: Directions = field(default_factory=Directions)


def begin_aiding(aiding: Aiding, inertial: Inertial, hindsight: Hindsight, model: Model) -> None:
    aiding.odometry.audit.gain = (hindsight.odometry_scale, 0.0, 0.0)
    aiding.receiver.velocity.audit.gain = (hindsight.receiver_scale, 0.0, 0.0)
    aiding.receiver.velocity.audit.drift, aiding.positions.is_differenced = model.multipath**2, True
    aiding.positions.most_offset = math.pi  # a fix has no axes to get wrong
    inertial.is_told_north = model.wants_north
    if hindsight.has_true_north:  # then the first attitude has been turned to it
        align(inertial, 0.0, model.first_heading)


@not_inlined
def observe_aids(aiding: Aiding, inbox: Inbox, inertial: Inertial, model: Model) -> None:
    history = aiding.history
    if inbox.count + history.count + aiding.directions.count == 0:
        return
    inertial.has_moved |= norm(mean(inbox.body_velocity)) + norm(mean(inbox.world_velocity)) > 0.5
    inertial.is_told_north |= inbox.heading.count + inbox.world_velocity.count + inbox.world_position.count > 0
    remember(history, inertial, model)
    if inbox.body_velocity.count:
        observe_odometry(aiding.odometry, inbox.body_velocity, inertial, history, model)
    if inbox.yaw_rate.count:
        observe_yaw_rate(aiding.yaw_rate, inbox.yaw_rate, inertial, history, model)
    if inbox.heading.count:
        observe_heading(aiding.heading, inbox.heading, inertial, history, model)
    observe_directions(aiding.directions, inertial, history, model)
    if inbox.world_position.count:
        difference_fixes(aiding.fixes, inbox.world_position, inertial)
    _observe_receiver(aiding.receiver, inbox.world_velocity, True, inertial, history, model)
    # The two share their states, and a receiver's own velocity is the better measure of the tilt.
    is_free = aiding.receiver.velocity.used_at < inertial.age - PATIENCE
    _observe_receiver(aiding.positions, aiding.fixes.velocity, is_free, inertial, history, model)
    follow_gyro(aiding.yaw_rate, inertial, model)
    reset(inbox)
    reset(aiding.fixes.velocity)
    _note_what_is_measured(aiding, inertial, model)


@not_inlined
def _observe_receiver(
    state: Receiver, readings: Readings, may_correct: bool, inertial: Inertial, history: History, model: Model
) -> None:
    if readings.count:
        audit_receiver(state, readings, inertial, history, model)
        if may_correct:
            observe_world_velocity(state, readings, inertial, history, model)
        tally(state.velocity.audit, readings)


def _note_what_is_measured(aiding: Aiding, inertial: Inertial, model: Model) -> None:
    if inertial.aligned:
        inertial.north_time += inertial.block.duration
        if inertial.has_field:  # whose own error changes from place to place
            add_variance(inertial.kalman, TRUE_NORTH, 1, model.north_walk**2 * inertial.block.duration)
    used_at = max(aiding.odometry.used_at, aiding.receiver.velocity.used_at, aiding.positions.velocity.used_at)
    if inertial.measured_at < 0.0 < used_at:  # only a sensor can tell the accelerometer's bias from motion
        add_variance(inertial.kalman, ACCEL_BIAS, 3, model.accel_bias**2)
    inertial.measured_at = max(used_at, min(inertial.measured_at, inertial.age - PATIENCE))
    inertial.confirmed_at = min(inertial.confirmed_at, inertial.measured_at)


def unseen_turn(aiding: Aiding, inbox: Inbox, inertial: Inertial, gap: float) -> float:
    """The angle that a `gap` may hide: a radian a second, unless it is short and the wheels tell better."""
    return gap * min(fastest_turn(aiding.yaw_rate, inbox.yaw_rate, inertial), 1.0) if gap < FRESH else gap
