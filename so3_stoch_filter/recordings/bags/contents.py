"""What finding topics and transforms needs of an open bag, whichever library has opened it."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, Protocol

TF_KINDS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")  # the second is older, and has the same fields


class Topic(NamedTuple):
    kind: str
    count: int  # type: ignore[assignment]


class Contents(Protocol):
    is_ros1: bool
    notes: list[str]
    topics: dict[str, Topic]

    def records(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """The topic, the time of recording in ns, and the message."""

    def decode(self, data: bytes, kind: str) -> Any:
        """Raises `MalformedMessage`."""
