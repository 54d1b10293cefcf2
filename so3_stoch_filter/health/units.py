"""Recognises wrong units in a stretch of readings, and what looks like them: a dead sensor, or a large bias."""

import math

import numpy as np

from ..core.admit import GRAVITY, MIN_ACCEL
from ..geometry.rotations import Array
from ..settings import Settings
from .problems import Fault, problem
from .standstill import resting_rate
from .windows import Windows

_PERIOD = 0.2  # s between the windows that are looked at: from one to the very next, noise outweighs movement

_ACCEL_UNITS = {"g": GRAVITY, "ft/s²": 0.3048, "mg": GRAVITY / 1000}
_FIELD_UNITS = {"T": 1.0, "mT": 1e-3, "gauss": 1e-4, "µT": 1e-6, "mG": 1e-7, "nT": 1e-9}
_EARTH_FIELD = 45e-6  # T
_CALM = 0.15  # of the force: the most by which its quartiles differ outside a manoeuvre
_LARGE_BIAS = 0.05  # rad/s: the filter learns a smaller one even without a rest
_LEARNABLE_BIAS = 0.7  # rad/s
_WILD_RATE = 10.0  # rad/s: hardly anything turns this fast for long


def unit_faults(raw: Windows, settings: Settings) -> list[Fault]:
    seen = raw.every(_PERIOD).corrected(settings)
    bias = resting_rate(raw.corrected(settings))
    gyro = _gyro_unit(seen._replace(gyro=seen.gyro - bias), settings) or _gyro_bias(bias, settings)
    return [fault for fault in (_accel_unit(seen, settings), gyro, _field_unit(seen, settings)) if fault]


def typical_size(vectors: Array) -> float:
    """The median length of those that are readings at all; NaN if there are too few."""
    sizes = np.sort(np.linalg.norm(vectors[(np.abs(vectors) < 1e100).all(axis=1)], axis=1))
    return float(sizes[len(sizes) // 2]) if len(sizes) >= 3 else math.nan


def is_calm(seen: Windows) -> bool:
    sizes = np.sort(np.linalg.norm(np.nan_to_num(seen.accel), axis=1))
    return len(sizes) > 0 and bool(sizes[len(sizes) * 3 // 4] <= (1.0 + _CALM) * sizes[len(sizes) // 4])


def _accel_unit(seen: Windows, settings: Settings) -> Fault | None:
    size = typical_size(np.nan_to_num(seen.accel))  # no reading is no gravity
    if size < MIN_ACCEL and settings.vector_topics:
        return None
    if size == 0.0 and np.isnan(seen.accel).all():
        return Fault(problem("dead", sensor="accelerometer" if seen.gyro.any() else "IMU"), {})
    if size < MIN_ACCEL:
        return Fault(problem("no_gravity"), {})
    for unit, factor in _ACCEL_UNITS.items():
        # Hard manoeuvres reach the 3.3 g that feet would pass for, but do not hold it.
        if 0.8 < size * factor / GRAVITY < (1.5 if unit != "ft/s²" else 1.05 * is_calm(seen)):
            scale = settings.accel_scale * factor
            return Fault(problem("accel_unit", size=size, unit=unit, scale=scale), {"accel_scale": scale})
    return None


def _gyro_bias(bias: Array, settings: Settings) -> Fault | None:
    if (largest := np.abs(bias).max()) <= max(settings.max_gyro_bias, _LARGE_BIAS):
        return None
    rates, limit = ", ".join(f"{each:.1f}" for each in np.degrees(bias).round(1) + 0.0), float(f"{1.3 * largest:.2g}")
    if np.linalg.norm(bias) > _LEARNABLE_BIAS:
        return Fault(problem("gyro_bias", bias=rates, or_else="; the filter cannot learn so much"), {})
    return Fault(problem("gyro_bias", bias=rates, or_else=f", or set max_gyro_bias: {limit}"), {"max_gyro_bias": limit})


def _gyro_unit(seen: Windows, settings: Settings) -> Fault | None:
    """Degrees show as a wild rate, or as turns that gravity and the field follow 57 times less."""
    gyro = seen.gyro
    speeds = np.sort(np.linalg.norm(gyro, axis=1))
    if len(speeds) < 3:
        return None
    fast = speeds[len(speeds) * 9 // 10]
    gyro = gyro.clip(-fast, fast)  # or a few wild readings would outweigh the rest
    claimed = moved = 0.0
    for vectors in (seen.accel, seen.mag):
        with np.errstate(all="ignore"):
            directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
            swept = np.linalg.norm(np.cross(gyro, directions), axis=1)[1:] * np.diff(seen.t).clip(0.0, 2 * _PERIOD)
            change = np.linalg.norm(np.diff(directions, axis=0), axis=1)
        known = np.isfinite(swept + change)
        claimed, moved = claimed + swept[known].sum(), moved + change[known].sum()
    follows = moved > max(claimed / 10.0, 0.1 * len(speeds))  # then the sensor does spin that fast
    spins = speeds[len(speeds) // 2] > _WILD_RATE and not follows
    # On a wing the force stays put while the body rolls, but its length does not.
    unfollowed = fast > 1.0 and claimed > 10.0 * moved + 1.0 and is_calm(seen)
    if fast > 3.5 * _WILD_RATE or spins or unfollowed:
        scale = math.radians(settings.gyro_scale)
        return Fault(problem("gyro_unit", size=fast, scale=scale), {"gyro_scale": scale})
    return None


def _field_unit(seen: Windows, settings: Settings) -> Fault | None:
    size = typical_size(seen.mag)
    if not size > 0.0:
        return None
    unit = min(_FIELD_UNITS, key=lambda name: abs(math.log(size * _FIELD_UNITS[name] / _EARTH_FIELD)))
    scale = settings.mag_scale * _FIELD_UNITS[unit]
    return (
        None if unit == "T" else Fault(problem("field_unit", size=size, unit=unit, scale=scale), {"mag_scale": scale})
    )
