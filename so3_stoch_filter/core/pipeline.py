"""One admitted sample through condition → reconstruct → filter → express."""

from typing import NamedTuple

from .admit import Calibration, Sample, shows_heading
from .conditioner.block import Prior
from .conditioner.carry import Conditioner, condition, conditioned_vectors, start_conditioner
from .express import NO_OUTPUT, Expression, Output, express
from .filters import Attitude, Gains, advance, at
from .raw import Raw, RawTuning, raw_quality, start_raw, take_raw
from .reconstruct import Method, reconstruct
from .rotation import Quaternion, about_z, between, conjugate, from_matrix, multiply, rotate, yaw
from .vector import UP, ZERO, cross, dot, unit


class Timing(NamedTuple):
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


class Tuning(NamedTuple):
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


class State(NamedTuple):
    conditioner: Conditioner
    raw: Raw
    attitude: Attitude


def start(sample: Sample, tuning: Tuning) -> State:
    """The state before the first step, from a sample that shows gravity."""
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
    conditioner = start_conditioner(seen, sample, tuning.prior)
    return State(conditioner, start_raw(), at(given if origin.has_orientation else seen))


def step(
    state: State, sample: Sample, dt: float, unseen: float, previous: Quaternion, tuning: Tuning
) -> tuple[State, Output]:
    """Advance by `dt`. For `unseen` seconds before the sample, the sensor may have done anything."""
    conditioner, raw, attitude = state
    if tuning.conditioning:
        conditioner = condition(conditioner, sample, dt, unseen)
        if not tuning.has_output:
            return State(conditioner, raw, attitude), NO_OUTPUT
        vectors, quality = conditioned_vectors(conditioner)
    else:
        raw, vectors = take_raw(raw, sample, dt, attitude, tuning.raw)
        quality = raw_quality(raw)
    measured, rate = reconstruct(vectors, tuning.method), vectors.rate
    attitude = advance(attitude, rate, measured, dt, tuning.gains)
    if tuning.unfiltered:
        attitude = Attitude(measured, ZERO, ZERO, attitude.error)
    return State(conditioner, raw, attitude), express(
        attitude, dot(rate, rate) * dt * dt, quality, previous, tuning.expression
    )
