"""What the conditioner has learnt, as one flat record, so that nothing above the engine knows its types."""

import math
from enum import IntEnum
from typing import NamedTuple

from ..core.conditioner.aiding import source
from ..core.conditioner.inertial import DELAY, TRUE_NORTH
from ..core.conditioner.kalman import value
from ..core.conditioner.learn import Learner, Learnt
from ..core.conditioner.measurements.odometry import SCALE
from ..core.conditioner.screen import is_field_frozen, is_frozen
from ..core.rotation import wrapped
from ..core.stream import Stream
from ..core.vector import Vector

_NOTHING = Learnt()


class Cause(IntEnum):
    """Why an aiding input was last distrusted."""

    NONE = source.NO_CAUSE
    JUMPS = source.JUMPS  # it disagreed for a moment, as in a slip or a receiver's jump
    DISAGREES = source.DISAGREES  # it went on disagreeing, and the filter started again from it
    WRONG_SCALE = source.WRONG_SCALE  # a wrong unit or sign, which has been learnt
    NOT_TURNING = source.NOT_TURNING  # a heading that does not turn with the gyro: stuck, reversed, or in degrees
    NOT_ALIGNED = source.NOT_ALIGNED  # a world velocity, before manoeuvres have shown north
    STUCK = source.STUCK  # it stays the same while the IMU moves


class AidStatus(NamedTuple):
    readings: int  # that reached the filter with a finite value and a usable age
    rejected: int
    cause: Cause
    misfit: float  # the recent RMS of what the filter cannot explain of it, in its own unit


class Status(NamedTuple):
    age: float  # s of samples learnt from; zero until the first block of them is full
    at_rest: bool
    settled: bool
    gyro_bias: Vector  # rad/s, without the paper's b̂
    gyro_variance: float  # (rad/s)², of one axis in one sample
    accel_variance: float  # (m/s²)², likewise
    has_seen_field: bool
    field_variance: float  # likewise, as a share of the squared strength
    hard_iron: Vector  # in the field's own unit
    mag_lag: float  # s
    spikes: int  # lone gyro samples that were left out
    frozen: bool  # all six readings have stopped changing
    frozen_time: float  # s of that in all
    field_frozen: bool
    norths: int  # fields that have been taken for north, the first included
    heading_to_come: float  # rad of a correction that the output does not show yet
    tilt_resets: int  # times that gravity has overruled the tilt
    bias_resets: int  # times that rest has overruled the bias
    moving_time: float  # s in all in which the force varied enough to tell what the platform is
    flight_time: float  # s of them that looked like a multirotor's flight
    misfit_time: float  # s of them that the named platform did not explain
    burst_period: float  # s that each step is taken to last; zero unless the stamps come in bursts
    aids: tuple[AidStatus, ...]  # for each kind in `aids.AID_KINDS`, by its number
    odometry_scale: float  # what the body velocity is multiplied by; zero before there is one
    receiver_scale: float  # the same for the world velocity; 1 unless its unit is wrong
    receiver_delay: float  # s
    has_true_north: bool  # a receiver or a heading has given it
    true_north: float  # rad, anticlockwise, that it adds to the heading from the field or the start


def status_of(stream: Stream, learner: Learner) -> Status:
    conditioner = stream.state.conditioner
    lesson, (w, _, _, z) = conditioner.lesson, conditioner.withheld
    learnt = learner.learnt if lesson.age else _NOTHING  # until its first block, it may hold an earlier run
    aiding, kalman = learnt.aiding, learnt.inertial.kalman
    sources = (aiding.odometry.source, aiding.yaw_rate.source, aiding.world_velocity.source, aiding.heading.source)
    return Status(
        age=lesson.age,
        at_rest=lesson.quality.at_rest,
        settled=lesson.quality.settled,
        gyro_bias=lesson.gyro_bias,
        gyro_variance=lesson.gyro_variance,
        accel_variance=lesson.accel_variance,
        has_seen_field=bool(learnt.magnetic.unit),
        field_variance=learnt.magnetic.noise,
        hard_iron=lesson.hard_iron,
        mag_lag=lesson.mag_lag,
        spikes=conditioner.screen.spikes,
        frozen=is_frozen(conditioner.screen),
        frozen_time=conditioner.screen.frozen_time,
        field_frozen=is_field_frozen(conditioner.field_screen),
        norths=learnt.magnetic.norths,
        heading_to_come=2.0 * math.atan2(abs(z), abs(w)),
        tilt_resets=learnt.inertial.tilt_resets,
        bias_resets=learnt.inertial.bias_resets,
        moving_time=learnt.platform.moving_time,
        flight_time=learnt.platform.flight_time,
        misfit_time=learnt.platform.misfit_time,
        burst_period=stream.clock.bursts.period,
        aids=tuple(AidStatus(each.readings, each.rejected, Cause(each.cause), each.misfit**0.5) for each in sources),
        odometry_scale=value(kalman, SCALE),
        receiver_scale=aiding.world_velocity.scale,
        receiver_delay=value(kalman, DELAY),
        has_true_north=learnt.inertial.aligned and not learnt.inertial.follows_field,
        true_north=wrapped(value(kalman, TRUE_NORTH)),
    )


def noise_variances(stream: Stream) -> tuple[float, float]:
    """`Status.gyro_variance` and `Status.accel_variance` alone, which is cheap enough for every sample."""
    lesson = stream.state.conditioner.lesson
    return lesson.gyro_variance, lesson.accel_variance
