"""Says which sensor is at fault when the gyro, gravity and the field do not turn together."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry import axes, euler
from ..geometry.rotations import Array
from ..settings import Settings
from .problems import Fault, problem
from .turning import AXES, IS_ROTATION, Scale, Spans, field_spans, fit_gain, fit_scale, gravity_spans, misfits
from .windows import Windows

_MIN_TILTING = 0.02  # the variance of up across its main swing: less can be a pendulum, a bend or a swell
_EXPLAINED = 0.35  # the share of the movement, and of the present misfit, that an explanation may leave
_STILL = 0.3  # of the gyro's turning: the misfit that accelerations may leave in gravity
_NOISE = 0.03  # of the gyro's turning: misfits below this are all alike
_AS_GOOD = 1.4  # times the least misfit: an explanation that the data cannot rule out
_SECOND_AXIS = 0.03  # the share of the turning that must be about another axis, to show all three
_MIN_SCALE_ERROR = 0.06  # a healthy gyro may be 3% off, and the fit as much again
_SURE = 5.0  # standard deviations
_MAX_SCALE_MISFIT = 0.2  # of the movement
_ROUGH_SCALE = 0.08  # the largest relative deviation of a scale that means anything: noise shrinks a rougher one
_EXACT_SCALE = 0.015  # the largest relative deviation of a scale that is worth setting
_SAME_RANGE = 0.01  # a factor this near a power of two is one: gyros' ranges double
_MIN_GAIN_ERROR = 0.2  # of an entry of G
_MIN_TILT = math.radians(5.0)  # that gravity must move to show that a gyro is missing
_MIN_TILTED = 10  # windows in which it must do so
_SILENT_GYRO = 0.05  # of gravity's movement


class Agreement(NamedTuple):
    fault: Fault | None = None
    field_agrees: bool = False
    all_axes: bool = False  # false if the sensor turned about one axis only: a quarter turn about that one cannot show
    gyro_agrees: bool = False  # its scale was measured, and is right

    @property
    def judged(self) -> bool:
        return self.fault is not None or self.gyro_agrees or (self.field_agrees and self.all_axes)


def agreement(raw: Windows, settings: Settings) -> Agreement:
    seen = raw.corrected(settings)
    if _has_no_gyro(seen):
        return Agreement(Fault(problem("no_gyro"), {}))
    gravity, field = gravity_spans(seen), field_spans(seen)
    tilted = gravity if gravity and gravity.tilting > _MIN_TILTING else None
    scales = {
        name: scale
        for name, spans in (("gravity", tilted), ("the field", field))
        if spans and (scale := fit_scale(spans)) and _is_sound(scale)
    }
    found = _judge_axes(seen, gravity, field, tilted is not None, settings)
    if found.fault:
        return found
    if scales:
        witness = min(scales, key=lambda name: scales[name].deviation / scales[name].factor)
        best = scales[witness]
        if _is_off(best) and not any(_vouches(other, best) for other in scales.values()):
            return Agreement(_scale_fault(witness, best, settings))
        is_right = abs(best.factor - 1.0) + best.deviation < _MIN_SCALE_ERROR
        return found._replace(gyro_agrees=is_right)
    if tilted and not found.field_agrees and (fault := _gain_fault(tilted)):
        return Agreement(fault)
    return found


def _has_no_gyro(seen: Windows) -> bool:
    """A force that turns and keeps its length is gravity. A level acceleration would lengthen it."""
    edges = np.flatnonzero(np.diff(~seen.gyro.any(axis=1), prepend=False, append=False)).reshape(-1, 2)
    start, end = edges[np.diff(edges).argmax()] if len(edges) else (0, 0)  # the longest run of zeros
    accel = seen.accel[start:end][np.isfinite(seen.accel[start:end, 0])]
    if np.count_nonzero(np.abs(np.diff(accel, axis=0)).max(axis=1) > 1e-9) < _MIN_TILTED:
        return False  # at most, a simulator without noise has put the robot somewhere else
    lengths = np.linalg.norm(accel, axis=1).clip(1e-100)
    usual = np.argsort(lengths)[len(lengths) // 10]  # one with little acceleration in it
    cosines = (accel @ accel[usual] / (lengths * lengths[usual])).clip(0.1, 1.0)
    moved = cosines < math.cos(_MIN_TILT)
    tilted = moved & (np.abs(np.log(lengths / lengths[usual])) < -np.log(cosines) / 3)
    return bool(np.count_nonzero(tilted) >= max(_MIN_TILTED, np.count_nonzero(moved) / 3))


def _is_sound(scale: Scale) -> bool:
    return scale.misfit < _MAX_SCALE_MISFIT and scale.deviation < _ROUGH_SCALE * scale.factor


def _is_off(scale: Scale) -> bool:
    return abs(scale.factor - 1.0) > max(_MIN_SCALE_ERROR, _SURE * scale.deviation)


def _vouches(scale: Scale, accuser: Scale) -> bool:
    """Whether this witness takes the gyro's side."""
    from_accuser = abs(scale.factor - accuser.factor)
    return from_accuser > max(abs(scale.factor - 1.0), _SURE * scale.deviation)


