"""Judges an input by what it cannot influence: its own changes, against those that the IMU integrated.

From one block to the next that shows its noise and its jumps. Over longer steps it shows how the input wanders, and
whether it is stuck. And over many manoeuvres, the `fit` shows whether it measures the same motion at all.
"""

import math
from dataclasses import field
from typing import NamedTuple

from ...admit import GRAVITY
from ...inlining import not_inlined
from ...record import Record, record, reset
from ...vector import EAST, ZERO, Vector, add, dot, norm, scale, squared_distance, subtract
from ..block import share
from ..inertial.states import GYRO_BIAS, Inertial
from ..kalman.algebra import variance
from ..model import GATE, MEMORY, Model
from ..samples.noise import follow as follow_noise
from .fit import Fit, add_manoeuvre, best_gain, changes, gather, least_misfit, misfit, take_step, times
from .history import YAW_COLUMN, History, own_rate, recall
from .inbox import Readings

# What is wrong with an input. From STUCK on, it is not used.
SOUND, JUMPS, STUCK, NOT_ALIGNED, UNRELATED, ROTATED, MIRRORED = range(7)

FRESH = 1.5  # s: a receiver sends once a second
SAME_SCALE = 0.25  # of its logarithm: a smaller error is no wrong unit
TURN_TOLERANCE = 0.03  # rad/s
SPEED_TOLERANCE = 0.055  # m/s²
STANDING = 0.02  # m/s
STEP = 0.42  # s over which changes are taken
_TREND_SHARE = 0.37  # of a step's change that is taken for the IMU's own slow error
_TURN_TREND_SHARE = 0.1  # a gyro's is much slower than an accelerometer's, so that a gentle bend counts
_GOOD_FIT, _BAD_FIT = 0.15, 0.37  # the misfits under which an input is proved, and over which it is refuted
_SAME_FIT = 0.03


class Quantity(NamedTuple):
    """What an input measures."""

    column: int  # of the history
    tolerance: float  # per second: a smaller change is no manoeuvre
    imu_drift: float  # nor is one whose square is within this, which the IMU may have made by itself
    imu_noise: float  # the density of the IMU's noise and vibration
    surge: float  # and what the last moment has had on top
    step: float  # s
    trend_share: float
    usual_delay: float  # s
    excused: float  # the wander under which an input that fits nothing is only noisy, and not wrong


@record
class Step(Record):
    """The sums since the fit's last step."""

    count: float = 0.0
    time: float = 0.0


@record
class Audit(Record):
    fit: Fit = field(default_factory=Fit)
    step: Step = field(default_factory=Step)
    gain: Vector = EAST  # the complex number that the input is multiplied by
    finding: int = SOUND  # of the fit
    verdict: int = SOUND  # on this block's readings
    is_proven: bool = False  # manoeuvres have borne that gain out
    is_stuck: bool = False
    scatter: float = 0.0  # the variance of one block's mean, before the gain
    wander: float = 0.0  # the mean square of its changes per second that neither the IMU nor noise explains
    left: float = 0.0  # the same over the last second, with the noise
    drift: float = 0.0  # and over a long time, but only between manoeuvres, where no delay or lever arm counts
    heard_at: float = -math.inf  # s: the filter's age at the last reading
    time: float = 0.0  # and at this block's readings' stamps
    manoeuvred_at: float = -math.inf  # the last such time that ended a step of a manoeuvre
    duration: float = 0.0  # s that they stand for
    raw: Vector = ZERO  # the last reading
    repeat_time: float = 0.0  # s for which it has been the same
    value: Vector = ZERO  # the last one that was compared, and the IMU's then
    reference: Vector = ZERO
    jumped: Vector = ZERO  # the sum of its jumps
    jumps: int = 0  # in a row
    blocks: int = 0
    readings: int = 0
    rejected: int = 0
    cause: int = SOUND  # of the last rejection


def turn_quantity(inertial: Inertial, history: History, column: int = YAW_COLUMN) -> Quantity:
    tolerance = math.hypot(TURN_TOLERANCE, own_rate(history, inertial))
    return Quantity(column, tolerance, 0.0, inertial.block.gyro_roughness, 0.0, STEP, _TURN_TREND_SHARE, 0.0, 0.0)


