"""Readings averaged over short windows, which is all that the search for faults needs of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.correction import corrected_imu
from ..engine.tuning import calibration
from ..geometry.rotations import Array
from ..settings import Settings

WINDOW_TIME = 0.05  # s: so short that a turn within it is nearly its rate times its time
_HUGE = 1e30  # no reading in any unit is larger, and a product of several such stays finite
_MAX_SAMPLES = 1000  # in a window, for stamps that stand still


class Windows(NamedTuple):
    """The mean of each window. A vector is NaN where its sensor gave nothing."""

    t: Array
    gyro: Array
    accel: Array
    mag: Array
    field_t: Array  # the mean time of the field's readings

    @classmethod
    def from_rows(cls, rows: Array) -> "Windows":
        return cls(rows[:, 0], rows[:, 1:4], rows[:, 4:7], rows[:, 7:10], rows[:, 10])

    def corrected(self, settings: Settings) -> "Windows":
        """As the filter sees them."""
        gyro, accel = corrected_imu(self.gyro, self.accel, settings)
        mag = calibrated_field(self.mag, settings) if settings.use_mag else self.mag * np.nan
        return self._replace(gyro=gyro, accel=accel, mag=mag)

    def every(self, period: float) -> "Windows":
        """One in each period: the first that has a field, or else the first."""
        slots = np.cumsum(np.diff(np.floor(self.t / period), prepend=np.nan) != 0)
        slots += np.cumsum(np.diff(self.t, prepend=np.nan) == 0)
        order = np.lexsort((np.isnan(self.field_t), slots))
        chosen = order[np.diff(slots[order], prepend=-1) != 0]
        return Windows._make(column[chosen] for column in self)


NO_WINDOWS = np.empty((0, 11))


def window_rows(t: Array, gyro: Array, accel: Array, mag: Array) -> Array:
    """The rows for `Windows.from_rows`, from samples as the driver gave them."""
    usable = (np.abs(np.column_stack([t, gyro, accel])) < _HUGE).all(axis=1)
    if not usable.any():
        return NO_WINDOWS
    t, gyro, accel, mag = t[usable], gyro[usable], accel[usable], mag[usable]
    is_first = np.diff(np.floor(t / WINDOW_TIME), prepend=np.nan) != 0
    is_first[::_MAX_SAMPLES] |= np.diff(t, prepend=np.nan)[::_MAX_SAMPLES] == 0
    starts = np.flatnonzero(is_first)

    def mean(values: Array, given: NDArray[np.bool_]) -> Array:
        counts = np.add.reduceat(given, starts, dtype=float)
        sums = np.add.reduceat(np.where(given[:, None], values, 0.0), starts)
        return np.asarray(sums / np.where(counts > 0, counts, np.nan)[:, None])

    always = np.ones(len(t), dtype=bool)
    has_field = np.asarray((np.abs(mag) < _HUGE).all(axis=1) & mag.any(axis=1))
    since = (t - t[starts][np.cumsum(is_first) - 1])[:, None]  # so that equal stamps have an equal mean
    return np.column_stack(
        [
            t[starts, None] + mean(since, always),
            mean(gyro, always),
            mean(accel, np.asarray(accel.any(axis=1))),
            mean(mag, has_field),
            t[starts, None] + mean(since, has_field),
        ]
    )


def calibrated_field(mag: Array, settings: Settings) -> Array:
    mends = calibration(settings)
    return np.asarray((mag - mends.hard_iron) @ np.transpose(mends.mag_matrix))
