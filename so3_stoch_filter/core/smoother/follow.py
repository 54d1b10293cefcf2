"""Leads the vectors along smoothed summaries, in place of learning. Between two, they ride on the gyro as ever."""

import math

from ..conditioner.block import NO_FIELD, NO_IMU, Corrections, ImuSums
from ..conditioner.carry import Conditioner, Lesson
from ..conditioner.kalman import read
from ..conditioner.linalg import Array
from ..conditioner.screen import Screen
from ..conditioner.uncertainty import is_settled
from ..express import Quality
from ..filters import Attitude
from ..pipeline import State
from ..rotation import IDENTITY, Quaternion, about_z, conjugate, exp, multiply, normalised
from ..vector import ZERO, add_scaled, apply, subtract
from . import summary as at
from .journal import Journal
from .summary import read_matrix, read_quaternion


def follow_block(journal: Journal, state: State, summary: Array) -> State:
    """At the end of the block of this `summary`."""
    return _moved(state, attitude_of(journal, summary), NO_IMU, summary)


def rejoin(journal: Journal, state: State, summary: Array) -> State:
    """Within that block, after a start or a gap, which the gyro cannot bridge: go back from the block's end."""
    imu, lesson = state.conditioner.imu, _lesson(summary)
    to_come = subtract(read(summary, at.GYRO_SUM), imu.gyro)
    to_come = add_scaled(to_come, lesson.corrections.gyro_bias, imu.duration - float(summary[at.DURATION]))
    attitude = multiply(attitude_of(journal, summary), exp(apply(lesson.corrections.gyro_gain, to_come), -1.0))
    return _moved(state, attitude, ImuSums(imu.duration, imu.gyro, imu.force, imu.weightless, 0.0), summary)


def attitude_of(journal: Journal, summary: Array) -> Quaternion:
    journal.turn = journal.turn if math.isnan(summary[at.TURN]) else float(summary[at.TURN])
    attitude = read_quaternion(summary, at.ATTITUDE)
    return multiply(about_z(journal.turn), attitude) if journal.turn else attitude


def _lesson(summary: Array) -> Lesson:
    bias, tilt, heading = (
        read(summary, at.GYRO_BIAS),
        float(summary[at.TILT_VARIANCE]),
        float(summary[at.HEADING_VARIANCE]),
    )
    settled = is_settled(tilt, heading, summary[at.NORTH_WORTH] > 0.0)
    return Lesson(
        Corrections(bias, read_matrix(summary, at.GYRO_GAIN), ZERO, 0.0),
        Quality(bias, tilt, heading, bool(summary[at.AT_REST]), bool(summary[at.FIELD_DISTRUSTED]), bool(settled)),
        float(summary[at.AGE]),
        float(summary[at.GYRO_VARIANCE]),
        float(summary[at.ACCEL_VARIANCE]),
        math.inf,
    )


def _moved(state: State, attitude: Quaternion, imu: ImuSums, summary: Array) -> State:
    """The paper's filter is turned along, as if the gyro had shown the jump: a smoother must not lag."""
    old, paper = state.conditioner, state.attitude
    jump = multiply(attitude, conjugate(old.attitude))
    followed = multiply(jump, paper.quaternion) if old.lesson.age else attitude
    paper = Attitude(normalised(followed), paper.bias, paper.sigma, paper.error if old.lesson.age else ZERO)
    is_noisy, suspect, repeats, repeat_time, spikes, frozen_time = old.screen
    is_noisy = bool(summary[at.GYRO_IS_NOISY]) if imu.duration == 0.0 and old.imu.duration > 0.0 else is_noisy
    conditioner = Conditioner(
        attitude=attitude,
        withheld=IDENTITY,
        rate=old.rate,
        gyros=old.gyros,
        accels=old.accels,
        dt=old.dt,
        pinned=old.pinned,
        screen=Screen(is_noisy, suspect, repeats, repeat_time, spikes, frozen_time),
        field_screen=old.field_screen,
        imu=imu,
        field=NO_FIELD,
        lesson=_lesson(summary),
    )
    return State(conditioner, state.raw, paper)
