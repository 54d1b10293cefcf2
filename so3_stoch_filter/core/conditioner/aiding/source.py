"""One aiding input, which may lie: its noise, the gate on its innovations, and the tally of what became of them."""

import math
from dataclasses import field

from ...inlining import not_inlined
from ...record import Record, record, reset
from ...vector import ZERO, Vector, blend, dot, squared_distance
from ..block import share
from ..inertial import ACCEL_BIAS, Inertial
from ..kalman import restart
from ..model import Model
from ..noise import follow as follow_noise
from ..recovery import GATE, PATIENCE, Disagreement, follow, reopen_velocity
from .inbox import Readings
from .match import Match, is_stuck, is_unrelated

# Why readings were last left out.
NO_CAUSE, JUMPS, DISAGREES, WRONG_SCALE, NOT_TURNING, NOT_ALIGNED, STUCK = range(7)

_FRESH = 1.5  # s: a receiver sends once a second
_MOST_DOUBLINGS = 3  # so that an input that has been mended is back within a minute
_SMOOTHING = 0.3  # s over which the noise of the innovations is averaged away


@record
class Source(Record):
    disagreement: Disagreement = field(default_factory=Disagreement)
    heard_at: float = -math.inf  # s: the filter's age at the last reading
    used_at: float = -math.inf  # and at the last that was believed
    time: float = 0.0  # when this block's readings were measured
    duration: float = 0.0  # s that they stand for
    blocks: int = 0
    scatter: float = 0.0  # the measured variance of one block's mean, over all its axes
    innovation: Vector = ZERO  # the last one
    smoothed: Vector = ZERO
    misfit: float = 0.0  # the mean square of that, beyond what noise and the filter's own variance explain
    wrong_time: float = 0.0  # s for which that has been far too large
    suspended_until: float = -math.inf  # s
    suspensions: int = 0
    readings: int = 0
    rejected: int = 0
    cause: int = NO_CAUSE


def hear(source: Source, readings: Readings, inertial: Inertial) -> None:
    source.duration = min(inertial.age - source.heard_at, _FRESH) if source.readings else inertial.block.duration
    source.time = inertial.age - inertial.block.duration + readings.time / readings.count
    source.heard_at, source.readings = inertial.age, source.readings + readings.count


def reject(source: Source, readings: Readings, cause: int) -> None:
    source.rejected, source.cause = source.rejected + readings.count, cause


def suspend(source: Source, inertial: Inertial, cause: int) -> None:
    """Leave the input out for a while, twice as long each time, and undo what it may have taught."""
    inertial.misled = inertial.misled or inertial.age - source.used_at < PATIENCE
    source.suspended_until = inertial.age + PATIENCE * 2.0 ** min(source.suspensions, _MOST_DOUBLINGS)
    source.suspensions, source.used_at, source.cause = source.suspensions + 1, -math.inf, cause
    start_again(source, 0.0)


def is_suspended(source: Source) -> bool:
    return source.heard_at < source.suspended_until


def admit_velocity(
    source: Source, readings: Readings, match: Match, factor: float, inertial: Inertial, model: Model
) -> bool:
    """A velocity that is stuck, or keeps misfitting, is suspended: only then can the IMU judge it unswayed.

    `factor` is what it is being multiplied by.
    """
    is_wrong = source.misfit > (2.0 * model.most_misfit) ** 2
    source.wrong_time = source.wrong_time + source.duration if is_wrong else 0.0
    if source.used_at == -math.inf and source.suspensions and is_unrelated(match, factor):
        source.suspended_until = max(source.suspended_until, inertial.age + _FRESH)
        source.cause = STUCK if is_stuck(match, factor) else source.cause
    elif not is_suspended(source) and (is_stuck(match, factor) or source.wrong_time > 0.5 * PATIENCE):
        _reopen_level(inertial, model.aid_doubt, model)
        suspend(source, inertial, STUCK if is_stuck(match, factor) else DISAGREES)
        reset(match)
    if is_suspended(source):
        reject(source, readings, source.cause)
    return not is_suspended(source)


def reinstate(source: Source, inertial: Inertial, model: Model) -> None:
    """A velocity's turn or scale has been set anew, from the IMU's manoeuvres."""
    _reopen_level(inertial, model.first_tilt, model)
    inertial.misled = inertial.misled or inertial.age - source.used_at < PATIENCE
    source.suspended_until = -math.inf
    start_again(source, 0.0)


def _reopen_level(inertial: Inertial, angle: float, model: Model) -> None:
    reopen_velocity(inertial, angle)
    restart(inertial.kalman, ACCEL_BIAS, 3, model.accel_bias**2 + model.aided_accel_bias**2)


@not_inlined
def judge(source: Source, readings: Readings, innovation: Vector, own: float, tolerance: float) -> bool:
    """Whether to believe this block's readings. `own` is the filter's variance of them, summed over the axes."""
    dt, step = source.duration, squared_distance(innovation, source.innovation)
    if source.blocks:
        source.scatter = follow_noise(
            source.scatter, min(0.5 * step, GATE * tolerance**2 + 4.0 * source.scatter), dt, source.blocks
        )
    source.blocks, source.innovation = source.blocks + 1, innovation
    expected = own + max(source.scatter, _stated(readings, 0)) + tolerance**2 + source.misfit
    is_outlier = dot(innovation, innovation) > GATE * expected
    follow(source.disagreement, innovation, is_outlier, dt)
    if is_outlier:
        reject(source, readings, JUMPS)
        return False
    weight = share(dt, _SMOOTHING)
    source.smoothed = blend(source.smoothed, innovation, weight)
    excess = max(dot(source.smoothed, source.smoothed) - own - 2.0 * weight * source.scatter, 0.0)
    source.misfit += share(dt, 0.5 * PATIENCE) * (excess - source.misfit)
    source.used_at = source.heard_at
    return True


def is_lost(source: Source) -> bool:
    """Whether it has disagreed for longer than wheels slip or a receiver jumps."""
    return source.disagreement.duration > 0.5 * PATIENCE


def start_again(source: Source, misfit: float) -> None:
    """The states that it disagreed with have been reopened. It has to earn its weight anew."""
    reset(source.disagreement)
    source.smoothed, source.misfit = ZERO, misfit


def noise(source: Source, readings: Readings, axis: int, least: float, misfit_noise: float) -> float:
    """A stated variance is believed unless the readings scatter more. `least` and `misfit_noise` are densities."""
    return max(source.scatter, _stated(readings, axis)) + (least**2 + misfit_noise**2 * source.misfit) / source.duration


def is_fresh(source: Source, inertial: Inertial) -> bool:
    return inertial.age - source.used_at < _FRESH


def _stated(readings: Readings, axis: int) -> float:
    variance = readings.variance[axis]
    return variance / readings.count if 0.0 < variance < math.inf else 0.0
