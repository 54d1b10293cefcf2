"""What the readers of each kind of file have in common."""

from collections.abc import Collection, Iterable, Iterator
from typing import Protocol

from ..contents import Topic

Record = tuple[str, int, bytes]  # the topic, the time of recording in ns, and the message


class DataFile(Protocol):
    start_ns: int
    topics: dict[str, Topic]
    damage: str  # what to tell the user, if the file was not closed properly

    def records(self, topics: Collection[str]) -> Iterator[Record]: ...


def summed(topics: Iterable[tuple[str, Topic]]) -> dict[str, Topic]:
    """A topic may have several publishers, and be in several files."""
    found: dict[str, Topic] = {}
    for name, topic in topics:
        earlier = found.get(name, Topic("", 0))
        found[name] = Topic(topic.kind or earlier.kind, earlier.count + topic.count)
    return found
