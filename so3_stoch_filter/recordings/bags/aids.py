"""Decodes a bag's aiding messages, and pairs them with the samples as the node does."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...engine.aids import Aid, aid_table
from ...geometry.rotations import Array
from ...messages import aid_wire, wire
from ...messages.aid_wire import AidMessage
from ...messages.pairing import Pairing
from ...messages.side_inputs import AidInput
from .storage import Storage


class AidRecord(NamedTuple):
    samples_before: int  # in its batch
    topic: str
    data: bytes


class BagAids:
    def __init__(self, storage: Storage, topics: Mapping[AidInput, str], pairing: Pairing) -> None:
        self.topics, self.malformed = topics, 0
        self._storage, self._pairing = storage, pairing

    def decode(self, topic: str, data: bytes) -> Iterator[tuple[str, AidMessage]]:
        """With the name of each input that the topic serves: an Odometry may be the heading too."""
        try:
            message = aid_wire.read(data, self._storage.topics[topic].kind, self._storage.is_ros1)
        except wire.MalformedMessage:
            self.malformed += 1
        else:
            yield from ((side.name, message) for side, own in self.topics.items() if own == topic)

    def table(self, records: Sequence[AidRecord], kept: Sequence[int], stamps: Sequence[float]) -> Array:
        """`Rows.aids` for the samples that were `kept` of a batch."""
        if not self.topics:
            return aid_table()
        waiting, due = deque(records), list[tuple[int, Aid]]()
        for row, (index, stamp) in enumerate(zip(kept, stamps, strict=True)):
            while waiting and waiting[0].samples_before <= index:
                self._add(waiting.popleft())
            due += [(row, aid) for aid in self._pairing.aids(stamp)]
        for record in waiting:
            self._add(record)
        return aid_table(due)

    def _add(self, record: AidRecord) -> None:
        for name, message in self.decode(record.topic, record.data):
            self._pairing.aid_queues[name].add(message)

    def frames(self) -> dict[str, str]:
        """For `StaticTree.aid_frames`, from each input's first readable message."""
        return {side.name: side.frame_of(first) for side, topic in self.topics.items() if (first := self._first(topic))}

    def _first(self, topic: str) -> AidMessage | None:
        with suppress(Exception):  # damage is reported when the samples are read
            for _, _, data in self._storage.records({topic}):
                with suppress(wire.MalformedMessage):
                    return aid_wire.read(data, self._storage.topics[topic].kind, self._storage.is_ros1)
        return None
