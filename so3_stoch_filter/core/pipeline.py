"""One admitted sample through condition → reconstruct → filter → express."""

from dataclasses import field
from typing import NamedTuple

from .admit import Calibration, Sample, shows_heading
from .conditioner.block import Prior
from .conditioner.samples.strapdown import Conditioner, condition, conditioned_vectors, start_conditioner
from .express import NO_OUTPUT, Expression, Output, express
from .filters import Attitude, Gains, advance, at, propagate
from .raw import NO_RAW, Raw, RawTuning, raw_quality, take_raw, with_blind_time, with_own_pairs
from .reconstruct import Method, reconstruct
from .record import Record, record
from .rotation import IDENTITY, Quaternion, about_z, between, conjugate, from_matrix, multiply, rotate, yaw
from .sightings import Sightings, best_attitude
from .vector import UP, ZERO, cross, dot, unit


@record
class Timing(Record):
    constant_dt: float
    max_gap: float
    time_jump_threshold: float
    field_wait: float = 1.0  # s after the start in which a first field sets the heading at once


class Origin(NamedTuple):
    """How the attitude starts."""

    world: Quaternion  # from magnetic ENU to the frame that `orientation` and `yaw` are given in
    has_orientation: bool
    orientation: Quaternion
    yaw: float


@record
class Tuning(Record):
    timing: Timing
    calibration: Calibration
    origin: Origin
    conditioning: bool
    prior: Prior
    raw: RawTuning
    method: Method
    unfiltered: bool  # publish R_y in place of R̂
    gains: Gains
    expression: Expression
    has_output: bool = True  # false where only the conditioner is wanted


_LEVEL = at(IDENTITY)


@record
class State(Record):
    conditioner: Conditioner = field(default_factory=Conditioner)
    raw: Raw = NO_RAW
    attitude: Attitude = _LEVEL


def start(state: State, sample: Sample, sightings: Sightings, tuning: Tuning) -> None:
    """Get ready for the first step, from a sample that shows gravity or comes with another vector."""
    origin = tuning.origin
    to_enu = conjugate(origin.world)
    given = multiply(to_enu, origin.orientation)
    up = unit(sample.accel) if sample.has_accel else UP
    if shows_heading(sample):
        east = unit(cross(sample.mag, up))
        seen = from_matrix((east, cross(up, east), up))
    elif origin.has_orientation:
        seen = multiply(between(rotate(given, up), UP), given)
    else:
        level = multiply(origin.world, between(up, UP))
        seen = multiply(to_enu, multiply(about_z(origin.yaw - yaw(level)), level))
    if sightings.count:
        seen = best_attitude(with_own_pairs(sightings.pairs, NO_RAW, sample, tuning.method), seen, tuning.method)
    start_conditioner(state.conditioner, seen, sample, tuning.prior)
    state.raw, state.attitude = NO_RAW, at(given if origin.has_orientation else seen)


def step(
    state: State, sample: Sample, sightings: Sightings, dt: float, unseen: float, previous: Quaternion, tuning: Tuning
) -> Output:
    """Advance by `dt`. For `unseen` seconds before the sample, the sensor may have done anything."""
    if tuning.conditioning:
        condition(state.conditioner, sample, dt, unseen)
        if not tuning.has_output:
            return NO_OUTPUT
        vectors, quality = conditioned_vectors(state.conditioner)
        measured, rate = reconstruct(vectors, tuning.method), vectors.rate
    else:
        measured, rate = _reconstruct_raw(state, sample, sightings, dt, tuning), sample.gyro
        quality = raw_quality(state.raw)
    attitude = advance(state.attitude, rate, measured, dt, tuning.gains)
    if tuning.unfiltered:
        attitude = Attitude(measured, ZERO, ZERO, attitude.error)
    state.attitude = attitude
    return express(attitude, dot(rate, rate) * dt * dt, quality, previous, tuning.expression)


def _reconstruct_raw(state: State, sample: Sample, sightings: Sightings, dt: float, tuning: Tuning) -> Quaternion:
    blind_time = state.raw.blind_time
    state.raw, vectors = take_raw(state.raw, sample, dt, state.attitude, tuning.raw)
    if not sightings.count:
        return reconstruct(vectors, tuning.method)
    pairs = with_own_pairs(sightings.pairs, state.raw, sample, tuning.method)
    state.raw = with_blind_time(state.raw, blind_time, pairs, sample, dt)
    return best_attitude(pairs, propagate(state.attitude, sample.gyro, dt), tuning.method)
