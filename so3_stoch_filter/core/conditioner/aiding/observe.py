"""Takes a block's aiding readings through their measurements."""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record
from ...vector import ZERO, Vector, apply, norm, squared_distance
from ..bias_prior import BiasPrior, begin_bias
from ..hindsight import Hindsight
from ..inertial import ACCEL_BIAS, GYRO_BIAS, TRUE_NORTH, VELOCITY, Inertial
from ..kalman import add_variance, read, restart, write
from ..measurements.heading import Heading, observe_heading
from ..measurements.odometry import Odometry, observe_odometry
from ..measurements.world_velocity import WorldVelocity, observe_world_velocity
from ..measurements.yaw_rate import YawRate, follow_gyro, observe_yaw_rate
from ..model import Model
from ..recovery import PATIENCE, reopen_velocity
from .history import History, remember
from .inbox import Inbox, Readings
from .source import Source, hear, is_fresh, is_suspended, reject
from .true_north import align, align_by_field, is_field_refuted, stop_following_field

_LONGEST_LIE = 20.0  # s before one comes to light
_UNDER_WAY = 0.3  # m/s
_UNSEEN_TURN = 0.005  # rad/s that a bend may have, and still feel like a straight line


@record
class Aiding(Record):
    is_begun: bool = False
    history: History = field(default_factory=History)
    odometry: Odometry = field(default_factory=Odometry)
    yaw_rate: YawRate = field(default_factory=YawRate)
    world_velocity: WorldVelocity = field(default_factory=WorldVelocity)
    heading: Heading = field(default_factory=Heading)
    safe_bias: Vector = ZERO  # rad/s: the gyro's, from before any lie that may come to light now
    recent_bias: Vector = ZERO  # the next to be taken for that
    recent_at: float = 0.0  # s


def begin_aiding(aiding: Aiding, inertial: Inertial, hindsight: Hindsight, model: Model) -> None:
    aiding.odometry.first_scale, aiding.world_velocity.scale = hindsight.odometry_scale, hindsight.receiver_scale
    if hindsight.has_true_north:  # then the first attitude has been turned to it
        align(inertial, 0.0, model.first_heading)


@not_inlined
def observe_aids(
    aiding: Aiding, inbox: Inbox, inertial: Inertial, on_wheels: bool, has_field: bool, model: Model
) -> None:
    history, odometry, receiver = aiding.history, aiding.odometry, aiding.world_velocity
    if (inbox.body_velocity.count or inbox.world_velocity.count) and not (odometry.is_begun or receiver.is_begun):
        add_variance(inertial.kalman, ACCEL_BIAS, 3, model.aided_accel_bias**2)
    _keep_safe_bias(aiding, inertial)
    aiding.is_begun = True
    remember(history, inertial)
    follow_gyro(aiding.yaw_rate, inertial, model)
    if inbox.body_velocity.count:
        observe_odometry(odometry, inbox.body_velocity, inertial, history, on_wheels, model)
        inertial.held = inertial.held or is_fresh(odometry.source, inertial)
    has_odometry = is_fresh(odometry.source, inertial)
    if inbox.yaw_rate.count and is_suspended(odometry.source):  # the same wheels give both
        hear(aiding.yaw_rate.source, inbox.yaw_rate, inertial)
        reject(aiding.yaw_rate.source, inbox.yaw_rate, odometry.source.cause)
        aiding.yaw_rate.turn = 0.0
    elif inbox.yaw_rate.count:
        speed = norm(odometry.velocity) if odometry.source.readings else 0.0
        observe_yaw_rate(
            aiding.yaw_rate, inbox.yaw_rate, inertial, speed if speed**2 > 9.0 * odometry.source.scatter else 0.0, model
        )
    if inbox.heading.count:
        observe_heading(aiding.heading, inbox.heading, inertial, history, model)
    if inbox.world_velocity.count:
        if has_field and not inertial.aligned:
            align_by_field(inertial, model.declination_error)
        course = _course(odometry.velocity if has_odometry else ZERO, inertial, on_wheels, model)
        if course != ZERO or not has_field or is_field_refuted(inertial, model.declination_tolerance):
            stop_following_field(inertial)
        observe_world_velocity(
            receiver, inbox.world_velocity, inertial, history, course, has_heading(aiding, inertial), model
        )
    if has_field and inertial.aligned:  # the field's own error changes from place to place
        add_variance(inertial.kalman, TRUE_NORTH, 1, model.north_walk**2 * inertial.block.duration)

    inertial.held = inertial.age - max(odometry.source.used_at, receiver.source.used_at) < PATIENCE
    inertial.aided = (odometry.is_planar and _is_trusted(odometry.source, inertial, model)) or _is_trusted(
        receiver.source, inertial, model
    )