def velocity_quantity(
    inertial: Inertial, history: History, column: int, step: float, usual_delay: float, excused: float
) -> Quantity:
    """A bias tips the IMU, which passes for an acceleration. That holds until well after it is learnt."""
    block, unknown = inertial.block, variance(inertial.kalman, GYRO_BIAS) + variance(inertial.kalman, GYRO_BIAS + 1)
    own = GRAVITY**2 * ((2.0 * own_rate(history, inertial)) ** 2 + 0.5 * GATE * unknown)
    return Quantity(
        column, SPEED_TOLERANCE, own, block.accel_roughness, block.accel_surge, step, _TREND_SHARE, usual_delay, excused
    )


def hear(audit: Audit, readings: Readings, inertial: Inertial, usual_delay: float) -> float:
    """Returns the filter's age when they were measured."""
    if not audit.readings:
        audit.heard_at, audit.fit.delay = inertial.age - inertial.block.duration, usual_delay
    audit.duration = min(inertial.age - audit.heard_at, FRESH)
    audit.time = inertial.age - inertial.block.duration + readings.time / readings.count
    audit.heard_at, audit.readings = inertial.age, audit.readings + readings.count
    audit.repeat_time = audit.repeat_time + audit.duration if readings.last == audit.raw else 0.0
    audit.raw, audit.is_stuck = readings.last, audit.is_stuck and audit.repeat_time > 0.0 and not inertial.at_rest
    return audit.time - audit.fit.delay


@not_inlined
def compare(audit: Audit, value: Vector, history: History, quantity: Quantity, model: Model) -> bool:
    """Take the readings' `value` in the history's terms. True if another gain than the present one fits far better."""
    _follow_scatter(audit, value, history, quantity)
    step, has_better_gain = audit.step, False
    step.count, step.time = step.count + 1.0, step.time + audit.time
    gather(audit.fit, history, quantity.column, audit.time, subtract(value, audit.jumped))
    if step.count * audit.duration > quantity.step:
        length = take_step(audit.fit, step.time / step.count, step.count, quantity.trend_share)
        if length:
            _weigh_step(audit, length, quantity, model)
            has_better_gain = _judge(audit, quantity)
        reset(step)
    audit.verdict = STUCK if audit.is_stuck else audit.finding
    return has_better_gain


def accept_gain(audit: Audit, gain: Vector) -> None:
    audit.gain, audit.finding, audit.verdict, audit.is_proven = gain, SOUND, SOUND, True


def is_telling(audit: Audit) -> bool:
    """Whether enough manoeuvres agree on the fit's own gain."""
    return least_misfit(audit.fit, False) < _GOOD_FIT and audit.fit.evidence > FRESH


def chance(audit: Audit) -> float:
    """The share by which a few faint manoeuvres may miss, with nothing wrong."""
    return 0.5 / (audit.fit.evidence + 1e-9)


def is_usable(audit: Audit) -> bool:
    return audit.verdict < STUCK


def has_jumped(audit: Audit) -> bool:
    """More than two jumps in a row are a ramp, or noise."""
    return 0 < audit.jumps <= 2


def may_be_mirrored(audit: Audit) -> bool:
    """Along one line, a mirror looks like a rotation."""
    return least_misfit(audit.fit, True) < _GOOD_FIT


def tally(audit: Audit, readings: Readings) -> None:
    if audit.verdict != SOUND:
        audit.rejected, audit.cause = audit.rejected + readings.count, audit.verdict


def white_noise(audit: Audit, readings: Readings, axis: int, least: float) -> float:
    """A stated variance is believed unless the readings scatter more. `least` is a density."""
    return max(audit.scatter, stated_variance(readings, axis)) * dot(audit.gain, audit.gain) + least**2 / audit.duration


def stated_variance(readings: Readings, axis: int) -> float:
    return readings.variance[axis] / readings.count if 0.0 < readings.variance[axis] < math.inf else 0.0


def lasting_error(audit: Audit) -> float:
    """The variance that builds up in a second. The worse an input fits, the more of that is too slow to be seen."""
    return max(audit.wander * (0.5 + 2.0 * misfit(audit.fit, audit.gain) ** 2), audit.drift)


