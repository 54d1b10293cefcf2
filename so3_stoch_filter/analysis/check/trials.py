"""Tries a recording's unused inputs in the filter, so that `check` recommends only what the audit bears out."""

import math
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...engine.aids import BODY_VELOCITY, HEADING, WORLD_POSITION, WORLD_VELOCITY, YAW_RATE, values_of
from ...errors import InputError
from ...geometry import rotations
from ...health.aiding import NAMES
from ...health.problems import OK
from ...recordings.recording import Candidate
from ...recordings.source import Progress, Source, filtered
from ...settings import Settings
from ..finding import Finding
from ..mounting import RecordedMounting
from ..survey import Survey

_KINDS = {
    "odometry": (BODY_VELOCITY, YAW_RATE),
    "body_velocity": (BODY_VELOCITY,),
    "yaw_rate": (YAW_RATE,),
    **dict.fromkeys(("velocity", "world_velocity"), (WORLD_VELOCITY,)),
    **dict.fromkeys(("fix", "world_position"), (WORLD_POSITION,)),
    "heading": (HEADING,),
}
_SIDEWAYS = 0.05  # of the speed, which wheels do not report
_TELLING_TURN = math.radians(45.0)  # with less, the world's axes may pass for the base's
_MISFIT = 0.25  # of the motion, under a platform that is right


class Trial:
    """One run without the magnetometer, so that any north is an input's."""

    def __init__(self, source: Source, settings: Settings, progress: Progress) -> None:
        settings = replace(settings, conditioning=True, stateless=False, use_mag=False)
        self.survey, self._squares, yaws = Survey(settings), np.zeros(3), []
        with source.open(use_mag=False) as recording:
            settings = RecordedMounting(recording, settings).settings  # an input may bring a base or an antenna
            for piece in self.survey.watching(filtered(source, recording, settings, progress)):
                self._squares += np.nansum(np.square(values_of(piece.chunk.rows.aids, BODY_VELOCITY)), axis=0)
                yaws += rotations.to_euler(rotations.of_base(piece.track[0][::10], settings.mounting_rpy))[
                    :, 2
                ].tolist()
        known = np.unwrap([each for each in yaws if math.isfinite(each)] or [0.0])
        self._has_turned = np.ptp(known) > _TELLING_TURN

    def objection(self, kinds: Sequence[int]) -> str:
        """Why an input that gives these is not to be recommended. Empty if it is."""
        keys = tuple(f":{NAMES[kind]}" for kind in kinds)
        faults = [each for each in self.survey.aids.problems() if each.level != OK and each.key.endswith(keys)]
        if faults:
            return faults[0].text.partition(": ")[0]
        return (
            ""
            if any(map(self.confirms, kinds))
            else "the recording has too few turns or changes of speed to confirm it"
        )

    def confirms(self, kind: int) -> bool:
        status = self.survey.status
        if kind in (BODY_VELOCITY, YAW_RATE) and self._squares[1] and not self._has_turned:
            return False
        gives_north = kind in (WORLD_VELOCITY, WORLD_POSITION) and status.has_true_north
        return gives_north or (status.aids[kind].is_proven and status.aids[kind].scale > 0.0)

    @property
    def rolls(self) -> bool:
        """Whether the odometry is that of wheels: it reports turns, and next to no speed but forwards."""
        is_straight = self._squares[1:].sum() < _SIDEWAYS**2 * self._squares[0]
        return bool(is_straight and self.confirms(BODY_VELOCITY) and self.survey.status.aids[YAW_RATE].readings)

    @property
    def fits_platform(self) -> bool:
        times = self.survey.misfit.totals
        return times.misfit <= _MISFIT * times.moving


def find_wheels(
    sources: Sequence[Source], mountings: Sequence[Sequence[float]], settings: Settings, progress: Progress
) -> Sequence[float] | None:
    """The first of the mountings under which the IMU bears out the odometry of a source, as that of wheels."""
    for source in sources:
        for mounting in mountings:
            try:
                trial = Trial(source, replace(settings, platform="wheeled", mounting_rpy=mounting), progress)
            except InputError:
                break
            if trial.rolls and trial.fits_platform and not trial.objection((BODY_VELOCITY,)):
                return mounting
    return None


def is_odometry(aid: Candidate) -> bool:
    return BODY_VELOCITY in _KINDS[aid.name]


def recommendations(
    source: Source, unused: Sequence[Candidate], settings: Settings, progress: Progress
) -> Iterator[Finding]:
    """`source` has no aids. Sound odometry stays in for the later trials, since it lets a receiver show north."""
    sound, objections = dict[str, list[Candidate]](), dict[str, str]()
    for aid in unused:
        odometry = [each[0] for each in sound.values() if is_odometry(each[0]) and not is_odometry(aid)]
        tried = (source.having(odometry[0]) if odometry else source).having(aid)
        try:
            objection = Trial(tried, settings, progress).objection(_KINDS[aid.name])
        except InputError as refusal:
            objection = str(refusal).removeprefix(f"{source.path}: ")
        if objection:
            objections.setdefault(aid.value, objection)
        else:
            sound.setdefault(aid.flag, []).append(aid)
    if sound:
        flags = " ".join(
            f"{flag} {' or '.join(shlex.quote(each.value) for each in aids)}" for flag, aids in sound.items()
        )
        advice = "not used, but the IMU bears it out, so it helps unless it is made from this IMU's own estimate"
        yield Finding("aiding", f"{advice}: {flags}")
    recommended = {each.value for aids in sound.values() for each in aids}
    for value, objection in objections.items():
        if value not in recommended:
            yield Finding("aiding", f"{value} is not recommended, because {objection}")
