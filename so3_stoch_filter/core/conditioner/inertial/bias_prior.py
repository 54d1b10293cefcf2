"""Decides, in the first minute, how large a bias this gyro is likely to have.

A start under way has a wrong tilt, and correcting it looks just like a large bias. A narrow prior
never finds a real one, and a wide prior learns false ones. So the prior is a mixture of several
widths. Filters that differ only in it need not run side by side: a prior is one more measurement,
so it can be divided out of the estimate, judged against what is left, and replaced. That holds only
while the bias is a constant that every measurement may correct, which `Inertial.starting` ensures.

Gravity does not show the bias about an axis that stays vertical. Until something else can, that axis
keeps a narrow prior, or every flaw of the assumed motion would become a drift of the yaw.
"""

import math

from ...record import Record, record
from ...vector import ZERO, Matrix, Vector, dot, squared_distance
from ..kalman.algebra import predicted, predicted_variance, restart, set_row, update, write
from ..kalman.linalg import add_square
from ..model import Model
from .states import GYRO_BIAS, HEADING, Inertial, has_any_north

_WIDTHS = 5  # from a hundredth of the widest
_START_TIME = 60.0  # s, after which the prior hardly counts
_FAST = 5.0  # m/s, from which the sideways force shows the bias about the vertical
_TIPPED = 1.0  # how far up must move in the body, 60°, for gravity to show every axis


@record
class BiasPrior(Record):
    centre: Vector = ZERO  # rad/s
    axes: Matrix = (ZERO, ZERO, ZERO)  # in the body: two that were level at the start, and the vertical
    widths: Vector = ZERO  # rad/s: the standard deviations along them that are in the filter now
    is_blind: bool = False  # to the bias about the vertical
    blocks: int = 0


def begin_bias(prior: BiasPrior, inertial: Inertial, centre: Vector, model: Model) -> None:
    width = min(model.gyro_bias, 0.5 * model.max_gyro_bias)
    prior.centre, prior.axes, prior.widths, prior.is_blind = (
        centre,
        inertial.block.last_turn,
        (width, width, width),
        True,
    )
    restart(inertial.kalman, GYRO_BIAS, 3, model.bias_learning * width**2)
    write(inertial.kalman.mean, GYRO_BIAS, centre)
    inertial.starting = model.bias_learning > 0.0


def revise_bias_prior(prior: BiasPrior, inertial: Inertial, model: Model) -> None:
    prior.blocks += 1
    if not inertial.starting or prior.blocks % 3 != 1:  # that is often enough
        return
    has_tipped = squared_distance(inertial.block.turn[2], prior.axes[2]) > _TIPPED**2
    if has_any_north(inertial) or has_tipped or _FAST < inertial.reported_speed < math.inf:
        prior.is_blind = False
    width = _likely_width(prior, inertial, model)
    widths = (width, width, min(width, model.blind_bias) if prior.is_blind else width)
    for axis in range(3):
        _replace_prior(prior, inertial, axis, widths[axis])
    prior.widths = widths
    if inertial.age > _START_TIME:
        inertial.starting = False
        if prior.is_blind:  # it was never known that well
            set_row(inertial.kalman, GYRO_BIAS, prior.axes[2])
            inertial.kalman.row[HEADING] = -inertial.age
            add_square(inertial.kalman.covariance, inertial.kalman.row, width**2)


def widen_bias_prior(prior: BiasPrior, inertial: Inertial, model: Model) -> None:
    """For the first rest, which shows the bias better than any prior."""
    width = 0.5 * model.max_gyro_bias
    for axis in range(3):
        _replace_prior(prior, inertial, axis, width)
    prior.widths, inertial.starting = (width, width, width), False


def unseen_drift(prior: BiasPrior, inertial: Inertial) -> float:
    """The variance of the heading that the narrow prior about the vertical hides."""
    return (prior.widths[0] * inertial.age) ** 2 if inertial.starting and prior.is_blind else 0.0


def _likely_width(prior: BiasPrior, inertial: Inertial, model: Model) -> float:
    """The mean of the widths' logarithms, each weighed by how well it explains the evidence, and by a log-normal prior.

    The evidence counts half, since its errors are not independent.
    """
    vertical = (0.0, 0.0) if prior.is_blind else _evidence(prior, inertial, 2)
    evidence = (_evidence(prior, inertial, 0), _evidence(prior, inertial, 1), vertical)
    best, total, mean = -math.inf, 0.0, 0.0
    for index in range(_WIDTHS):
        log_width = math.log(0.5 * model.max_gyro_bias) + math.log(0.01) * index / (_WIDTHS - 1)
        square, likelihood = math.exp(2.0 * log_width), 0.0
        for precision, weighted in evidence:
            likelihood += weighted**2 * square / (1.0 + precision * square) - math.log1p(precision * square)
        score = 0.5 * (0.5 * likelihood - ((log_width - math.log(model.gyro_bias)) / model.bias_spread) ** 2)
        kept, best = math.exp(min(best - score, 0.0)), max(best, score)
        weight = math.exp(score - best)
        total, mean = total * kept + weight, mean * kept + weight * log_width
    return math.exp(mean / total)


def _evidence(prior: BiasPrior, inertial: Inertial, axis: int) -> tuple[float, float]:
    """The precision that one axis's bias has without the prior, and its distance from the centre times that."""
    distance, variance = _marginal(prior, inertial, axis)
    left = 1.0 / variance - 1.0 / prior.widths[axis] ** 2
    return (left, distance / variance) if left * variance > 1e-3 else (0.0, 0.0)


def _replace_prior(prior: BiasPrior, inertial: Inertial, axis: int, width: float) -> None:
    """Observe the centre with the difference of the two precisions, which may be negative."""
    distance, variance = _marginal(prior, inertial, axis)
    added = 1.0 / width**2 - min(1.0 / prior.widths[axis] ** 2, 1.0 / variance)
    if added != 0.0:
        update(inertial.kalman, -distance, variance + 1.0 / added)


def _marginal(prior: BiasPrior, inertial: Inertial, axis: int) -> tuple[float, float]:
    """The bias along one axis, from the centre, and its variance."""
    kalman = inertial.kalman
    set_row(kalman, GYRO_BIAS, prior.axes[axis])
    return predicted(kalman) - dot(prior.centre, prior.axes[axis]), max(predicted_variance(kalman), 1e-14)
