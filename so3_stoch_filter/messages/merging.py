"""Joins a gyro and an accelerometer that come in separate Imu messages, on one topic or on two."""

import math
from collections.abc import Sequence

from ..core.vector import ZERO
from . import wire
from .side_inputs import ACCEL, Measurement
from .side_queue import SideQueue

_HOLD_TIME = 0.25  # s for which a reading stands in for the next. After that, its direction is no longer up
_MAX_ALONE = 100  # accelerometer messages in a row, with never a gyro's, which show that none is coming


class Merger:
    """Each gyro message is a sample, and gets the newest acceleration that is not from its future."""

    def __init__(self, has_topic: bool = False) -> None:
        self.has_topic = has_topic  # the accelerometer's own, whose messages the caller adds to `queue`
        self.queue = SideQueue(ACCEL)
        self.diverted = 0  # messages on the gyro's topic that were no samples
        self.lacking = 0  # samples in a row that got no acceleration
        self._has_seen_gyro = False
        self._held, self._held_at = ACCEL.absent, math.nan

    def is_sample(self, stamp: float, values: Sequence[float]) -> bool:
        """False for a message of the accelerometer alone, which is kept for the samples to come.

        Some drivers flag a sensor that they do send, so a flag counts once the other half has been seen.
        """
        no_gyro, no_accel = values[wire.GYRO_FLAG] == wire.ABSENT, values[wire.ACCEL_FLAG] == wire.ABSENT
        if no_accel or not no_gyro:
            self._has_seen_gyro |= not no_gyro
            return True
        if not self._has_seen_gyro and (wire.holds(values, wire.GYRO) or self.diverted >= _MAX_ALONE):
            return True
        self.queue.add(stamp, values)
        self.diverted += 1
        return False

    def accel_for(self, stamp: float, t: float, values: Sequence[float]) -> Measurement:
        """The acceleration and its covariance for the sample of this stamp and time."""
        measurement, age = self.queue.take(stamp)
        if measurement is not ACCEL.absent:
            self._held, self._held_at = measurement, t - age
        is_fresh = abs(t - self._held_at) <= _HOLD_TIME
        is_flagged = values[wire.ACCEL_FLAG] == wire.ABSENT
        if not (is_flagged or self.has_topic):
            found = tuple(values[wire.ACCEL :])
        elif is_fresh:
            found = self._held
        elif wire.holds(values, wire.ACCEL) and not (is_flagged and self.queue.count):
            found = tuple(values[wire.ACCEL :])
        else:
            found = ACCEL.absent
        self.lacking = self.lacking + 1 if found[:3] == ZERO else 0
        return found

    def merged(self, imu: wire.Message, t: float) -> wire.Message:
        values = imu.values[: wire.ACCEL] + self.accel_for(imu.stamp, t, imu.values)
        return wire.Message(imu.sec, imu.nanosec, imu.frame, values)
