"""What the conditioner has learnt, as one flat record, so that nothing above the engine knows its types."""

import math
from enum import IntEnum
from typing import NamedTuple

from ..core.conditioner.aiding import audit
from ..core.conditioner.aiding.fit import misfit
from ..core.conditioner.aiding.inbox import BODY_VELOCITY, WORLD_POSITION, WORLD_VELOCITY
from ..core.conditioner.inertial.states import ODOMETRY, TRUE_NORTH
from ..core.conditioner.kalman.algebra import value
from ..core.conditioner.samples.screen import is_field_frozen, is_frozen
from ..core.conditioner.step import BlockFilter, Estimates
from ..core.rotation import wrapped
from ..core.stream import Stream
from ..core.vector import Vector, norm

_NOTHING = Estimates()
_VELOCITIES = (BODY_VELOCITY, WORLD_VELOCITY, WORLD_POSITION)
_GROSS_MISFIT = 0.8
_SOME_EVIDENCE, _MUCH_EVIDENCE = 2.0, 4.0  # s of manoeuvres


class Cause(IntEnum):
    """Why an aiding input was last distrusted."""

    NONE = audit.SOUND
    JUMPS = audit.JUMPS  # it disagreed for a moment, as in a slip or a receiver's jump
    STUCK = audit.STUCK  # it stays the same while the IMU moves
    NOT_ALIGNED = audit.NOT_ALIGNED  # a world velocity, before manoeuvres have shown north
    UNRELATED = audit.UNRELATED  # its changes are not the IMU's, whatever it is multiplied by
    ROTATED = audit.ROTATED  # they are, but on axes that are turned
    MIRRORED = audit.MIRRORED  # or on axes of which two are swapped, or one is reversed
    UNCONFIRMED = -1  # one of the last three, but on too little evidence to blame it


class AidStatus(NamedTuple):
    """What the audit has found of one input."""

    readings: int  # that reached the filter with a finite value and a usable age
    rejected: int
    cause: Cause
    scale: float  # what it is multiplied by
    delay: float  # s
    is_proven: bool  # manoeuvres have borne both out


class Status(NamedTuple):
    age: float  # s of samples learnt from; zero until the first block of them is full
    at_rest: bool
    settled: bool
    weightless: bool  # the accelerometer shows no gravity, or nothing has been learnt yet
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
    yaw_lost: float  # rad of deviation that gaps have left, and nothing has mended
    tilt_resets: int  # times that gravity has overruled the tilt
    bias_resets: int  # times that rest has overruled the bias
    moving_time: float  # s in all in which the force varied enough to tell what the platform is
    flight_time: float  # s of them that looked like a multirotor's flight
    misfit_time: float  # s of them that the named platform did not explain
    burst_period: float  # s that each step is taken to last; zero unless the stamps come in bursts
    aids: tuple[AidStatus, ...]  # for each kind in `aids.AID_KINDS` and each vector, by its number
    has_true_north: bool  # a receiver or a heading has given it
    true_north: float  # rad, anticlockwise, that it adds to the heading from the field or the start


def status_of(stream: Stream, block_filter: BlockFilter) -> Status:
    conditioner = stream.state.conditioner
    corrections, (w, _, _, z) = conditioner.corrections, conditioner.withheld
    estimates = (
        block_filter.estimates if corrections.age else _NOTHING
    )  # until its first block, it may hold an earlier run
    return Status(
        age=corrections.age,
        at_rest=corrections.quality.at_rest,
        settled=corrections.quality.settled,
        weightless=estimates.inertial.block.weightless or not corrections.age,
        gyro_bias=corrections.gyro_bias,
        gyro_variance=corrections.gyro_variance,
        accel_variance=corrections.accel_variance,
        has_seen_field=bool(estimates.magnetic.unit),
        field_variance=estimates.magnetic.noise,
        hard_iron=corrections.hard_iron,
        mag_lag=corrections.mag_lag,
        spikes=conditioner.screen.spikes,
        frozen=is_frozen(conditioner.screen),
        frozen_time=conditioner.screen.frozen_time,
        field_frozen=is_field_frozen(conditioner.field_screen),
        norths=estimates.magnetic.norths,
        heading_to_come=2.0 * math.atan2(abs(z), abs(w)),
        yaw_lost=math.sqrt(estimates.inertial.unseen),
        tilt_resets=estimates.inertial.tilt_resets,
        bias_resets=estimates.inertial.bias_resets,
        moving_time=estimates.platform.moving_time,
        flight_time=estimates.platform.flight_time,
        misfit_time=estimates.platform.misfit_time,
        burst_period=stream.clock.bursts.period,
        aids=_aid_statuses(estimates),
        has_true_north=estimates.inertial.aligned,
        true_north=wrapped(value(estimates.inertial.kalman, TRUE_NORTH)),
    )


def _aid_statuses(estimates: Estimates) -> tuple[AidStatus, ...]:
    aiding = estimates.aiding
    odometry, receiver, fixes = aiding.odometry, aiding.receiver.velocity, aiding.positions.velocity.audit
    fine = value(estimates.inertial.kalman, ODOMETRY) if odometry.audit.is_proven else 1.0
    scales: tuple[float, ...] = (
        fine * odometry.audit.gain[0],
        aiding.yaw_rate.audit.gain[0],
        norm(receiver.audit.gain),
        1.0,
        norm(fixes.gain),
    )
    audits: tuple[audit.Audit, ...] = (
        odometry.audit,
        aiding.yaw_rate.audit,
        receiver.audit,
        aiding.heading.audit,
        fixes,
    )
    scales += (1.0,) * len(aiding.directions.each)
    audits += tuple(each.heading.audit for each in aiding.directions.each)
    return tuple(
        AidStatus(each.readings, each.rejected, _cause(each, kind), scale, each.fit.delay, each.is_proven)
        for kind, (each, scale) in enumerate(zip(audits, scales, strict=True))
    )


def _cause(found: audit.Audit, kind: int) -> Cause:
    """The filter sets a velocity aside on suspicion, since that costs little. Blaming it takes more."""
    if kind in _VELOCITIES and audit.UNRELATED <= found.cause == found.finding and found.fit.evidence:
        is_refuted = found.cause != audit.UNRELATED or misfit(found.fit, found.gain) > _GROSS_MISFIT
        if found.fit.evidence < (_SOME_EVIDENCE if is_refuted else _MUCH_EVIDENCE):
            return Cause.UNCONFIRMED
    return Cause(found.cause)


def noise_variances(stream: Stream) -> tuple[float, float]:
    """`Status.gyro_variance` and `Status.accel_variance` alone, which is cheap enough for every sample."""
    corrections = stream.state.conditioner.corrections
    return corrections.gyro_variance, corrections.accel_variance
