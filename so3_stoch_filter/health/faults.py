"""Recognises wrong units and wrong axes in a stretch of readings. The node and `check` share this."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ..core.admit import GRAVITY, MIN_ACCEL
from ..engine.tuning import calibration
from ..geometry import euler, rotations
from ..geometry.rotations import Array
from ..settings import Settings
from .problems import Problem, problem

SNAPSHOT_TIME = 0.2  # s between the readings that are looked at

_ACCEL_UNITS = {"g": GRAVITY, "ft/s²": 0.3048, "mg": GRAVITY / 1000}
_FIELD_UNITS = {"T": 1.0, "mT": 1e-3, "gauss": 1e-4, "µT": 1e-6, "mG": 1e-7, "nT": 1e-9}
_EARTH_FIELD = 45e-6  # T
_WILD_RATE = 10.0  # rad/s: hardly anything turns this fast for long
_MIN_TURNING = 0.05  # the sum of squared turns between snapshots, in rad², that shows the axes
_SECOND_AXIS = 0.03  # the share of that which must be about another axis
_PERMUTATIONS = (
    np.diag(signs)[list(order)]
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
)
MOUNTINGS = sorted(
    (matrix for matrix in _PERMUTATIONS if np.linalg.det(matrix) > 0), key=lambda matrix: -np.trace(matrix)
)


class Snapshots(NamedTuple):
    """Readings as the driver gave them, about `SNAPSHOT_TIME` apart."""

    t: Array
    gyro: Array
    accel: Array
    mag: Array
    attitude: Array  # the filter's

    @classmethod
    def from_rows(cls, rows: Array) -> "Snapshots":
        return cls(rows[:, 0], rows[:, 1:4], rows[:, 4:7], rows[:, 7:10], rows[:, 10:])


class Fault(NamedTuple):
    problem: Problem
    mend: dict[str, Any]  # the parameters that cure it


def faults(seen: Snapshots, settings: Settings) -> list[Fault]:
    found = unit_faults(seen, settings)
    if can_judge_axes(found, settings) and (fault := axes_fault(seen, settings, fit_axes(seen, settings))):
        found.append(fault)
    return found


def can_judge_axes(found: list[Fault], settings: Settings) -> bool:
    return settings.use_mag and not any(fault.problem.key == "gyro_unit" for fault in found)


def unit_faults(seen: Snapshots, settings: Settings) -> list[Fault]:
    return [fault for check in (_accel_unit, _gyro_unit, _field_unit) if (fault := check(seen, settings))]


def typical_size(vectors: Array) -> float:
    """The median length of those that are readings at all; NaN if there are too few."""
    sizes = np.sort(np.linalg.norm(vectors[(np.abs(vectors) < 1e100).all(axis=1)], axis=1))
    return float(sizes[len(sizes) // 2]) if len(sizes) >= 3 else math.nan


def _accel_unit(seen: Snapshots, settings: Settings) -> Fault | None:
    size = typical_size(seen.accel) * settings.accel_scale
    if size < MIN_ACCEL:
        return Fault(problem("no_gravity"), {})
    for unit, factor in _ACCEL_UNITS.items():
        if 0.8 < size * factor / GRAVITY < (1.5 if unit != "ft/s²" else 1.05):
            scale = settings.accel_scale * factor
            return Fault(problem("accel_unit", size=size, unit=unit, scale=scale), {"accel_scale": scale})
    return None


def _gyro_unit(seen: Snapshots, settings: Settings) -> Fault | None:
    """Degrees show as a wild rate, or as turns that gravity and the field follow 57 times less."""
    gyro = np.nan_to_num(seen.gyro, nan=0.0, posinf=0.0, neginf=0.0).clip(-1e6, 1e6) * settings.gyro_scale
    speeds = np.sort(np.linalg.norm(gyro, axis=1))
    if len(speeds) < 3:
        return None
    claimed = moved = 0.0
    for vectors in (seen.accel, seen.mag):
        with np.errstate(all="ignore"):
            directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
            swept = np.linalg.norm(np.cross(gyro, directions), axis=1)[1:] * np.diff(seen.t).clip(
                0.0, 2 * SNAPSHOT_TIME
            )
            change = np.linalg.norm(np.diff(directions, axis=0), axis=1)
        known = np.isfinite(swept + change)
        claimed, moved = claimed + swept[known].sum(), moved + change[known].sum()
    fast = speeds[len(speeds) * 9 // 10]
    if (
        fast > 3.5 * _WILD_RATE
        or speeds[len(speeds) // 2] > _WILD_RATE
        or (fast > 1.0 and claimed > 10.0 * moved + 1.0)
    ):
        scale = math.radians(settings.gyro_scale)
        return Fault(problem("gyro_unit", size=fast, scale=scale), {"gyro_scale": scale})
    return None


def _field_unit(seen: Snapshots, settings: Settings) -> Fault | None:
    size = typical_size(calibrated_field(seen.mag, settings))
    if not (settings.use_mag and size > 0.0):
        return None
    unit = min(_FIELD_UNITS, key=lambda name: abs(math.log(size * _FIELD_UNITS[name] / _EARTH_FIELD)))
    scale = settings.mag_scale * _FIELD_UNITS[unit]
    return (
        None if unit == "T" else Fault(problem("field_unit", size=size, unit=unit, scale=scale), {"mag_scale": scale})
    )


def calibrated_field(mag: Array, settings: Settings) -> Array:
    mends = calibration(settings)
    return np.asarray((mag - mends.hard_iron) @ np.transpose(mends.mag_matrix))


class AxesFit(NamedTuple):
    mounting: Array | None  # the quarter turns that mend the axes; None if they are right
    certain: bool  # false if the sensor turned about one axis only: a quarter turn about that one cannot show


def fit_axes(seen: Snapshots, settings: Settings) -> AxesFit | None:
    """Whether the field turns against the body as it should. None if there was too little turning."""
    mag = calibrated_field(seen.mag, settings)
    turns = rotations.multiply(rotations.conjugate(seen.attitude[1:]), seen.attitude[:-1])
    vectors, steps = rotations.log(turns), np.diff(seen.t)
    angles = np.linalg.norm(vectors, axis=1)
    usable = np.isfinite(mag[1:] + mag[:-1]).all(axis=1) & (steps > 0) & (steps < 3 * SNAPSHOT_TIME) & (angles > 0.02)
    if usable.sum() < 8 or np.sum(angles[usable] ** 2) < _MIN_TURNING:
        return None
    _, second, first = np.linalg.eigvalsh(vectors[usable].T @ vectors[usable])
    certain = bool(second > _SECOND_AXIS * first)
    before, after = mag[:-1][usable], mag[1:][usable]
    matrices = np.stack([rotations.rotate(turns[usable], axis) for axis in np.eye(3)], axis=-1)
    iron = (np.eye(3) - matrices).reshape(-1, 3)  # hard iron is not the axes' fault, so it is fitted away
    solver = np.linalg.pinv(iron, rcond=0.05)

    def misfit(mounting: Array) -> float:
        residual = (after @ mounting.T - np.einsum("nij,nj->ni", matrices, before @ mounting.T)).ravel()
        return float(np.mean(np.linalg.norm((residual - iron @ (solver @ residual)).reshape(-1, 3), axis=1)))

    as_it_is = misfit(np.eye(3))
    if as_it_is <= 0.4 * np.mean(np.linalg.norm(after - before, axis=1)):
        return AxesFit(None, certain)
    misfits = np.array([misfit(mounting) for mounting in MOUNTINGS])
    if misfits.min() >= 0.5 * as_it_is:  # disturbed, then, but not by its axes
        return None
    return AxesFit(MOUNTINGS[int(np.argmax(misfits < 1.2 * misfits.min() + 0.02 * as_it_is))], certain)


def axes_fault(seen: Snapshots, settings: Settings, fit: AxesFit | None) -> Fault | None:
    """A field and its negative turn alike, so the sign is the one that dips as in the north."""
    if fit is None or fit.mounting is None:
        return None
    upwards = np.nansum(calibrated_field(seen.mag, settings) @ fit.mounting.T * np.sign(seen.accel)) > 0
    rpy = [
        round(angle, 6) + 0.0 for angle in euler.from_matrix(fit.mounting @ euler.to_matrix(settings.mag_rotation_rpy))
    ]
    mirror = [0.0 - value for value in settings.mag_soft_iron]
    place = "north" if upwards else "south"
    remedy = f"set mag_rotation_rpy: {rpy}, and {place} of the magnetic equator also mag_soft_iron: {mirror}"
    if not fit.certain:
        remedy += "; it turned about one axis only, so tilt it too, or the heading may stay quarter turns off"
    return Fault(
        problem("field_axes", remedy=remedy), {"mag_rotation_rpy": rpy} | ({"mag_soft_iron": mirror} if upwards else {})
    )