def _follow_scatter(audit: Audit, value: Vector, history: History, quantity: Quantity) -> None:
    """A jump is taken out of what the fit sees. What some other gain or delay could explain is none."""
    reference = recall(history, quantity.column, audit.time - audit.fit.delay)
    before = recall(history, quantity.column, audit.time - audit.duration - STEP)
    moved = norm(subtract(recall(history, quantity.column, audit.time), before)) / norm(audit.gain)
    (u, v, _), change = audit.gain, subtract(value, audit.value)
    expected = scale(times((u, -v, 0.0), subtract(reference, audit.reference)), 1.0 / (u * u + v * v))
    x, y, _ = surprise = subtract(change, expected)
    square, least = 0.5 * (x * x + y * y), (0.5 * quantity.tolerance) ** 2 / (u * u + v * v)
    is_jump = square > GATE * (audit.scatter + least) + (2.0 * moved) ** 2  # the opposite gain misses by twice that
    audit.jumps = audit.jumps + 1 if audit.blocks > 2 and is_jump else 0
    if has_jumped(audit):
        audit.jumped = add(audit.jumped, surprise)
    elif audit.blocks:
        level = audit.scatter + least * min(audit.jumps, 1)
        audit.scatter = follow_noise(level, min(square, dot(change, change)), audit.duration, audit.blocks)
    audit.value, audit.reference, audit.blocks = value, reference, audit.blocks + 1


def _weigh_step(audit: Audit, length: float, quantity: Quantity, model: Model) -> None:
    reported, own = changes(audit.fit)
    reported = times(audit.gain, reported)
    noise = 2.0 * dot(audit.gain, audit.gain) * audit.scatter / (audit.step.count * length * length)
    imu_noise = 2.0 * quantity.imu_noise / length
    left, least = squared_distance(reported, own), quantity.tolerance**2 + 0.5 * GATE * imu_noise
    audit.is_stuck = audit.is_stuck or (audit.repeat_time > length + STEP and left > 2.0 * least)

    # The wander rises at once, and ends soon after an input has become quiet.
    excess, clear = left - 0.75 * (noise + imu_noise), left - 2.0 * (noise + imu_noise)
    audit.left += _TREND_SHARE * (left - audit.left)
    audit.wander += share(length, model.slow_time) * (excess - audit.wander)
    audit.wander = min(max(audit.wander, 0.25 * clear, 0.0), GATE * audit.left)

    least += quantity.imu_drift  # a false manoeuvre is remembered for long, and a false sticking is not
    if dot(own, own) <= least:  # what the input does by itself is no manoeuvre
        audit.drift += share(length, min(audit.time + 2.0, MEMORY)) * (clear - audit.drift)
    else:
        audit.drift += share(length, MEMORY) * min(audit.wander - audit.drift, 0.0)
        size = dot(own, own) + dot(reported, reported)
        clarity = (1.0 - least / dot(own, own)) * max(1.0 - 0.5 * GATE * noise / size, 0.0)
        audit.manoeuvred_at = audit.time
        weight = 1.0 / (size + GATE * quantity.surge / length)  # a sudden shaking must not outvote the real ones
        clarity *= not has_jumped(audit)  # the fit was shown what the present gain expects, which proves nothing
        add_manoeuvre(audit.fit, length * clarity, weight, quantity.usual_delay)


def _judge(audit: Audit, quantity: Quantity) -> bool:
    fit = audit.fit
    left, least = misfit(fit, audit.gain), least_misfit(fit, False)
    near_best = 2.0 * least + _SAME_FIT
    has_better_gain = is_telling(audit) and left > near_best
    # A few manoeuvres show a rotation well, and a scale only roughly.
    is_aligned = misfit(fit, scale(audit.gain, norm(best_gain(fit)) / norm(audit.gain))) < near_best
    if 2.0 * least_misfit(fit, True) + _SAME_FIT < min(least - chance(audit), _BAD_FIT):
        audit.finding, audit.is_proven = MIRRORED, False
    elif left < _GOOD_FIT and is_aligned and fit.evidence > 0.5:
        audit.finding, audit.is_proven = SOUND, True
    elif left > _BAD_FIT + chance(audit):
        is_noise = audit.wander < quantity.excused and norm(best_gain(fit)) * _GOOD_FIT < norm(audit.gain)
        unrelated = SOUND if is_noise and audit.finding <= UNRELATED else UNRELATED
        audit.finding, audit.is_proven = ROTATED if has_better_gain else unrelated, False
    return has_better_gain