def _keep_safe_bias(aiding: Aiding, inertial: Inertial) -> None:
    bias = read(inertial.kalman.mean, GYRO_BIAS)
    if not aiding.is_begun or inertial.age > aiding.recent_at + _LONGEST_LIE:
        aiding.safe_bias = aiding.recent_bias if aiding.is_begun else bias
        aiding.recent_bias, aiding.recent_at = bias, inertial.age


def undo_lie(aiding: Aiding, inertial: Inertial, bias_prior: BiasPrior, model: Model) -> None:
    """Forget what an aiding input may have taught of the gyro's bias."""
    inertial.misled = False
    if inertial.starting:
        aiding.safe_bias = bias_prior.centre
        begin_bias(bias_prior, inertial, aiding.safe_bias, model)
    else:
        taught = math.sqrt(squared_distance(read(inertial.kalman.mean, GYRO_BIAS), aiding.safe_bias))
        restart(
            inertial.kalman, GYRO_BIAS, 3, model.bias_learning * min(taught + model.blind_bias, model.gyro_bias) ** 2
        )
        write(inertial.kalman.mean, GYRO_BIAS, aiding.safe_bias)
        reopen_velocity(inertial, min(taught * PATIENCE, model.first_tilt))
    aiding.recent_bias, aiding.recent_at = aiding.safe_bias, inertial.age


def shows_vertical_bias(aiding: Aiding, inertial: Inertial) -> bool:
    """A velocity shows it through the sideways force."""
    return inertial.aided or aiding.heading.is_begun or aiding.yaw_rate.source.readings > 0


def is_under_way(inbox: Inbox) -> bool:
    """Whether this block's readings, unchecked, say that the base moves."""
    return max(_speed(inbox.body_velocity), _speed(inbox.world_velocity)) > 2.0 * _UNDER_WAY


def reported_turn(aiding: Aiding, inertial: Inertial) -> float:
    """The rate about the vertical that odometry shows, or that travel may hide; zero if there is none."""
    if inertial.age - aiding.yaw_rate.source.heard_at < 0.5 * PATIENCE:
        return aiding.yaw_rate.turn
    return _UNSEEN_TURN if inertial.aided and norm(read(inertial.kalman.mean, VELOCITY)) > _UNDER_WAY else 0.0


def has_heading(aiding: Aiding, inertial: Inertial) -> bool:
    return inertial.age - aiding.heading.source.used_at < PATIENCE


def _speed(readings: Readings) -> float:
    return norm(readings.total) / max(readings.count, 1)


def _is_trusted(source: Source, inertial: Inertial, model: Model) -> bool:
    """It stays so through a slip or a silence, which the IMU bridges better than any assumption."""
    return inertial.age - source.used_at < PATIENCE and source.misfit < model.most_misfit**2


def _course(velocity: Vector, inertial: Inertial, on_wheels: bool, model: Model) -> Vector:
    """Without odometry, wheels are taken to roll forwards. If they do not, the first manoeuvres will show it."""
    if norm(velocity) > 3.0 * model.velocity_tolerance:
        return velocity
    return apply(inertial.block.last_turn, model.base_axes[0]) if on_wheels else ZERO
