"""Puts into words what the filter itself has noticed and dealt with."""

import math
from collections import Counter

import numpy as np

from ..engine.status import Status
from ..geometry.rotations import Array
from .problems import Problem, problem

LOST_YAW = math.radians(10.0)
_FROZEN_TIME = 1.0  # s without a change: longer than any magnetometer takes
_NOTABLE_HEADING = math.radians(5.0)  # still to be corrected: less is routine


class Events:
    """What has happened since `before`, from a status now and then."""

    def __init__(self, before: Status | None = None) -> None:
        self._totals = _totals(before) if before else Counter[str]()
        self._counts: Counter[str] = Counter()
        self._states: dict[str, Problem] = {}

    def add(self, status: Status) -> None:
        totals = _totals(status)
        self._counts += totals - self._totals  # a reset, which starts them again, counts for nothing
        self._totals = totals
        if status.field_frozen:
            self._states["field_frozen"] = problem("field_frozen")
        self._states.pop("yaw_lost", None)
        if status.yaw_lost > LOST_YAW:
            self._states["yaw_lost"] = problem("yaw_lost", angle=math.degrees(status.yaw_lost))
        if status.burst_period:
            self._states["bursts"] = problem("bursts", rate=1.0 / status.burst_period)

    def problems(self) -> list[Problem]:
        counted = [
            problem(key, extent=f" for {count / 1000:.1f} s") if key == "frozen" else problem(key, count=count)
            for key, count in self._counts.items()
        ]
        return [*counted, *self._states.values()]


def confirmed(status: Status, t: Array, mag: Array) -> Status:
    """In a fast turn, the filter also sets aside a slow magnetometer between two of its readings. That is no fault."""
    if not status.field_frozen:
        return status
    with np.errstate(all="ignore"):
        recent = mag[(np.abs(t[-1] - t) < _FROZEN_TIME) & np.isfinite(mag).all(axis=1)]
    return status._replace(field_frozen=bool((recent == recent[-1:]).all()))


def live_problems(before: Status | None, now: Status) -> list[Problem]:
    """For the node, where a state is told while it holds."""
    events = Events(before)
    events.add(now)
    found = {each.key: each for each in events.problems()}
    if now.frozen:
        found["frozen"] = problem("frozen", extent="")
    if now.heading_to_come > _NOTABLE_HEADING:
        found["heading_to_come"] = problem("heading_to_come", angle=math.degrees(now.heading_to_come))
    return list(found.values())


def _totals(status: Status) -> Counter[str]:
    return Counter(
        frozen=round(1000 * status.frozen_time),  # ms
        spikes=status.spikes,
        new_north=max(status.norths - 1, 0),
        tilt_reset=status.tilt_resets,
        bias_reset=status.bias_resets,
    )
