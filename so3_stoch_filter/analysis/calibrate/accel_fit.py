"""Fits the accelerometer's offset and gain to rests with each side up, in which it must read 1 g."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ...core.admit import GRAVITY
from ...engine.correction import corrected_imu
from ...engine.rows import Rows
from ...errors import InputError
from ...geometry.rotations import Array
from ...settings import Settings

_BLOCK_TIME = 0.5  # s over which readings are averaged
_MIN_SAMPLES = 3  # in a block, for its scatter to mean anything
_MIN_BLOCKS = 2  # in a rest; any rest of 1.5 s holds so many
_QUIET_SHARE = 0.1  # of the blocks, which are taken to show the sensor's own noise
_NOISE_MARGIN = 3.0  # times that noise, which a block at rest stays under
_SCATTER_RANGE = (0.1, 0.6)  # m/s²: a steady hand passes however good the sensor, and a motor never
_MAX_RATE = 0.05  # rad/s off the gyro's usual reading: turning adds a centripetal force
_MAX_CHANGE = 0.15  # m/s² between the blocks of one rest
_MIN_UPRIGHT = np.cos(np.radians(35))  # for a rest to count as that side up
_GAIN_RANGE = (0.8, 1.25)  # beyond it, the unit or the range is wrong
_MAX_MISFIT = 0.1  # m/s², the median over the rests
_OUTLIER = 0.02  # m/s² of misfit from which a rest counts less


class Rests:
    """Finds the rests from the readings alone, since the filter's own flag relies on a fair accelerometer."""

    def __init__(self, settings: Settings) -> None:
        self._settings = replace(settings, accel_bias=(0.0, 0.0, 0.0), accel_gain=(1.0, 1.0, 1.0))
        self._slots: list[Array] = []
        self._sums: list[Array] = []  # for each slot of time: the count, gyro, accel and accel²
        self._seen = 0

    def add(self, rows: Rows) -> None:
        gyro, accel = corrected_imu(rows.gyro, rows.accel, self._settings)
        step, count = self._settings.constant_dt, len(rows.t)
        t = step * (self._seen + np.arange(count)) if step else rows.t
        self._seen += count
        with np.errstate(all="ignore"):
            terms = np.column_stack([np.ones(count), gyro, accel, accel**2])
        usable = np.isfinite(terms).all(axis=1) & np.isfinite(t) & accel.any(axis=1)
        if usable.any():
            slots, sums = _summed_runs(np.floor(t[usable] / _BLOCK_TIME), terms[usable])
            self._slots.append(slots)
            self._sums.append(sums)

    def readings(self) -> Array:
        """The mean acceleration of each rest, before any `accel_bias` and `accel_gain`."""
        if not self._slots:
            return np.empty((0, 3))
        _, sums = _summed_runs(np.concatenate(self._slots), np.concatenate(self._sums))
        sums = sums[sums[:, 0] >= _MIN_SAMPLES]
        if not len(sums):
            return np.empty((0, 3))
        gyro, accel, squares = np.split(sums[:, 1:] / sums[:, :1], 3, axis=1)
        scatter = np.sqrt((squares - accel**2).sum(axis=1).clip(0.0))
        still = scatter < np.clip(_NOISE_MARGIN * np.quantile(scatter, _QUIET_SHARE), *_SCATTER_RANGE)
        if still.any():
            still &= np.linalg.norm(gyro - np.median(gyro[still], axis=0), axis=1) < _MAX_RATE
        goes_on = still[1:] & still[:-1] & (np.linalg.norm(np.diff(accel, axis=0), axis=1) < _MAX_CHANGE)
        spells = np.split(accel, np.flatnonzero(~goes_on) + 1)
        return np.array([spell.mean(axis=0) for spell in spells if len(spell) >= _MIN_BLOCKS]).reshape(-1, 3)


class AccelFit(NamedTuple):
    """The corrected acceleration is `gain * (reading - bias)`."""

    bias: Array
    gain: Array

    def apply(self, accel: Array) -> Array:
        return np.asarray(self.gain * (accel - self.bias))

    def parameters(self) -> dict[str, Any]:
        return {"accel_bias": self.bias.round(5).tolist(), "accel_gain": self.gain.round(6).tolist()}


def misfit(rests: Array) -> Array:
    """By how many m/s² each rest is off 1 g."""
    return np.asarray(np.linalg.norm(rests, axis=1) - GRAVITY)


def fit_accel(rests: Array) -> AccelFit:
    """Raises InputError, naming the poses that are missing, if the rests cannot tell."""
    lengths = np.linalg.norm(rests, axis=1)
    if len(rests) and not _GAIN_RANGE[0] < GRAVITY / max(np.median(lengths), 1e-9) < _GAIN_RANGE[1]:
        raise InputError(f"it reads {np.median(lengths):.3g} m/s² at rest: set accel_scale first, which check finds")
    missing = [
        f"{sign}{name}"
        for axis, name in enumerate("xyz")
        for sign, side in zip("+-", (1, -1), strict=True)
        if not (side * rests[:, axis] > _MIN_UPRIGHT * lengths).any()
    ]
    if missing:
        raise InputError(f"there is no rest with {', '.join(missing)} up: lay it still on each side for 3 s")

    def residuals(values: Array) -> Array:
        return misfit(AccelFit(values[:3], values[3:]).apply(rests))

    plain = least_squares(residuals, np.r_[np.zeros(3), np.ones(3)])
    values = least_squares(residuals, plain.x, loss="soft_l1", f_scale=_OUTLIER).x
    fit = AccelFit(bias=values[:3], gain=values[3:])
    is_plausible = fit.gain.min() > _GAIN_RANGE[0] and fit.gain.max() < _GAIN_RANGE[1]
    if not is_plausible or np.median(np.abs(residuals(values))) > _MAX_MISFIT:
        raise InputError("no offset and gain explain its rests: record again, on a firm surface")
    return fit


def _summed_runs(slots: Array, terms: Array) -> tuple[Array, Array]:
    """The slot of each run of equal slots, and the sum of its terms."""
    starts = np.flatnonzero(np.r_[True, slots[1:] != slots[:-1]])
    return slots[starts], np.add.reduceat(terms, starts)
