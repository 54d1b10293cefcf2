"""Finds the aiding inputs that were asked for among a bag's topics, and suggests others."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from ...errors import InputError
from ...messages import aid_wire
from ...messages.side_inputs import AID_INPUTS, FIX, FLAGGED_AIDS, HEADING, ODOMETRY, VELOCITY, AidInput
from .contents import Topic
from .topics import named

_NO_MEASUREMENT = re.compile("cmd|command|setpoint|reference|goal|initialpose|filtered|truth")
_RECEIVER = re.compile("gps|gnss|fix|ublox|/vel$|velocity_local")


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


def suggested_flags(topics: Mapping[str, Topic], used: Collection[AidInput], taken: Collection[str]) -> list[str]:
    """For the inputs that are not `used`, from the topics that are not `taken`."""
    likely = {name: _likely_input(name.lower(), topic.kind) for name, topic in topics.items() if topic.count}
    found = {side: [name for name in likely if likely[name] == side and name not in taken] for side in FLAGGED_AIDS}
    return [f"{side.flag} {' or '.join(names)}" for side, names in found.items() if names and side not in used]


def _likely_input(name: str, kind: str) -> AidInput | None:
    if _NO_MEASUREMENT.search(name) or (kind == aid_wire.IMU and "heading" not in name):
        return None
    if kind in VELOCITY.kinds and _RECEIVER.search(name):
        return VELOCITY
    return next((side for side in (ODOMETRY, HEADING, FIX) if kind in side.kinds), None)
