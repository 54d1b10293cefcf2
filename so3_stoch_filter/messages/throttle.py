"""Chooses the samples that are published under `publish_rate`. The node and `run` share this."""

import math

_CATCH_UP = 0.15  # s of lateness that are made up for, as stamps in bursts need. More is a gap


class Throttle:
    """Keeps to a fixed schedule in the samples' own time, so that the mean rate is exact."""

    def __init__(self, rate: float) -> None:
        self.rate, self._period = rate, 1.0 / rate
        self._due = self._last = math.nan

    def passes(self, t: float) -> bool:
        period = self._period
        step, self._last = t - self._last, t
        if not -2.0 * period < t - self._due < max(2.0 * period, _CATCH_UP):  # the start, a gap or a jump back
            self._due = t
        # The sample nearest to the schedule goes, or jitter would choose between two neighbours.
        if t < self._due - 0.5 * min(abs(step), period):
            return False
        self._due += period
        return True


def throttle_for(rate: float) -> Throttle | None:
    """None where every sample is published."""
    return Throttle(rate) if rate else None
