"""Reads a ROS 2 bag's MCAP file: with or without chunks, an index or an end. The format is at mcap.dev/spec.

rosbags' reader refuses a file that has no end, one without chunks in which two times are swapped, and one in which
it does not understand the definition of any one topic. Definitions are not read here.
"""

import heapq
import os
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from io import BytesIO
from typing import BinaryIO, NamedTuple

from rosbags.rosbag2.storage_mcap import decompress, read_bytes, read_exact, read_sized, read_string

from ..contents import Topic
from .data_file import Record, summed

MAGIC = b"\x89MCAP0\r\n"  # it starts and ends a whole file

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 3, 4, 5, 6, 8, 11  # opcodes
_RECORD = struct.Struct("<BQ")  # the opcode, which is never zero, and the length of what follows
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # the channel and the time of recording
_FOOTER = struct.Struct("<9xQ12x8s")  # where the summary starts, and the magic


class _Chunk(NamedTuple):
    start_ns: int
    offset: int
    channels: set[int]  # empty if the index does not say


class McapFile:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.damage, self.start_ns = file, "", 0
        self._kinds: dict[int, str] = {}  # by schema
        self._channels: dict[int, tuple[str, int]] = {}  # the topic and the schema
        self._counts: Counter[int] = Counter()
        self._chunks: list[_Chunk] = []
        file.seek(len(MAGIC) + _RECORD.size)
        if (profile := read_string(file)) != "ros2":
            raise ValueError(f"its MCAP profile is '{profile}', and not 'ros2'")
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _FOOTER.size, 0))
        summary, magic = _FOOTER.unpack(file.read().rjust(_FOOTER.size))
        is_closed = magic == MAGIC
        self._end = size - _FOOTER.size if is_closed else size
        if not (is_closed and summary and self._read_summary(summary)):
            is_whole = self._scan()
            if not (is_closed and is_whole):
                if not self._counts:
                    raise EOFError("it ends before its first whole chunk or message")
                self.damage = "is damaged or truncated, and was read up to its last whole chunk or message"
        self.topics = summed(
            (name, Topic(self._kinds.get(schema, ""), self._counts[key]))
            for key, (name, schema) in self._channels.items()
        )

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """By the time of recording if there is an index, and otherwise in the file's order, as ROS plays them."""
        names = {key: name for key, (name, _) in self._channels.items() if name in topics}
        if not self._chunks:
            yield from _messages(self._file, len(MAGIC), self._end, names)
            return
        waiting: list[tuple[int, int, int, Record]] = []  # chunks may overlap in time
        for chunk in sorted(self._chunks):
            if chunk.channels and chunk.channels.isdisjoint(names):
                continue
            while waiting and waiting[0][0] < chunk.start_ns:
                yield heapq.heappop(waiting)[-1]
            self._file.seek(chunk.offset + _RECORD.size)
            for place, record in enumerate(_messages(*_unpacked(self._file), names)):
                heapq.heappush(waiting, (record[1], chunk.offset, place, record))
        yield from (each[-1] for each in sorted(waiting))

    def _read_summary(self, start: int) -> bool:
        """Whether it names and counts every topic. Each part of it is optional."""
        file = self._file
        try:
            for opcode, _ in _walk(file, start, self._end):
                if opcode == _CHUNK_INDEX:
                    start_ns, offset = _fields(file, "<Q8xQ8x")
                    self._chunks.append(_Chunk(start_ns, offset, set(_by_channel(file))))
                elif opcode == _STATISTICS:
                    (self.start_ns,) = _fields(file, "<26xQ8x")
                    self._counts = Counter(_by_channel(file))
                else:
                    self._define(opcode, file)
        except Exception:  # the messages may be whole all the same
            self._chunks.clear()
            return False
        return bool(self._counts and self._kinds) and self._counts.keys() <= self._channels.keys()

    def _scan(self) -> bool:
        """Counts the messages, and returns whether every record is whole. If not, the file ends before that one."""
        self._counts, whole = Counter(), len(MAGIC)
        try:
            for opcode, end in _walk(self._file, whole, self._end):
                if opcode == _CHUNK:
                    content, start, size = _unpacked(self._file)
                    found = [self._note(inner, content) for inner, _ in _walk(content, start, size)]
                else:
                    found = [self._note(opcode, self._file)]
                for channel, time_ns in filter(None, found):
                    self.start_ns = min(self.start_ns, time_ns) if self._counts else time_ns
                    self._counts[channel] += 1
                whole = end
        except Exception:  # damage surfaces as the error of whichever library meets it
            self._end, self._chunks = whole, []
            return False
        return True

    def _note(self, opcode: int, file: BinaryIO) -> tuple[int, ...]:
        """A message's channel and time, and nothing for another record."""
        if opcode == _MESSAGE:
            return _MESSAGE_HEAD.unpack(file.read(_MESSAGE_HEAD.size))
        self._define(opcode, file)
        return ()

    def _define(self, opcode: int, file: BinaryIO) -> None:
        if opcode == _SCHEMA:
            (key,) = _fields(file, "<H")
            self._kinds[key] = read_string(file)
        elif opcode == _CHANNEL:
            key, schema = _fields(file, "<HH")
            self._channels[key] = (read_string(file), schema)


def _walk(file: BinaryIO, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Each record's opcode and end, with the file placed at its content."""
    while start < end:
        file.seek(start)
        opcode, length = _RECORD.unpack(file.read(_RECORD.size))
        start += _RECORD.size + length
        if not opcode or start > end:
            raise EOFError("a record is not whole")
        yield opcode, start


def _messages(file: BinaryIO, start: int, end: int, names: dict[int, str]) -> Iterator[Record]:
    for opcode, record_end in _walk(file, start, end):
        if opcode == _MESSAGE:
            channel, time_ns = _MESSAGE_HEAD.unpack(file.read(_MESSAGE_HEAD.size))
            if channel in names:
                yield names[channel], time_ns, read_exact(file, record_end - file.tell())
        elif opcode == _CHUNK:
            yield from _messages(*_unpacked(file), names)


def _unpacked(file: BinaryIO) -> tuple[BinaryIO, int, int]:
    """A chunk's records, with their start and end."""
    size, checksum = _fields(file, "<16xQI")
    compression = read_string(file)
    return BytesIO(decompress(read_sized(file), compression, size, checksum)), 0, size


def _fields(file: BinaryIO, layout: str) -> tuple[int, ...]:
    return struct.unpack(layout, read_exact(file, struct.calcsize(layout)))


def _by_channel(file: BinaryIO) -> dict[int, int]:
    return dict(struct.iter_unpack("<HQ", read_bytes(file)))
