"""A regression of an input's changes on the IMU's, as complex numbers in the level plane, at each of several delays.

It finds the input's scale, its sign or rotation, whether it is mirrored, and its delay. Slow changes are taken out
of both sides, since those hold the IMU's own errors. Every manoeuvre counts alike, and time without one not at all.
"""

import math
from dataclasses import field

from ...record import Record, record
from ...vector import ZERO, Vector, add, add_scaled, dot, scale, subtract
from ..kalman.algebra import read, write
from ..kalman.linalg import Array, zeros
from ..model import PATIENCE
from .history import History, recall

_STEPS = 3.0  # independent ones in a second of manoeuvres
_LEAST_LEFT = 0.01  # of the power, that even the right delay leaves unexplained
_USUAL_LEFT = 0.1  # the same for a single manoeuvre, which any gain fits
_DELAYS, _DELAY_STEP = 10, 0.075  # from one step below zero, in s
_SUM, _VALUE, _TREND, _CHANGE = 0, 3, 6, 9  # the columns of a signal
_ALONG, _ACROSS, _MIRROR_ALONG, _MIRROR_ACROSS, _POWER = range(5)


@record
class Fit(Record):
    signals: Array = field(default_factory=lambda: zeros(_DELAYS + 1, 12))  # the IMU's by delay, then the input's
    sums: Array = field(default_factory=lambda: zeros(_DELAYS, 5))
    likelihoods: Array = field(default_factory=lambda: zeros(_DELAYS))
    power: float = 0.0  # the input's
    evidence: float = 0.0  # s of manoeuvres in the sums
    time: float = -math.inf  # s, of the last step
    steps: int = 0  # in a row
    best: int = 1  # of the delays
    delay: float = 0.0  # s


def times(a: Vector, b: Vector) -> Vector:
    """The complex product."""
    return (a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0], 0.0)


def gather(fit: Fit, history: History, column: int, time: float, value: Vector) -> None:
    """Take the input's `value` at `time`. Both sides are averaged alike, so that a gait or a bump shows in neither."""
    for index in range(_DELAYS):
        own = recall(history, column, time - (index - 1) * _DELAY_STEP)
        write(fit.signals[index], _SUM, add(read(fit.signals[index], _SUM), own))
    write(fit.signals[_DELAYS], _SUM, add(read(fit.signals[_DELAYS], _SUM), value))


def take_step(fit: Fit, time: float, count: float, trend_share: float) -> float:
    """Take the `count` values gathered around `time`. Returns the step's length, or zero until changes are known.

    The `trend_share` of a step's change goes into the slow one.
    """
    step = time - fit.time
    fit.time, fit.steps = time, fit.steps + 1 if 0.0 < step < 0.5 * PATIENCE else 0
    for index in range(_DELAYS + 1):
        signal = fit.signals[index]
        _differentiate(signal, scale(read(signal, _SUM), 1.0 / count), step, fit.steps, trend_share)
        write(signal, _SUM, ZERO)
    return step if fit.steps > 1 else 0.0


def changes(fit: Fit) -> tuple[Vector, Vector]:
    """The input's and the IMU's in the last step, per second."""
    return read(fit.signals[_DELAYS], _CHANGE), read(fit.signals[fit.best], _CHANGE)


def add_manoeuvre(fit: Fit, duration: float, weight: float, usual_delay: float) -> None:
    """Count the last step as `duration`, and its products `weight` times that."""
    (x, y, _), kept, weight = changes(fit)[0], math.exp(-duration / PATIENCE), weight * duration
    fit.evidence, fit.power = kept * fit.evidence + duration, kept * fit.power + weight * (x * x + y * y)
    for index in range(_DELAYS):
        (u, v, _), sums = read(fit.signals[index], _CHANGE), fit.sums[index]
        products = (x * u + y * v, x * v - y * u, x * u - y * v, x * v + y * u, u * u + v * v)
        for column in range(5):
            sums[column] = kept * sums[column] + weight * products[column]
    _weigh_delays(fit, usual_delay)


def misfit(fit: Fit, gain: Vector) -> float:
    """The share of both sides' power that is unexplained if the input is multiplied by `gain`. Reversed, it is 2."""
    sums = fit.sums[fit.best]
    total = dot(gain, gain) * fit.power + float(sums[_POWER])
    return max(1.0 - 2.0 * float(gain[0] * sums[_ALONG] + gain[1] * sums[_ACROSS]) / (total + 1e-12), 0.0)


def least_misfit(fit: Fit, is_mirrored: bool) -> float:
    """The same with the best gain."""
    return _least_misfit(fit, fit.best, _MIRROR_ALONG if is_mirrored else _ALONG)


def best_gain(fit: Fit) -> Vector:
    sums = fit.sums[fit.best]
    size, angle = math.sqrt(sums[_POWER] / (fit.power + 1e-12)), math.atan2(sums[_ACROSS], sums[_ALONG])
    return (size * math.cos(angle), size * math.sin(angle), 0.0)


def odds(fit: Fit, gain: Vector) -> float:
    """The logarithm of the odds for a `gain` of unit length, against its opposite."""
    sums = fit.sums[fit.best]
    return 2.0 * float(gain[0] * sums[_ALONG] + gain[1] * sums[_ACROSS]) / (least_misfit(fit, False) + _USUAL_LEFT)


def _differentiate(signal: Array, value: Vector, step: float, steps: int, trend_share: float) -> None:
    if steps:
        x, y, _ = subtract(scale(subtract(value, read(signal, _VALUE)), 1.0 / step), read(signal, _TREND))
        write(signal, _CHANGE, (x, y, 0.0))
        write(signal, _TREND, add_scaled(read(signal, _TREND), (x, y, 0.0), max(trend_share, 1.0 / steps)))
    write(signal, _VALUE, value)


def _least_misfit(fit: Fit, index: int, column: int) -> float:
    sums = fit.sums[index]
    return max(1.0 - math.hypot(sums[column], sums[column + 1]) / math.sqrt(fit.power * sums[_POWER] + 1e-12), 0.0)


def _weigh_delays(fit: Fit, usual: float) -> None:
    """The likeliest delay, refined by its two neighbours. One that is far from the usual needs more evidence."""
    likelihoods = fit.likelihoods
    for index in range(_DELAYS):
        left = min(_least_misfit(fit, index, _ALONG), _least_misfit(fit, index, _MIRROR_ALONG))
        distance = abs(index - 1 - usual / _DELAY_STEP)
        likelihoods[index] = (left + _LEAST_LEFT) ** (-_STEPS * fit.evidence) * math.exp(-0.5 * distance)
    for index in range(1, _DELAYS - 1):
        if likelihoods[index] > likelihoods[fit.best]:
            fit.best = index
    earlier, own, later = read(likelihoods, fit.best - 1)
    fit.delay = max(fit.best - 1 + (later - earlier) / (earlier + own + later), 0.0) * _DELAY_STEP
