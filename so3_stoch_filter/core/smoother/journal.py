"""Writes each block's tape, and its summary, on a page."""

import math
from dataclasses import field

from ..conditioner.field.state import has_north, is_live
from ..conditioner.inertial.states import GYRO_BIAS, HEADING, NEW_NORTH, SIZE, TAPE_CAPACITY, TILT, TRUE_NORTH
from ..conditioner.inertial.uncertainty import heading_floor, tilt_floor
from ..conditioner.kalman.algebra import variance, write
from ..conditioner.kalman.linalg import Array, add_multiple, copy
from ..conditioner.kalman.tape import BLOCK, put
from ..conditioner.samples.strapdown import Conditioner
from ..conditioner.step import BlockFilter, Estimates
from ..inlining import not_inlined
from ..record import Record, record
from ..vector import ZERO, norm, scale
from . import summary as at
from .summary import write_quaternion

# How many rows of the covariance a `BLOCK` entry holds, unless the tape is off.
ATTITUDE_ROWS = 3  # the tilt's and the published heading's
ALL_ROWS = 6  # and the gyro bias's
_ALL_EVERY = 4  # blocks, which is often enough for the bias and the variances
_NEW_IRON = 0.1  # of the field's strength
MOST_WRITTEN = TAPE_CAPACITY  # for one block

_TRUE_NORTH_WORTH = 100.0  # times the field's


@record
class Journal(Record):
    """What a pass over the rows does beside filtering, and how far it has come."""

    writes: bool = False  # a page for the sweep
    reads: bool = False  # a page of summaries from an earlier sweep
    follows: bool = False  # them, in place of learning
    row: int = 0  # the next of the rows at hand
    written: int = 0  # numbers on the page
    read: int = 0
    started_at: int = 0  # the number of the sample that the run began with
    blocks: int = 0
    needs_hindsight: bool = False  # something has been learnt late that the sweep cannot take back
    turn: float = 0.0  # rad: the last `summary.TURN`
    before: Conditioner = field(default_factory=Conditioner)  # as it was when its last block was full


@not_inlined
def write_block(journal: Journal, page: Array, after: Conditioner, block_filter: BlockFilter) -> None:
    """Once `filter_block` has made `after` of the journal's `before`."""
    inertial, before = block_filter.estimates.inertial, journal.before
    kalman, tape = inertial.kalman, inertial.kalman.tape
    journal.blocks += 1
    rows = 0 if not tape.is_on else ATTITUDE_ROWS if journal.blocks % _ALL_EVERY else ALL_ROWS
    if rows:
        for state in (TILT, TILT + 1, HEADING):
            put(tape, kalman.covariance[state])
        add_multiple(tape.entries[tape.length - SIZE : tape.length], kalman.covariance[TRUE_NORTH], 1.0)
        for axis in range(rows - ATTITUDE_ROWS):
            put(tape, kalman.covariance[GYRO_BIAS + axis])
    summary = tape.entries[tape.length : tape.length + at.LENGTH]
    _summarise_output(summary, before, after)
    _summarise_estimates(summary, block_filter.estimates)
    summary[at.STARTED_AT] = journal.started_at if before.corrections.age == 0.0 else 0.0
    summary[at.TILT_FLOOR] = tilt_floor(inertial, block_filter.model)
    summary[at.HEADING_FLOOR] = heading_floor(inertial, block_filter.model)
    tape.length += at.LENGTH + 2
    tape.entries[tape.length - 2], tape.entries[tape.length - 1] = rows, BLOCK
    copy(page[journal.written : journal.written + tape.length], tape.entries[: tape.length])
    journal.written += tape.length
    if not journal.reads and not journal.needs_hindsight and _is_learnt_late(block_filter.estimates):
        journal.needs_hindsight, block_filter.model.taped_time = True, 0.0  # that pass will write its own tape


def _is_learnt_late(estimates: Estimates) -> bool:
    """Whether measurements have been misread, or left unused, until now."""
    inertial, magnetic, aiding = estimates.inertial, estimates.magnetic, estimates.aiding
    return (
        norm(magnetic.hard_iron) > _NEW_IRON * magnetic.unit
        or (estimates.rest.late_bias != ZERO and not has_north(magnetic))
        or aiding.odometry.audit.gain[0] != 1.0
        or (inertial.is_told_north and inertial.jump == NEW_NORTH)
    )


def _summarise_output(summary: Array, before: Conditioner, after: Conditioner) -> None:
    corrections, quality = after.corrections, after.corrections.quality
    write_quaternion(summary, at.ATTITUDE, after.attitude)
    write_quaternion(summary, at.BEFORE, before.attitude)
    write(summary, at.GYRO_BIAS, quality.gyro_bias)
    for axis in range(3):
        write(summary, at.GYRO_GAIN + 3 * axis, corrections.gyro_gain[axis])
    write(summary, at.GYRO_SUM, before.imu.gyro)
    summary[at.DURATION], summary[at.AGE], summary[at.UNSEEN] = before.imu.duration, corrections.age, before.imu.unseen
    summary[at.TILT_VARIANCE], summary[at.HEADING_VARIANCE] = quality.tilt_variance, quality.heading_variance
    summary[at.AT_REST], summary[at.FIELD_DISTRUSTED] = quality.at_rest, quality.field_distrusted
    summary[at.GYRO_IS_NOISY] = after.screen.gyro_is_noisy
    summary[at.GYRO_VARIANCE], summary[at.ACCEL_VARIANCE] = corrections.gyro_variance, corrections.accel_variance


def _summarise_estimates(summary: Array, estimates: Estimates) -> None:
    inertial, magnetic, kalman = estimates.inertial, estimates.magnetic, estimates.inertial.kalman
    is_true = inertial.aligned
    is_agreed = is_live(magnetic) and magnetic.north.candidate_time == 0.0
    summary[at.YAW], summary[at.TURN] = estimates.yaw, math.nan
    summary[at.OWN_TILT] = variance(kalman, TILT) + variance(kalman, TILT + 1)
    summary[at.OWN_HEADING] = variance(kalman, HEADING)
    if is_true:
        summary[at.OWN_HEADING] += variance(kalman, TRUE_NORTH) + 2.0 * kalman.covariance[HEADING, TRUE_NORTH]
    summary[at.JUMP], summary[at.LOST_TIME] = inertial.jump, inertial.lost_time
    summary[at.NORTH_WORTH] = (
        _TRUE_NORTH_WORTH if is_true else magnetic.north.novelty * (has_north(magnetic) and is_agreed)
    )
    write(summary, at.HARD_IRON, magnetic.hard_iron)
    summary[at.MAG_LAG] = magnetic.lag
    write(summary, at.FIELD, scale(inertial.block.field, magnetic.unit))
    write(summary, at.REFERENCE, scale(magnetic.north.reference, magnetic.unit))
    summary[at.ODOMETRY_SCALE] = estimates.aiding.odometry.audit.gain[0]
    summary[at.RECEIVER_SCALE] = norm(estimates.aiding.receiver.velocity.audit.gain)
    summary[at.HAS_TRUE_NORTH] = is_true
    write(summary, at.LATE_BIAS, estimates.rest.late_bias)
