"""One admitted sample through condition → reconstruct → filter → express."""

from dataclasses import field
from typing import NamedTuple

from .admit import Calibration, Sample, shows_heading
from .conditioner.block import Prior
from .conditioner.samples.strapdown import Conditioner, condition, conditioned_vectors, start_conditioner
from .express import NO_OUTPUT, Expression, Output, express
from .filters import Attitude, Gains, advance, at
from .raw import NO_RAW, Raw, RawTuning, raw_quality, take_raw
from .reconstruct import Method, reconstruct
from .record import Record, record
from .rotation import IDENTITY, Quaternion, about_z, between, conjugate, from_matrix, multiply, rotate, yaw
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


def start(state: State, sample: Sample, tuning: Tuning) -> None:
    """Get ready for the first step, from a sample that shows gravity."""
    origin = tuning.origin
    to_enu = conjugate(origin.world)
    given = multiply(to_enu, origin.orientation)
    up = unit(sample.accel)
    if shows_heading(sample):
        east = unit(cross(sample.mag, up))
        seen = from_matrix((east, cross(up, east), up))
    elif origin.has_orientation:
        seen = multiply(between(rotate(given, up), UP), given)
    else:
        level = multiply(origin.world, between(up, UP))
        seen = multiply(to_enu, multiply(about_z(origin.yaw - yaw(level)), level))
    start_conditioner(state.conditioner, seen, sample, tuning.prior)
    state.raw, state.attitude = NO_RAW, at(given if origin.has_orientation else seen)


def step(state: State, sample: Sample, dt: float, unseen: float, previous: Quaternion, tuning: Tuning) -> Output:
    """Advance by `dt`. For `unseen` seconds before the sample, the sensor may have done anything."""
    if tuning.conditioning:
        condition(state.conditioner, sample, dt, unseen)
        if not tuning.has_output:
            return NO_OUTPUT
        vectors, quality = conditioned_vectors(state.conditioner)
    else:
        state.raw, vectors = take_raw(state.raw, sample, dt, state.attitude, tuning.raw)
        quality = raw_quality(state.raw)
    measured, rate = reconstruct(vectors, tuning.method), vectors.rate
    attitude = advance(state.attitude, rate, measured, dt, tuning.gains)
    if tuning.unfiltered:
        attitude = Attitude(measured, ZERO, ZERO, attitude.error)
    state.attitude = attitude
    return express(attitude, dot(rate, rate) * dt * dt, quality, previous, tuning.expression)
