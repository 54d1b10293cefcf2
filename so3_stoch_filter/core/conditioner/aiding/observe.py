"""Takes a block's aiding readings through their measurements."""

from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record, reset
from ...vector import norm
from ..hindsight import Hindsight
from ..inertial.states import ACCEL_BIAS, TRUE_NORTH, Inertial, has_any_north
from ..inertial.true_north import align
from ..kalman.algebra import add_variance
from ..model import PATIENCE, Model
from .audit import FRESH
from .heading import Heading, observe_heading
from .history import History, remember
from .inbox import Inbox, mean
from .odometry import observe_odometry
from .velocity import VelocityInput
from .world_velocity import Receiver, observe_world_velocity
from .yaw_rate import YawRate, fastest_turn, follow_gyro, observe_yaw_rate


@record
class Aiding(Record):
    history: History = field(default_factory=History)
    odometry: VelocityInput = field(default_factory=VelocityInput)
    yaw_rate: YawRate = field(default_factory=YawRate)
    receiver: Receiver = field(default_factory=Receiver)
    heading: Heading = field(default_factory=Heading)


def begin_aiding(aiding: Aiding, inertial: Inertial, hindsight: Hindsight, model: Model) -> None:
    aiding.odometry.audit.gain = (hindsight.odometry_scale, 0.0, 0.0)
    aiding.receiver.velocity.audit.gain = (hindsight.receiver_scale, 0.0, 0.0)
    if hindsight.has_true_north:  # then the first attitude has been turned to it
        align(inertial, 0.0, model.first_heading)


@not_inlined
def observe_aids(aiding: Aiding, inbox: Inbox, inertial: Inertial, model: Model) -> None:
    history, odometry, receiver = aiding.history, aiding.odometry, aiding.receiver.velocity
    if inbox.count + history.count == 0:
        return
    inertial.has_moved |= norm(mean(inbox.body_velocity)) + norm(mean(inbox.world_velocity)) > 0.5
    remember(history, inertial, model)
    if inbox.body_velocity.count:
        observe_odometry(odometry, inbox.body_velocity, inertial, history, model)
    if inbox.yaw_rate.count:
        observe_yaw_rate(aiding.yaw_rate, inbox.yaw_rate, inertial, history, model)
    if inbox.heading.count:
        observe_heading(aiding.heading, inbox.heading, inertial, history, model)
    if inbox.world_velocity.count:
        observe_world_velocity(aiding.receiver, inbox.world_velocity, inertial, history, model)
    follow_gyro(aiding.yaw_rate, inertial, model)
    reset(inbox)

    inertial.awaits_north = receiver.audit.readings + aiding.heading.audit.readings > 0 and not has_any_north(inertial)
    if inertial.aligned:
        inertial.north_time += inertial.block.duration
        if inertial.has_field:  # whose own error changes from place to place
            add_variance(inertial.kalman, TRUE_NORTH, 1, model.north_walk**2 * inertial.block.duration)
    if inertial.measured_at < 0.0 < max(odometry.used_at, receiver.used_at):  # only a sensor can tell it from motion
        add_variance(inertial.kalman, ACCEL_BIAS, 3, model.accel_bias**2)
    inertial.measured_at = max(odometry.used_at, receiver.used_at, min(inertial.measured_at, inertial.age - PATIENCE))
    inertial.confirmed_at = min(inertial.confirmed_at, inertial.measured_at)


def unseen_turn(aiding: Aiding, inbox: Inbox, inertial: Inertial, gap: float) -> float:
    """The angle that a `gap` may hide: a radian a second, unless it is short and the wheels tell better."""
    return gap * min(fastest_turn(aiding.yaw_rate, inbox.yaw_rate, inertial), 1.0) if gap < FRESH else gap
