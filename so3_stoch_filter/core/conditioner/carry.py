"""The per-sample half of the conditioner: *up* and *north* ride on the corrected gyro."""

from typing import NamedTuple

from ..admit import Sample
from ..express import Quality
from ..reconstruct import Vectors
from ..rotation import IDENTITY, Quaternion, between, conjugate, exp, multiply, renormalised, rotate, to_matrix
from ..vector import NORTH, UP, ZERO, Vector, add, add_scaled, apply, cross, dot, subtract, unit
from .block import BLOCK_TIME, NO_FIELD, NO_IMU, FieldSums, ImuSums, Prior
from .handover import hand_over, while_withheld
from .model import Model
from .noise import Recent
from .review import Learnt, Workspace, nothing_learnt, review

_STILL_RATE = 0.03**2  # (rad/s)²: below it, a repeated field is as good as a new one
_MIN_FULL_SCALE = 2.1**2  # (rad/s)²: just under 125°/s, the narrowest range that gyros are set to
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
    recent = Recent((sample.gyro, sample.gyro, sample.gyro), (sample.accel, sample.accel, sample.accel), 0.0)
    return Conditioner(attitude, IDENTITY, ZERO, recent, 0.0, ZERO, NO_IMU, NO_FIELD, nothing_learnt(attitude, prior))


def condition(state: Conditioner, sample: Sample, dt: float, unseen: float) -> Conditioner:
    attitude, withheld, _, (gyros, accels, _), pinned, last_mag, imu, field, learnt = state
    gyro, accel, mag, mag_age, has_accel, has_mag, _ = sample
    gyro_bias, gyro_gain, accel_bias, hard_iron, mag_lag = learnt.corrections
    rate = apply(gyro_gain, subtract(gyro, gyro_bias))
    attitude, spin = renormalised(multiply(attitude, exp(rate, dt))), dot(rate, rate)

    # The rate is taken to hold since the last sample, so the force belongs to the step's middle.
    force = subtract(accel, accel_bias)
    force = rotate(attitude, add_scaled(force, cross(rate, force), -0.5 * dt))
    duration, gyro_sum, force_sum, weightless, all_unseen, clipped = imu
    pinned = pinned + dt if spin > _MIN_FULL_SCALE and _peak(gyro) == _peak(gyros[0]) else 0.0
    imu = ImuSums(
        duration + dt,
        add_scaled(gyro_sum, gyro, dt),
        add_scaled(force_sum, force, dt),
        weightless or not has_accel,
        all_unseen + unseen,
        clipped + _peak(gyro) * dt if pinned > _CLIP_TIME else clipped,
    )

    if has_mag and (mag != last_mag or spin < _STILL_RATE):
        field, last_mag = _add_field(field, subtract(mag, hard_iron), mag_lag + mag_age, attitude, rate), mag

    if learnt.blocks == 0 and not imu.weightless and dot(imu.accel, imu.accel) > _LEAST_IMPULSE:
        turn, imu, field = _level_by_mean(imu, field)
        attitude, withheld = multiply(turn, attitude), multiply(turn, withheld)
    if withheld != IDENTITY and dt > 0.0:
        rest, catching_up = hand_over(withheld, multiply(conjugate(withheld), attitude), dt, learnt.age)
        withheld, rate = rest, add(rate, catching_up)
    recent = Recent((gyro, gyros[0], gyros[1]), (accel, accels[0], accels[1]), dt)
    return Conditioner(attitude, withheld, rate, recent, pinned, last_mag, imu, field, learnt)


def is_due(state: Conditioner) -> bool:
    return state.imu.duration >= BLOCK_TIME


def reviewed(state: Conditioner, model: Model, prior: Prior, work: Workspace) -> Conditioner:
    """Learn from the block, and begin the next."""
    attitude, withheld, rate, recent, pinned, last_mag, imu, field, learnt = state
    learnt, jump = review(learnt, attitude, imu, field, recent, model, prior, work)
    field = FieldSums(0, ZERO, ZERO, field.latest, ZERO)
    return Conditioner(learnt.attitude, multiply(jump, withheld), rate, recent, pinned, last_mag, NO_IMU, field, learnt)


def conditioned_vectors(state: Conditioner) -> tuple[Vectors, Quality]:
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
        FieldSums(
            field.readings,
            rotate(turn, field.field),
            field.sweep,
            rotate(turn, field.latest),
            rotate(turn, field.earlier),
        ),
    )


def _peak(gyro: Vector) -> float:
    return max(abs(gyro[0]), abs(gyro[1]), abs(gyro[2]))


def _add_field(sums: FieldSums, mag: Vector, age: float, attitude: Quaternion, rate: Vector) -> FieldSums:
    """Add a reading as the world saw it at its own time."""
    readings, total, sweep, latest, _ = sums
    field = rotate(multiply(attitude, exp(rate, -age)), mag)
    return FieldSums(readings + 1, add(total, field), add(sweep, cross(rate, mag)), field, latest)
