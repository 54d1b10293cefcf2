"""What became of a recording's aiding inputs, for `run` and `check`."""

from collections.abc import Iterator, Mapping

from ..engine.aids import BODY_VELOCITY, HEADING, VECTOR, YAW_RATE
from ..engine.status import AidStatus, Status
from ..health.aiding import NAMES
from ..health.problems import OK
from .finding import Finding
from .survey import Survey

_SUBJECT = "aiding"


def aid_findings(origins: Mapping[str, str], survey: Survey, status: Status) -> list[Finding]:
    """`origins` is from `Recording.aids`."""
    problems = [Finding(_SUBJECT, each.text, each.level != OK) for each in survey.aids.problems()]
    return [*_tallies(origins, survey, status), *problems]


def _tallies(origins: Mapping[str, str], survey: Survey, status: Status) -> Iterator[Finding]:
    for kind, name in NAMES.items():
        tally = survey.aids.tally(kind)
        if tally.readings and survey.duration:
            cause = f" ({tally.cause_in_words})" if tally.rejected else ""
            rate = tally.readings / survey.duration
            yield Finding(
                _SUBJECT, f"{name}: {rate:.1f} Hz, {tally.share:.1%} rejected{cause}{_learnt(kind, status.aids[kind])}"
            )
        elif name in origins:
            is_all = kind != BODY_VELOCITY or not survey.aids.tally(YAW_RATE).readings  # or it is a yaw rate alone
            yield Finding(_SUBJECT, f"{name}: no reading from {origins[name]} reached the filter", is_all)


def _learnt(kind: int, found: AidStatus) -> str:
    if not found.is_proven:
        return "; no manoeuvre has confirmed it"
    scale = "" if kind == HEADING or kind >= VECTOR else f"; its scale is {found.scale:.3f}"
    return f"{scale}; its delay is {found.delay:.2f} s"
