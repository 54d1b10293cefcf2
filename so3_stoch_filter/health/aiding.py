"""Puts into words what the filter makes of each aiding input."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from typing import NamedTuple

from ..engine.aids import BODY_VELOCITY, HEADING, WORLD_VELOCITY, YAW_RATE
from ..engine.status import Cause, Status
from .problems import Problem, problem_of

NAMES = {BODY_VELOCITY: "odometry", YAW_RATE: "yaw rate", WORLD_VELOCITY: "velocity", HEADING: "heading"}

_LATELY = 10  # statuses, and so seconds, that the node judges by
_NOTABLE_SHARE = 0.25  # rejected: less is a slip or a jump, which is routine
_LEAST_READINGS = 5  # rejected, for a share to mean anything
_NOTABLE_SCALE = 1.25  # as a factor either way: more than worn tyres explain
_UNITS = {"km/h": 1 / 3.6, "mph": 0.44704, "knots": 0.51444, "cm/s": 0.01, "mm/s": 0.001}  # in m/s
_SAME_UNIT = 0.07  # of a scale: half of what parts mph from knots
_CAUSES = {  # in a word or two, and as the key of a problem
    Cause.NONE: ("none", "aid_jumps"),
    Cause.JUMPS: ("jumps or slip", "aid_jumps"),
    Cause.DISAGREES: ("disagrees with the IMU", "aid_disagrees"),
    Cause.WRONG_SCALE: ("wrong unit or sign", "aid_disagrees"),
    Cause.NOT_TURNING: ("does not turn with the gyro", "aid_not_turning"),
    Cause.NOT_ALIGNED: ("north is not known yet", "aid_not_aligned"),
    Cause.STUCK: ("stuck", "aid_stuck"),
}


class Tally(NamedTuple):
    """Of one kind of reading."""

    readings: int
    rejected: Counter[Cause]

    @property
    def share(self) -> float:
        return self.rejected.total() / max(self.readings, 1)

    @property
    def cause(self) -> Cause:
        """The commonest."""
        return max(self.rejected, key=self.rejected.__getitem__, default=Cause.NONE)

    @property
    def cause_in_words(self) -> str:
        return _CAUSES[self.cause][0]


class AidWatch:
    """Takes a status now and then. It speaks of the last few if `is_live`, and else of them all."""

    def __init__(self, is_live: bool = False) -> None:
        self._steps: deque[list[Tally]] = deque(maxlen=_LATELY if is_live else None)
        self._status: Status | None = None

    def add(self, status: Status) -> None:
        step = []
        for kind, now in enumerate(status.aids):
            then = self._status.aids[kind] if self._status else now._replace(readings=0, rejected=0)
            if now.readings < then.readings or now.rejected < then.rejected:  # a reset
                then = now._replace(readings=0, rejected=0)
            step.append(Tally(now.readings - then.readings, +Counter({now.cause: now.rejected - then.rejected})))
        self._steps.append(step)
        self._status = status

    def tally(self, kind: int) -> Tally:
        steps = [step[kind] for step in self._steps]
        return Tally(sum(each.readings for each in steps), sum((each.rejected for each in steps), Counter[Cause]()))

    def problems(self) -> list[Problem]:
        if not (status := self._status):
            return []
        found = []
        scales = {BODY_VELOCITY: status.odometry_scale, WORLD_VELOCITY: status.receiver_scale}
        for kind, name in NAMES.items():
            tally, scale = self.tally(kind), scales.get(kind, 0.0)
            if tally.readings and scale and not 1.0 / _NOTABLE_SCALE < scale < _NOTABLE_SCALE:
                found.append(problem_of(name, "aid_scale", scale=scale, guess=_guess(scale)))
            elif tally.share > _NOTABLE_SHARE and tally.rejected.total() >= _LEAST_READINGS:
                found.append(problem_of(name, _CAUSES[tally.cause][1], share=tally.share))
        return found

    def values(self, inputs: Iterable[str]) -> dict[str, str]:
        """For the inputs of these names: what was rejected and why, and what has been learnt."""
        names, found = set(inputs), {}
        for kind, name in NAMES.items():
            if (NAMES[BODY_VELOCITY] if kind == YAW_RATE else name) in names:
                tally = self.tally(kind)
                found[f"{name.capitalize()} rejected (%)"] = f"{100 * tally.share:.0f}"
                found[f"{name.capitalize()} rejected for"] = tally.cause_in_words
        if not (status := self._status):
            return found
        if NAMES[BODY_VELOCITY] in names:
            found["Learnt odometry scale"] = f"{status.odometry_scale:.4g}" if status.odometry_scale else "unknown"
        if NAMES[WORLD_VELOCITY] in names:
            found["Learnt velocity delay (s)"] = f"{status.receiver_delay:.3f}"
        if names - {NAMES[BODY_VELOCITY]}:
            north = f"{math.degrees(status.true_north):.1f}"
            found["Learnt true north (deg)"] = north if status.has_true_north else "not in use"
        return found


def _guess(scale: float) -> str:
    units = [f"its unit is probably {unit}" for unit, size in _UNITS.items() if abs(abs(scale) / size - 1) < _SAME_UNIT]
    return " and ".join(["its sign is reversed"] * (scale < 0.0) + units) or "its unit or the wheels' size is wrong"
