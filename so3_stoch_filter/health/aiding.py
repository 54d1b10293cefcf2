"""Puts into words what the filter makes of each aiding input."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from ..engine.aids import BODY_VELOCITY, HEADING, VECTOR, WORLD_POSITION, WORLD_VELOCITY, YAW_RATE
from ..engine.status import Cause, Status
from ..settings import MOST_VECTOR_TOPICS
from .problems import Problem, problem_of

NAMES = {
    BODY_VELOCITY: "odometry",
    YAW_RATE: "yaw rate",
    WORLD_VELOCITY: "velocity",
    HEADING: "heading",
    WORLD_POSITION: "fix",
    **{VECTOR + place: f"vector {place + 1}" for place in range(MOST_VECTOR_TOPICS)},
}

_LATELY = 10  # statuses, and so seconds, that the node judges by
_NOTABLE_SHARE = 0.25  # rejected: less is a slip or a jump, which is routine
_LEAST_READINGS = 5  # rejected, for a share to mean anything
# As a factor either way: more than worn tyres explain, or skid steering, or a receiver's noise.
_NOTABLE_SCALE = {BODY_VELOCITY: 1.25, YAW_RATE: 2.5, WORLD_VELOCITY: 1.8, WORLD_POSITION: 1.8}
_RATE_UNITS = {"deg/s": math.pi / 180}
_UNITS = {"km/h": 1 / 3.6, "mph": 0.44704, "knots": 0.51444, "cm/s": 0.01, "mm/s": 0.001}  # in m/s
_SAME_UNIT = 0.07  # of a scale: half of what parts mph from knots
_LASTING = 3  # statuses in a row that reject most of an input, which is notable however long the recording
_CAUSES = {  # in a word or two, and as the key of a problem
    Cause.NONE: ("none", "aid_jumps"),
    Cause.JUMPS: ("jumps or slip", "aid_jumps"),
    Cause.STUCK: ("stuck", "aid_stuck"),
    Cause.NOT_ALIGNED: ("north is not known yet", "aid_not_aligned"),
    Cause.UNRELATED: ("disagrees with the IMU", "aid_disagrees"),
    Cause.ROTATED: ("its axes are turned", "aid_rotated"),
    Cause.MIRRORED: ("its axes are swapped", "aid_mirrored"),
    Cause.UNCONFIRMED: ("not confirmed yet", "aid_unconfirmed"),
}
_FAULTS = (Cause.STUCK, Cause.UNRELATED, Cause.ROTATED, Cause.MIRRORED)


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
        for kind, name in NAMES.items():
            tally, scale = self.tally(kind), status.aids[kind].scale
            is_notable = tally.share > _NOTABLE_SHARE and tally.rejected.total() >= _LEAST_READINGS
            limit = _NOTABLE_SCALE.get(kind, math.inf)
            if tally.readings and tally.share < 0.5 and not 1.0 / limit < scale < limit:
                found.append(problem_of(name, "aid_scale", scale=scale, guess=_guess(kind, scale)))
            elif is_notable or self._has_lasting_fault(kind):
                found.append(problem_of(name, _key(kind, tally.cause), share=tally.share))
        return found

    def _has_lasting_fault(self, kind: int) -> bool:
        is_faulty = (step[kind].share > 0.5 and step[kind].cause in _FAULTS for step in self._steps)
        return any(faulty and len(list(run)) >= _LASTING for faulty, run in groupby(is_faulty))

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
        for kind, name in NAMES.items():
            if name in names:
                found[f"Learnt {name} delay (s)"] = f"{status.aids[kind].delay:.3f}"
        if NAMES[BODY_VELOCITY] in names:
            odometry = status.aids[BODY_VELOCITY]
            found["Learnt odometry scale"] = f"{odometry.scale:.4g}" if odometry.readings else "unknown"
        if names - {NAMES[BODY_VELOCITY]}:
            north = f"{math.degrees(status.true_north):.1f}"
            found["Learnt true north (deg)"] = north if status.has_true_north else "not in use"
        return found


def _key(kind: int, cause: Cause) -> str:
    if kind >= VECTOR and cause != Cause.STUCK:
        return "vector_off"
    if cause in (Cause.UNRELATED, Cause.ROTATED, Cause.MIRRORED) and kind == HEADING:
        return "aid_not_turning"
    is_off_axis = cause in (Cause.UNRELATED, Cause.MIRRORED) and kind == BODY_VELOCITY
    return "aid_other_axes" if is_off_axis else _CAUSES[cause][1]


def _guess(kind: int, scale: float) -> str:
    sizes = _RATE_UNITS if kind == YAW_RATE else _UNITS
    units = [f"its unit is probably {unit}" for unit, size in sizes.items() if abs(abs(scale) / size - 1) < _SAME_UNIT]
    wheels = " or the wheels' size" if kind in (BODY_VELOCITY, YAW_RATE) else ""
    return " and ".join(["its sign is reversed"] * (scale < 0.0) + units) or f"its unit{wheels} is wrong"
