"""rosbags' ROS 1 reader, with its index read as it is needed: whole, an hour at 1 kHz takes 500 MB."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from rosbags.rosbag1.reader import IndexData, Reader

from ..contents import Topic
from .data_file import Record, summed


class Ros1File:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._reader = reader = stack.enter_context(_Reader(path))
        self.start_ns, self.damage = reader.start_time, ""
        self.topics = summed((each.topic, Topic(each.msgtype, each.msgcount)) for each in reader.connections)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        connections = [each for each in self._reader.connections if each.topic in topics]
        for connection, time_ns, data in self._reader.messages(connections):
            yield connection.topic, time_ns, bytes(data)


class _Reader(Reader):
    def open(self) -> None:
        super().open()
        counts: Counter[int] = Counter()
        for info in self.chunk_infos:
            counts.update(info.connection_counts)
        self.connections = [each._replace(msgcount=counts[each.id]) for each in self.connections]

    def read_index_data(self, pos: int, indexes: dict[int, list[IndexData]]) -> None:
        """`open` calls this for every chunk. `_entries` does the reading instead."""

    def messages(self, *arguments: Any, **options: Any) -> Any:
        lazy: Any = {each.id: self._entries(each.id) for each in self.connections}
        self.indexes = lazy
        return super().messages(*arguments, **options)

    def _entries(self, connection: int) -> Iterator[IndexData]:
        assert self.bio
        for info in sorted(self.chunk_infos, key=lambda info: info.start_time):
            if connection in info.connection_counts:
                chunk, found = self.chunks[info.pos], defaultdict[int, list[IndexData]](list)
                self.bio.seek(chunk.datapos + chunk.datasize)
                for _ in info.connection_counts:
                    super().read_index_data(info.pos, found)
                yield from sorted(found[connection])
