"""Finds the aiding inputs that were asked for among a bag's topics, and suggests others."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from ...errors import InputError
from ...messages import aid_wire
from ...messages.side_inputs import AID_INPUTS, FLAGGED_AIDS, HEADING, AidInput
from ..recording import Candidate
from .contents import Topic
from .topics import named

_NO_MEASUREMENT = re.compile("cmd|command|setpoint|reference|goal|initialpose|filtered|truth")


def find_aids(path: Path, topics: Mapping[str, Topic], asked: Mapping[str, str]) -> dict[AidInput, str]:
    return {side: _find(path, topics, side, asked[side.name]) for side in AID_INPUTS if asked.get(side.name)}


def _find(path: Path, topics: Mapping[str, Topic], side: AidInput, wanted: str) -> str:
    usable = [name for name, topic in topics.items() if topic.kind in side.kinds and topic.count]
    if found := named(usable, wanted):
        return found
    if (other := named(list(topics), wanted)) and topics[other].kind not in side.kinds:
        kinds = ", ".join(kind.rpartition("/")[2] for kind in side.kinds)
        raise InputError(f"{side.flag} {wanted} is a {topics[other].kind} in {path}, and must be one of {kinds}")
    raise InputError(
        f"{side.flag} {wanted} is not among the usable topics of {path}: {', '.join(usable) or 'none'}. "
        f"If a parameter file names it, --set {side.parameter}= goes without"
    )


def candidates(topics: Mapping[str, Topic], used: Collection[AidInput], taken: Collection[str]) -> list[Candidate]:
    """For the inputs that are not `used`, from the topics that are not `taken`. A twist may be either velocity."""
    return [
        Candidate(side.name, side.flag, name)
        for side in FLAGGED_AIDS
        for name, topic in topics.items()
        if topic.count and side not in used and name not in taken and _may_be(side, name.lower(), topic.kind)
    ]


def _may_be(side: AidInput, name: str, kind: str) -> bool:
    """An Odometry's own yaw is dead reckoning, and an Imu's is a filter's."""
    is_estimate = side == HEADING and (kind == aid_wire.ODOMETRY or (kind == aid_wire.IMU and "heading" not in name))
    return kind in side.kinds and not is_estimate and not _NO_MEASUREMENT.search(name)
