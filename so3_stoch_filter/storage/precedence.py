"""Finds where a ROS node would not let the later parameter file win, as our commands do.

ROS gathers all sections that have the same key, letter for letter, and applies these groups in the order in which
each key first appeared. So a '/**' in the last file can lose to a node's name in the first. Within a group, ROS keeps
one value of each type, and prefers a whole number to a float however late that comes.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..settings import SPECS
from .parameter_file import Section

_WATCHED = {*SPECS, "use_sim_time"}


def as_ros_merges(sections: Sequence[Section]) -> dict[str, Any]:
    groups: dict[str, dict[str, Any]] = {}
    for section in sections:
        group = groups.setdefault(section.key, {})
        for name, value in section.values.items():
            if not (_is_whole(group.get(name)) and _is_float(value)):
                group[name] = value
    return {name: value for group in groups.values() for name, value in group.items()}


def overruled(sections: Sequence[Section], in_node: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each parameter whose last value in `sections` is not the one `in_node`."""
    last = {name: section for section in sections for name in section.values if name in _WATCHED}
    for name, loser in last.items():
        wanted, got = loser.values[name], in_node.get(name)
        winners = [each for each in sections if name in each.values and each.values[name] == got]
        if winners and wanted != got:
            winner = winners[-1]
            remedy = f"key both '{winner.key}'" if winner.key != loser.key else "write both with a decimal point"
            yield (
                f"ROS gives the node {name}: {got} from {winner.source}, and not the later {wanted} from"
                f" {loser.source}, which the so3_filter commands use: remove one of them, or {remedy}"
            )


def _is_whole(value: Any) -> bool:
    return type(value[0] if isinstance(value, list) and value else value) is int


def _is_float(value: Any) -> bool:
    return type(value[0] if isinstance(value, list) and value else value) is float
