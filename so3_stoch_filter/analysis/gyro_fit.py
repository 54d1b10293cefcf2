"""Holds the gyro against gravity, which must turn in the body as the gyro says."""

import numpy as np

from ..engine.rows import Rows
from ..geometry.rotations import Array
from ..health.faults import Fault
from ..health.problems import ERROR, Problem
from ..settings import Settings

_WINDOW = 0.15  # s over which the readings are averaged
_MAX_WINDOWS = 50_000
_MIN_STEPS = 60  # or a gain of nine entries would fit the waving of a hand
_CALM = 0.1  # of gravity: a mean force farther from it is not gravity alone
_MAX_CHANGE = 0.6  # rad between windows, up to which a turn is nearly its rate times its time
_MIN_TILTING = 0.03  # the variance of up in its second direction: less can be a swing or a bend
_EXPLAINED = 0.25  # the share of the squared error that a fault must leave at most
_TOLERANCE = 0.2  # of each entry of the gain
_RANGE_TOLERANCE = 0.12  # a factor this near a power of two is one: gyros' ranges double


class GyroFit:
    def __init__(self) -> None:
        self._t: list[Array] = []  # these three hold the mean of each window
        self._gyro: list[Array] = []
        self._accel: list[Array] = []
        self._count = 0

    def add(self, rows: Rows) -> None:
        usable = (np.abs(np.column_stack([rows.t, rows.gyro, rows.accel])) < 1e100).all(axis=1)
        if usable.any() and self._count < _MAX_WINDOWS:
            starts = np.flatnonzero(np.diff(np.floor(rows.t[usable] / _WINDOW), prepend=np.nan))
            sizes = np.diff(starts, append=np.count_nonzero(usable))[:, None]
            for means, values in ((self._t, rows.t[:, None]), (self._gyro, rows.gyro), (self._accel, rows.accel)):
                means.append(np.add.reduceat(values[usable], starts) / sizes)
            self._count += len(starts)

    def fault(self, settings: Settings) -> Fault | None:
        """None if the two agree, or if the sensor was not tilted enough to tell."""
        up, change, turn = self._steps(settings.gyro_scale)
        if len(up) < _MIN_STEPS or np.linalg.eigvalsh(np.cov(up.T))[1] < _MIN_TILTING:
            return None
        # Gravity moves by up × (gain · turn), which is linear in the gain's nine entries.
        by_entry = (np.cross(up[:, None], np.eye(3))[:, :, None] * turn[:, None, :, None]).reshape(-1, 9, 3)
        terms, change = by_entry.transpose(0, 2, 1).reshape(-1, 9), change.ravel()
        as_it_is = terms @ np.eye(3).ravel()
        least = _EXPLAINED * min(_squared(change), _squared(change - as_it_is))
        factor = float(as_it_is @ change) / max(_squared(as_it_is), 1e-300)
        if _squared(change - factor * as_it_is) < least and factor > 0.0:
            if abs(factor - 1.0) < _TOLERANCE:
                return None
            step = 2.0 ** round(np.log2(factor))
            factor = step if 1 / 16 <= step <= 16 and abs(factor / step - 1.0) < _RANGE_TOLERANCE else factor
            scale = float(f"{settings.gyro_scale * factor:.4g}")
            cause = f"gravity turns about {factor:.3g} times as far as the gyro says"
            text = f"{cause}: check its range, or set gyro_scale: {scale}"
            return Fault(Problem("gyro_gain", ERROR, text), {"gyro_scale": scale})
        gain = np.linalg.lstsq(terms, change, rcond=0.05)[0]
        if _squared(change - terms @ gain) < least and np.abs(gain - np.eye(3).ravel()).max() > _TOLERANCE:
            matrix = (gain.reshape(3, 3).round(1) + 0.0).tolist()
            text = f"the gyro's axes are not the accelerometer's: its driver must multiply it by about {matrix}"
        elif _squared(as_it_is) < 0.01 * _squared(change):
            text = "gravity turns while the gyro reads next to nothing: check its driver and gyro_scale"
        else:
            return None
        return Fault(Problem("gyro_axes", ERROR, text), {})

    def _steps(self, gyro_scale: float) -> tuple[Array, Array, Array]:
        """From each calm window to the next: up, its change, and the gyro's turn."""
        if self._count < 2:
            return np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 3))
        t, gyro, accel = np.concatenate(self._t), np.concatenate(self._gyro), np.concatenate(self._accel)
        force = np.linalg.norm(accel, axis=1, keepdims=True).clip(1e-100)
        up, calm = accel / force, np.abs(force[:, 0] / np.median(force) - 1.0) < _CALM
        dt, change = np.diff(t, axis=0), np.diff(up, axis=0)
        usable = calm[1:] & calm[:-1] & (np.abs(dt[:, 0] / _WINDOW - 1.0) < 0.5)
        usable &= np.linalg.norm(change, axis=1) < _MAX_CHANGE
        turn = gyro_scale * dt * (gyro[1:] + gyro[:-1]) / 2
        return ((up[1:] + up[:-1]) / 2)[usable], change[usable], turn[usable]


def _squared(values: Array) -> float:
    return float(values @ values)
