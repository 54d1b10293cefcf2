"""Recognises a sensor at the end of its range."""

import math
from typing import NamedTuple

import numpy as np

from ..core.admit import GRAVITY
from ..geometry.rotations import Array
from .problems import Problem, problem

_LEAST_RANGE = {"gyro": 2.1, "accelerometer": 1.5 * GRAVITY}  # rad/s and m/s²: no sensor's range is smaller
_MOST_RANGE = {"gyro": 200.0, "accelerometer": 5000.0}  # or larger
_PINNED = 1e-4  # of the extreme value: a sample this near is on it
_NEAR = 0.03  # of it: a swing spends far longer within this than on its very peak
_MIN_PINNED = 4  # samples: fewer can be chance


class _Clipped(NamedTuple):
    axes: frozenset[str]
    limit: float
    samples: int


class Clipping:
    """Clipped samples pile up on the extreme value, whether or not they follow each other."""

    def __init__(self) -> None:
        self._found: dict[str, _Clipped] = {}

    def add(self, gyro: Array, accel: Array) -> None:
        """A second or more of readings in SI units. Each call is judged alone, so one wild sample hides little."""
        for sensor, readings in (("gyro", gyro), ("accelerometer", accel)):
            readings = readings[(np.abs(readings) < _MOST_RANGE[sensor]).all(axis=1)]
            if not len(readings) or np.abs(readings).max() < _LEAST_RANGE[sensor]:
                continue
            # A sample that only repeats the last is from a frozen sensor, or a simulator without noise.
            readings = readings[np.r_[True, (readings[1:] != readings[:-1]).any(axis=1)]]
            sides = np.vstack([readings.T, -readings.T])
            limits = sides.max(axis=1)
            pinned, near = (np.sum(sides >= (1 - share) * limits[:, None], axis=1) for share in (_PINNED, _NEAR))
            piled = (pinned >= _MIN_PINNED) & (2 * pinned > near) & (near < len(readings))
            for side in np.flatnonzero(piled & (limits > _LEAST_RANGE[sensor])):
                before = self._found.get(sensor, _Clipped(frozenset(), math.inf, 0))
                self._found[sensor] = _Clipped(
                    before.axes | {"xyz"[side % 3]}, min(before.limit, limits[side]), before.samples + pinned[side]
                )

    def problems(self) -> list[Problem]:
        return [
            problem(
                "gyro_clips" if sensor == "gyro" else "accel_clips",
                limit=math.degrees(limit) if sensor == "gyro" else limit / GRAVITY,
                axes=", ".join(sorted(axes)),
                count=count,
            )
            for sensor, (axes, limit, count) in self._found.items()
        ]