def _scale_fault(witness: str, scale: Scale, settings: Settings) -> Fault:
    factor = scale.factor
    if scale.deviation > _EXACT_SCALE * factor:
        remedy = "check its range, or turn it about every axis for longer to measure gyro_scale"
        return Fault(problem("gyro_gain", witness=witness, factor=factor, remedy=remedy), {})
    doubled = 2.0 ** round(math.log2(factor))
    factor = doubled if abs(factor / doubled - 1.0) < _SAME_RANGE else factor
    value = float(f"{settings.gyro_scale * factor:.4g}")
    remedy = f"check its range and the stamps, or set gyro_scale: {value}"
    return Fault(problem("gyro_gain", witness=witness, factor=factor, remedy=remedy), {"gyro_scale": value})


def _gain_fault(gravity: Spans) -> Fault | None:
    """What neither a scale nor a swap of axes explains."""
    movement = gravity.movement.mean()
    if np.linalg.norm(gravity.turn, axis=1).mean() < _SILENT_GYRO * movement:
        return Fault(problem("no_gyro"), {})
    gain = fit_gain(gravity)
    as_it_is, fitted = misfits(gravity, np.array([np.eye(3), gain]))
    if fitted > _EXPLAINED * min(movement, as_it_is) or np.abs(gain - np.eye(3)).max() < _MIN_GAIN_ERROR:
        return None
    return Fault(problem("gyro_axes", remedy=f"its driver must multiply it by about {_listed(gain, 1)}"), {})


class _Evidence(NamedTuple):
    """What gravity or the field says of each G in `AXES`."""

    cost: Array  # the logarithm of its misfit, over that of the identity
    explains: NDArray[np.bool_]  # whether it accounts for the movement, where the identity does not
    agrees: bool  # with the identity


_NO_EVIDENCE = _Evidence(np.zeros(len(AXES)), np.zeros(len(AXES), dtype=bool), False)


def _evidence(spans: Spans | None) -> _Evidence:
    if not spans:
        return _NO_EVIDENCE
    left, movement, turn = misfits(spans), spans.movement.mean(), np.linalg.norm(spans.turn, axis=1).mean()
    # Gravity also bears witness by standing still, under a turn about the vertical.
    if left.min() > max(_EXPLAINED * movement, 0.0 if spans.is_field else _STILL * turn):
        return _NO_EVIDENCE  # disturbed or accelerated, then, and no axes would mend that
    cost = np.log(left + _NOISE * turn)
    explains = (left < _EXPLAINED * movement) & (cost < cost[0] + math.log(_EXPLAINED))
    return _Evidence(cost - cost[0], explains, bool(left[0] < _EXPLAINED * movement))


