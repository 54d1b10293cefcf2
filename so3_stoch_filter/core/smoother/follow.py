"""Leads the vectors along smoothed summaries, in place of learning. Between two, they ride on the gyro as ever."""

import math

from ..conditioner.block import Corrections
from ..conditioner.inertial.uncertainty import is_settled
from ..conditioner.kalman.algebra import read
from ..conditioner.kalman.linalg import Array
from ..express import Quality
from ..filters import Attitude
from ..pipeline import State
from ..record import reset
from ..rotation import IDENTITY, Quaternion, about_z, conjugate, exp, multiply, normalised
from ..vector import ZERO, add_scaled, apply, subtract
from . import summary as at
from .journal import Journal
from .summary import read_matrix, read_quaternion


def follow_block(journal: Journal, state: State, summary: Array) -> None:
    """At the end of the block of this `summary`."""
    _move(state, attitude_of(journal, summary), summary)
    state.conditioner.screen.gyro_is_noisy = bool(summary[at.GYRO_IS_NOISY])
    reset(state.conditioner.imu)


def rejoin(journal: Journal, state: State, summary: Array) -> None:
    """Within that block, after a start or a gap, which the gyro cannot bridge: go back from the block's end."""
    imu = state.conditioner.imu
    to_come = subtract(read(summary, at.GYRO_SUM), imu.gyro)
    to_come = add_scaled(to_come, read(summary, at.GYRO_BIAS), imu.duration - float(summary[at.DURATION]))
    back = exp(apply(read_matrix(summary, at.GYRO_GAIN), to_come), -1.0)
    _move(state, multiply(attitude_of(journal, summary), back), summary)
    imu.unseen = 0.0


def attitude_of(journal: Journal, summary: Array) -> Quaternion:
    journal.turn = journal.turn if math.isnan(summary[at.TURN]) else float(summary[at.TURN])
    return multiply(about_z(journal.turn), read_quaternion(summary, at.ATTITUDE))


def _move(state: State, attitude: Quaternion, summary: Array) -> None:
    """The paper's filter is turned along, as if the gyro had shown the jump: a smoother must not lag."""
    conditioner, paper = state.conditioner, state.attitude
    is_under_way = conditioner.corrections.age > 0.0
    jump = multiply(attitude, conjugate(conditioner.attitude))
    followed = multiply(jump, paper.quaternion) if is_under_way else attitude
    state.attitude = Attitude(normalised(followed), paper.bias, paper.sigma, paper.error if is_under_way else ZERO)
    conditioner.attitude, conditioner.withheld = attitude, IDENTITY
    reset(conditioner.fields)
    _take_corrections(conditioner.corrections, summary)


def _take_corrections(corrections: Corrections, summary: Array) -> None:
    reset(corrections)
    corrections.gyro_bias, corrections.gyro_gain = read(summary, at.GYRO_BIAS), read_matrix(summary, at.GYRO_GAIN)
    corrections.gyro_variance, corrections.accel_variance = (
        float(summary[at.GYRO_VARIANCE]),
        float(summary[at.ACCEL_VARIANCE]),
    )
    corrections.age = float(summary[at.AGE])
    tilt, heading = float(summary[at.TILT_VARIANCE]), float(summary[at.HEADING_VARIANCE])
    settled = bool(is_settled(tilt, heading, summary[at.NORTH_WORTH] > 0.0))
    at_rest, distrusted = bool(summary[at.AT_REST]), bool(summary[at.FIELD_DISTRUSTED])
    corrections.quality = Quality(corrections.gyro_bias, tilt, heading, at_rest, distrusted, settled)
