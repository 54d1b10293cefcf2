"""Keeps count of what becomes of the samples, and says what is wrong with them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.admit import Reading
from ..core.stream import DUPLICATE, GAP, IMPLAUSIBLE, OUT_OF_ORDER, REWOUND, Stream
from ..engine.correction import corrected_imu
from ..engine.status import Status
from ..geometry.rotations import Array
from ..settings import Settings
from .agreement import Agreement, agreement
from .clipping import Clipping
from .events import confirmed, live_problems
from .faults import WRONG_SCALE, together, without_symptoms
from .misfit import Misfit
from .problems import Fault, Problem, problem
from .units import unit_faults
from .windows import NO_WINDOWS, WINDOW_TIME, Windows, window_rows

_HISTORY = round(40.0 / WINDOW_TIME)  # windows
_STALE = 4.5  # s of samples that call for another fit, which is too costly for every report
_YOUNG = round(1.5 / WINDOW_TIME)  # windows, below which it is made anyway, so that a wrong unit is told at once
_LEAST_SPAN = 0.9  # s that a report counts for, whatever its stamps say
_WIDTH = 10  # numbers kept of each sample


class Health:
    def __init__(self) -> None:
        self.verdicts = [0] * (OUT_OF_ORDER + 1)
        self._samples: list[float] = []  # since the last report; flat, which spares the garbage collector
        self._windows = NO_WINDOWS
        self._reported_verdicts, self._reported_time = self.verdicts.copy(), math.nan
        self._reported_status: Status | None = None
        self._unfitted: list[Array] = []  # the samples of each report since the last fit
        self._unfitted_time = 0.0  # s
        self._units: list[Fault] = []
        self._fitted_settings: Settings | None = None
        self._agreement = Agreement()
        self._misfit = Misfit()

    def see(self, reading: Reading, stream: Stream) -> None:
        self.verdicts[stream.verdict] += 1
        t, (gx, gy, gz), (ax, ay, az), (mx, my, mz), _ = reading
        self._samples += (t, gx, gy, gz, ax, ay, az, mx, my, mz)

    def problems(self, settings: Settings, status: Status, stamped: bool) -> Iterator[Problem]:
        """What has been wrong since the last call. It may run beside `see`.

        `stamped` is false if the samples' times are not their own stamps.
        """
        before, self._reported_verdicts = self._reported_verdicts, self.verdicts.copy()
        yield from count_problems([now - then for now, then in zip(self._reported_verdicts, before, strict=True)])
        if not (count := len(self._samples)):
            return
        samples = np.fromiter(self._samples, float, count).reshape(-1, _WIDTH)
        del self._samples[:count]
        t = samples[:, 0] if math.isnan(self._reported_time) else np.r_[self._reported_time, samples[:, 0]]
        self._reported_time = float(t[-1])
        if settings.constant_dt and stamped and len(t) > 1:
            period = (self._reported_time - float(t[0])) / (len(t) - 1)
            if abs(period / settings.constant_dt - 1.0) > 0.1:
                yield problem("constant_dt", given=settings.constant_dt, measured=period)
        earlier, self._reported_status = self._reported_status, status
        events = live_problems(earlier, confirmed(status, samples[:, 0], samples[:, 7:]))
        self._misfit.add(status)
        events += self._misfit.lately(settings)
        if all(each.key != "frozen" for each in events):  # frozen readings say nothing of units, scales or axes
            events += self._sensor_problems(samples, settings)
        yield from without_symptoms(events)

    def _sensor_problems(self, samples: Array, settings: Settings) -> Iterator[Problem]:
        t, gyro, accel = samples[:, 0], samples[:, 1:4], samples[:, 4:7]
        span = float(t[-1]) - float(t[0])
        self._unfitted.append(samples)
        self._unfitted_time += span if span > _LEAST_SPAN else _LEAST_SPAN
        if self._unfitted_time >= _STALE or len(self._windows) < _YOUNG or settings != self._fitted_settings:
            self._fit(settings)
        yield from (fault.problem for fault in together(self._units, self._agreement))
        if not any(fault.problem.key in WRONG_SCALE for fault in self._units):
            clipping = Clipping()
            clipping.add(*corrected_imu(gyro, accel, settings))
            yield from clipping.problems()

    def _fit(self, settings: Settings) -> None:
        samples, self._unfitted, self._unfitted_time = np.concatenate(self._unfitted), [], 0.0
        t, gyro, accel, mag = samples[:, 0], samples[:, 1:4], samples[:, 4:7], samples[:, 7:]
        self._windows = np.concatenate([self._windows, window_rows(t, gyro, accel, mag)])[-_HISTORY:]
        seen = Windows.from_rows(self._windows)
        found, old = agreement(seen, settings), self._agreement.fault
        gyro_is_back = old is not None and old.problem.key == "no_gyro" and gyro.any()
        # Otherwise the verdict stands: a fault does not go away because the robot parks.
        if found.judged or gyro_is_back or settings != self._fitted_settings:
            self._agreement = found
        self._units, self._fitted_settings = unit_faults(seen, settings), settings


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