def _judge_axes(
    seen: Windows, gravity: Spans | None, field: Spans | None, tilted: bool, settings: Settings
) -> Agreement:
    """Wrong axes on the gyro show in both witnesses, and on either of the others in that one alone."""
    gravity, field = gravity and gravity.turning(), field and field.turning()
    if not (spans := field or gravity):
        return Agreement()
    _, second, first = np.linalg.eigvalsh(spans.turn.T @ spans.turn)
    all_axes = bool(second > _SECOND_AXIS * first)
    up, north = _evidence(gravity), _evidence(field)
    by_gravity = up.explains & tilted
    # A vector and its negative turn alike, so a mirror in those two sensors shows as a rotation.
    costs = {
        "gyro": np.where(by_gravity | north.explains, up.cost + north.cost, np.inf),
        "accel": np.where(by_gravity & IS_ROTATION, up.cost, np.inf),
        "mag": np.where(north.explains & IS_ROTATION, north.cost, np.inf),
    }
    limit = min(cost.min() for cost in costs.values()) + math.log(_AS_GOOD)
    if limit > 0.0:
        return Agreement(field_agrees=north.agrees, all_axes=all_axes)
    suspects = {sensor: AXES[cost < limit] for sensor, cost in costs.items() if (cost < limit).any()}
    fault = _axes_fault(seen, suspects, all_axes, settings)
    return Agreement(fault, all_axes=all_axes)


def _axes_fault(seen: Windows, suspects: dict[str, Array], all_axes: bool, settings: Settings) -> Fault:
    """`suspects` has each G that would explain it, the simplest first. Two suspects get words, but no mend."""
    if "gyro" not in suspects:
        if "mag" in suspects:
            remedy, mend = _field_remedy(seen, suspects["mag"][0].T, settings)
            if not all_axes:
                remedy += "; it turned about one axis only, so tilt it too, or the heading may stay quarter turns off"
            return Fault(problem("field_axes", remedy=remedy), mend)
        return _accel_fault(seen, suspects["accel"][0].T, settings)
    value = _after(suspects["gyro"][0], settings.gyro_axes)
    remedy = f'set gyro_axes: "{value}"'
    if "mag" in suspects:
        if all_axes:
            other, _ = _field_remedy(seen, suspects["mag"][0].T, settings)
            remedy = f"tilt it slowly by hand; or if the gyro is right, {other}; if the magnetometer is, {remedy}"
        else:
            remedy = (
                "it turned about one axis only, so tilt it too; or turn it to the left, and if the rate about the"
                f" upward axis is not positive, {remedy}, and otherwise correct mag_axes"
            )
        return Fault(problem("gyro_or_field", remedy=remedy), {})
    if "accel" in suspects:
        other = _after(suspects["accel"][0].T, settings.accel_axes)
        remedy = f'if the accelerometer is right, {remedy}; if the gyro is, set accel_axes: "{other}" or its negative'
        return Fault(problem("gyro_axes", remedy=remedy), {})
    if len(suspects["gyro"]) > 1:
        remedy += "; other axes may be wrong as well, so turn it about each and look again"
    return Fault(problem("gyro_axes", remedy=remedy), {"gyro_axes": value})


def _field_remedy(seen: Windows, mounting: Array, settings: Settings) -> tuple[str, dict[str, object]]:
    """The sign is the one that dips as in the north."""
    upwards = np.nansum(seen.mag @ mounting.T * seen.accel) > 0
    rpy = _listed(np.array(euler.from_matrix(mounting @ euler.to_matrix(settings.mag_rotation_rpy))), 6)
    mirror = _after(-np.eye(3), settings.mag_axes)
    place = "north" if upwards else "south"
    remedy = f'set mag_rotation_rpy: {rpy}, and {place} of the magnetic equator also mag_axes: "{mirror}"'
    return remedy, {"mag_rotation_rpy": rpy, "mag_axes": mirror} if upwards else {"mag_rotation_rpy": rpy}


def _accel_fault(seen: Windows, mounting: Array, settings: Settings) -> Fault:
    """Likewise."""
    sign = -1.0 if np.nansum(seen.accel @ mounting.T * seen.mag) > 0 else 1.0
    north, south = (_after(each * mounting, settings.accel_axes) for each in (sign, -sign))
    return Fault(problem("accel_axes", north=north, south=south), {"accel_axes": north})


def _after(swap: Array, present: str) -> str:
    return axes.from_matrix(swap @ axes.to_matrix(present))


def _listed(values: Array, digits: int) -> object:
    return (values.round(digits) + 0.0).tolist()  # the sum does away with -0.0
