"""What the two velocity inputs share: each has a scale and a slowly varying error, which are states.

    scale × reading = velocity + error

Until the audit has proved the scale, it is unknown wherever it matters. The error is as large as the audit finds the
input to wander, and takes up any jump. So an input that is wrong spoils those two, and not the tilt.
"""

import math
from dataclasses import field

from ...record import Record, record
from ...vector import ZERO, Vector, apply, blend, norm
from ..block import share
from ..inertial.recovery import reopen_velocity
from ..inertial.states import Inertial
from ..kalman.algebra import add_variance, fade, observe, predicted_variance, restart, set_row, update, value
from ..model import GATE, PATIENCE, WHEELED, Model
from .audit import JUMPS, SPEED_TOLERANCE, Audit, is_usable, lasting_error

SCALE, ERROR = 0, 1  # from the input's first state. The error has two axes

_SMOOTHING = 0.3  # s
_BEND = 0.5  # m/s² sideways, from which a wrong speed would tip the estimate
_TOP_SPEED = 40.0  # m/s: more is likely a wrong unit


@record
class VelocityInput(Record):
    audit: Audit = field(default_factory=Audit)
    used_at: float = -math.inf  # s: the filter's age; −∞ while it is not used
    is_doubted: bool = False  # its scale is unproven, and has come to matter
    may_be_reversed: bool = False  # and so has its sign
    recent: Vector = ZERO  # the mean of the readings before this one, whose noise is not this one's
    force: Vector = ZERO  # over the last moment, in the base


def prepare(
    state: VelocityInput, reading: Vector, force: Vector, first: int, is_signed: bool, inertial: Inertial, model: Model
) -> bool:
    """Bring the states from `first` on up to a `reading` that has been audited. False if it is not to be used.

    `force` is the part of the IMU's that a wrong input could account for. A receiver's reading is not `is_signed`:
    reversed, it only gives another north.
    """
    audit, was_doubted, was_used = state.audit, state.is_doubted, inertial.age - state.used_at < PATIENCE
    step = max(share(audit.duration, _SMOOTHING), 1.0 / audit.blocks)
    state.force = blend(state.force, apply(model.base_axes, force), step)
    matters = was_doubted or abs(state.force[1]) > _BEND or norm(reading) > _TOP_SPEED
    state.is_doubted = matters and not audit.is_proven
    state.may_be_reversed = state.is_doubted and is_signed
    if is_usable(audit) != was_used or state.is_doubted > was_doubted:
        _start_afresh(state, reading, first, inertial, model)
    elif state.is_doubted < was_doubted:
        _confirm(state, first, inertial, model)
    state.used_at = inertial.age if is_usable(audit) else -math.inf
    return is_usable(audit)


def predict_error(
    state: VelocityInput, first: int, time: float, least: float, doubt: float, inertial: Inertial
) -> None:
    """A Gauss-Markov process that usually lasts a `time`, and longer when it is unusually large.

    It is as large as the audit finds, on top of the `least`. Until the input is proved, the force may be an error of
    it too, by `doubt` m/s for each m/s².
    """
    kalman, audit, (ahead, aside, _) = inertial.kalman, state.audit, state.force
    kept, level = math.exp(-audit.duration / time), lasting_error(audit) + least**2
    if not audit.is_proven:
        level += doubt**2 * (ahead**2 + aside**2)
    if not state.may_be_reversed:  # else it holds the unknown speed
        x, y = value(kalman, first + ERROR), value(kalman, first + ERROR + 1)
        size = 0.5 * (x * x + y * y)
        kept, level = kept ** (level / (level + size)), level + size
        kalman.mean[first + ERROR], kalman.mean[first + ERROR + 1] = kept * x, kept * y
        fade(kalman, first + ERROR, 2, kept)
    add_variance(kalman, first + ERROR, 2, (1.0 - kept**2) * level)


def withdraw(state: VelocityInput) -> None:
    """The input has been taken wrongly until now, so its states start afresh."""
    state.used_at = -math.inf


def correct(
    state: VelocityInput, first: int, axis: int, reading: Vector, expected: float, noise: float, inertial: Inertial
) -> None:
    """Update by one axis of a `reading`. The row holds how the `expected` value depends on the other states."""
    kalman, recent = inertial.kalman, state.recent[axis]
    kalman.row[first + SCALE] = -recent
    innovation = reading[axis] + (value(kalman, first + SCALE) - 1.0) * recent - expected
    if axis < 2:
        kalman.row[first + ERROR + axis] = 1.0
        innovation -= value(kalman, first + ERROR + axis)
    own = predicted_variance(kalman)
    if innovation**2 > GATE * (own + noise):
        state.audit.verdict = JUMPS
        if axis == 2:
            return
        add_variance(kalman, first + ERROR + axis, 1, GATE * innovation**2)
        own = predicted_variance(kalman)
    update(kalman, innovation, own + noise)


def finish(state: VelocityInput, reading: Vector) -> None:
    state.recent = blend(state.recent, reading, share(state.audit.duration, _SMOOTHING))


def confirmed_at(state: VelocityInput) -> float:
    """When it last bore out the IMU's acceleration."""
    return state.used_at if state.audit.wander < 0.5 else -math.inf


def _start_afresh(state: VelocityInput, reading: Vector, first: int, inertial: Inertial, model: Model) -> None:
    kalman = inertial.kalman
    error = math.hypot(value(kalman, first + ERROR), value(kalman, first + ERROR + 1))
    reopen_velocity(inertial, norm(reading) + error + math.sqrt(state.audit.wander))
    # Reversed, it is wrong by twice itself. Only on wheels is a zero likely to hide much speed.
    speed = model.wheeled_speed if inertial.platform == WHEELED else 2.0 * norm(reading)
    restart(kalman, first, 3, speed**2 if state.may_be_reversed else 0.0)
    restart(kalman, first + SCALE, 1, 1.0 if state.is_doubted else model.speed_scale**2)
    kalman.mean[first + SCALE], state.recent = 1.0 - state.may_be_reversed, reading


def _confirm(state: VelocityInput, first: int, inertial: Inertial, model: Model) -> None:
    """The proof holds for the readings so far too, so it is a measurement of the states."""
    for axis in range(2):
        set_row(inertial.kalman, first, (0.0, 1.0 - axis, 1.0 * axis))
        observe(inertial.kalman, 0.0, SPEED_TOLERANCE**2 + state.audit.wander)
    set_row(inertial.kalman, first, (1.0, 0.0, 0.0))
    observe(inertial.kalman, 1.0, model.speed_scale**2)
