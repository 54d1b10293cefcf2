"""Keeps count of what becomes of the samples, and says what is wrong with them."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.admit import Reading
from ..core.stream import DUPLICATE, GAP, IMPLAUSIBLE, OUT_OF_ORDER, REWOUND, Stream
from ..settings import Settings
from .faults import SNAPSHOT_TIME, Snapshots, axes_fault, can_judge_axes, fit_axes, unit_faults
from .problems import Problem, problem

_HISTORY = 150  # snapshots: half a minute
_RECENT = 25  # of them, for the units
_AXES_EVERY = 12  # new snapshots: the fit is too costly for every report


class Health:
    def __init__(self) -> None:
        self.verdicts = [0] * (OUT_OF_ORDER + 1)
        self._snapshots: deque[tuple[float, ...]] = deque(maxlen=_HISTORY)
        self._snapshot_time = -math.inf
        self._time = 0.0
        self._reported_verdicts, self._reported_time = self.verdicts.copy(), 0.0
        self._unfitted = 0
        self._axes: Problem | None = None

    def see(self, reading: Reading, stream: Stream) -> None:
        self.verdicts[stream.verdict] += 1
        self._time = reading.t
        since = abs(reading.t - self._snapshot_time)
        if since >= SNAPSHOT_TIME and (since >= 2 * SNAPSHOT_TIME or not math.isnan(reading.mag[0])):
            self._snapshot_time, self._unfitted = reading.t, self._unfitted + 1
            self._snapshots.append(
                (reading.t, *reading.gyro, *reading.accel, *reading.mag, *stream.state.attitude.quaternion)
            )

    def problems(self, settings: Settings, stamped: bool) -> Iterator[Problem]:
        """What has been wrong since the last call. It may run beside `see`.

        `stamped` is false if the samples' times are not their own stamps.
        """
        before, start = self._reported_verdicts, self._reported_time
        self._reported_verdicts, self._reported_time = self.verdicts.copy(), self._time
        counts = [now - then for now, then in zip(self._reported_verdicts, before, strict=True)]
        if not (total := sum(counts)):
            return
        yield from count_problems(counts)
        if not any(before) and self._snapshots:  # the first report counts from the first sample
            start, total = self._snapshots[0][0], total - 1
        period = (self._reported_time - start) / total if total else math.nan
        if settings.constant_dt and stamped and abs(period / settings.constant_dt - 1.0) > 0.1:
            yield problem("constant_dt", given=settings.constant_dt, measured=period)
        yield from self._sensor_problems(settings)

    def _sensor_problems(self, settings: Settings) -> Iterator[Problem]:
        rows = np.array(self._snapshots.copy()).reshape(-1, 14)
        seen, found = Snapshots.from_rows(rows), unit_faults(Snapshots.from_rows(rows[-_RECENT:]), settings)
        yield from (fault.problem for fault in found)
        if not can_judge_axes(found, settings):
            self._axes = None
        elif self._unfitted >= _AXES_EVERY:
            self._unfitted = 0
            if fit := fit_axes(seen, settings):
                fault = axes_fault(seen, settings, fit)
                self._axes = fault.problem if fault else None
        if self._axes:
            yield self._axes


def count_problems(counts: Sequence[int]) -> Iterator[Problem]:
    """From the number of samples with each verdict."""
    disordered = counts[DUPLICATE] + counts[OUT_OF_ORDER]
    tallies = {
        "implausible": counts[IMPLAUSIBLE],
        "out_of_order": disordered,
        "gap": counts[GAP],
        "rewound": counts[REWOUND],
    }
    return (problem(key, count=count) for key, count in tallies.items() if count)
