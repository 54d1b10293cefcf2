"""The per-sample half of the conditioner: *up* and *north* ride on the corrected gyro."""

from typing import NamedTuple

from ..admit import Sample
from ..express import Belief
from ..reconstruct import Vectors
from ..rotation import IDENTITY, Quaternion, between, conjugate, exp, multiply, renormalised, rotate, to_matrix
from ..vector import NORTH, UP, ZERO, Vector, add, add_scaled, apply, cross, dot, subtract, unit
from .block import BLOCK_TIME, NO_FIELD, NO_IMU, Corrections, FieldSums, ImuSums, Prior
from .handover import hand_over, while_withheld
from .model import Model
from .noise import Recent
from .review import Learnt, Workspace, nothing_learnt, review

_STILL_RATE = 0.03  # rad/s: below it, a repeated field is as good as a new one
_MIN_FULL_SCALE = 2.1  # rad/s: just under 125°/s, the narrowest range that gyros are set to
_LEAST_IMPULSE = 1e-20  # (m/s)² that still have a direction
_CLIP_TIME = 0.03  # s at one value: longer than the crest of any real swing


class Conditioner(NamedTuple):
    attitude: Quaternion  # holds the two vectors
    withheld: Quaternion  # the part of a jump that the vectors do not show yet
    rate: Vector  # corrected
    recent: Recent
    pinned: float  # s for which the gyro's largest axis has not changed
    last_mag: Vector
    imu: ImuSums
    field: FieldSums
    learnt: Learnt


def start_conditioner(attitude: Quaternion, sample: Sample, prior: Prior) -> Conditioner:
    recent = Recent(sample.gyro, sample.gyro, sample.accel, sample.accel)
    return Conditioner(attitude, IDENTITY, ZERO, recent, 0.0, ZERO, NO_IMU, NO_FIELD, nothing_learnt(attitude, prior))


def condition(
    state: Conditioner, sample: Sample, dt: float, unseen: float, model: Model, prior: Prior, work: Workspace
) -> Conditioner:
    attitude, withheld, _, recent, pinned, last_mag, imu, field, learnt = state
    gyro, corrections = sample.gyro, learnt.corrections
    rate = apply(corrections.gyro_gain, subtract(gyro, corrections.gyro_bias))
    attitude = renormalised(multiply(attitude, exp(rate, dt)))

    # The rate is taken to hold since the last sample, so the force belongs to the step's middle.
    accel = subtract(sample.accel, corrections.accel_bias)
    accel = rotate(attitude, add_scaled(accel, cross(rate, accel), -0.5 * dt))
    peak = _peak(gyro)
    pinned = pinned + dt if peak > _MIN_FULL_SCALE and peak == _peak(recent.gyro) else 0.0
    imu = ImuSums(
        imu.duration + dt,
        add_scaled(imu.gyro, gyro, dt),
        add_scaled(imu.accel, accel, dt),
        imu.weightless or not sample.has_accel,
        imu.unseen + unseen,
        imu.clipped + peak * dt if pinned > _CLIP_TIME else imu.clipped,
    )

    if sample.has_mag and (sample.mag != last_mag or dot(rate, rate) < _STILL_RATE * _STILL_RATE):
        field, last_mag = _add_field(field, sample, attitude, rate, corrections), sample.mag

    if learnt.blocks == 0 and not imu.weightless and dot(imu.accel, imu.accel) > _LEAST_IMPULSE:
        turn, imu, field = _level_by_mean(imu, field)
        attitude, withheld = multiply(turn, attitude), multiply(turn, withheld)
    if imu.duration >= BLOCK_TIME:
        learnt, jump = review(learnt, attitude, imu, field, recent, sample, dt, model, prior, work)
        attitude, withheld = learnt.attitude, multiply(jump, withheld)
        imu, field = NO_IMU, FieldSums(0, ZERO, ZERO, field.latest, ZERO)
    if withheld != IDENTITY and dt > 0.0:
        rest, catching_up = hand_over(withheld, multiply(conjugate(withheld), attitude), dt, learnt.age)
        withheld, rate = rest, add(rate, catching_up)
    recent = Recent(gyro, recent.gyro, sample.accel, recent.accel)
    return Conditioner(attitude, withheld, rate, recent, pinned, last_mag, imu, field, learnt)


def conditioned_vectors(state: Conditioner) -> tuple[Vectors, Belief]:
    attitude, belief = state.attitude, state.learnt.belief
    if state.withheld != IDENTITY:
        attitude, belief = multiply(conjugate(state.withheld), attitude), while_withheld(belief, state.withheld)
    _, north, up = to_matrix(attitude)
    return Vectors(up, north, NORTH, state.rate), belief


def _level_by_mean(imu: ImuSums, field: FieldSums) -> tuple[Quaternion, ImuSums, FieldSums]:
    """Until the first review: the mean so far is a better start than one shaken sample."""
    turn = between(unit(imu.accel), UP)
    return (
        turn,
        ImuSums(imu.duration, imu.gyro, rotate(turn, imu.accel), False, imu.unseen, imu.clipped),
        FieldSums(field.readings, rotate(turn, field.field), field.sweep, rotate(turn, field.latest), field.change),
    )


def _peak(gyro: Vector) -> float:
    return max(abs(gyro[0]), abs(gyro[1]), abs(gyro[2]))


def _add_field(sums: FieldSums, sample: Sample, attitude: Quaternion, rate: Vector, fix: Corrections) -> FieldSums:
    """Add a reading as the world saw it at its own time."""
    mag = subtract(sample.mag, fix.hard_iron)
    field = rotate(attitude, rotate(exp(rate, -(fix.mag_lag + sample.mag_age)), mag))
    change = subtract(field, sums.latest) if sums.latest != ZERO else ZERO
    return FieldSums(sums.readings + 1, add(sums.field, field), add(sums.sweep, cross(rate, mag)), field, change)
