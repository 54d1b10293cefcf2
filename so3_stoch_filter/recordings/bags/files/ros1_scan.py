"""Reads a ROS 1 bag whose index is missing or cut short, by walking its records from the start."""

import io
import os
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, ReaderError, RecordType, decompressors, normalize, read_bytes, read_uint32
from rosbags.typesys.msg import normalize_msgtype

from ..contents import Topic
from .data_file import Record, summed

_LONGEST_HEADER = 1 << 16  # bytes: a longer one is garbage


class Ros1Scan:
    damage = "is truncated or has no index, and was read up to its last whole chunk or message"

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._names, self.start_ns = file, dict[int, str](), 0
        kinds, counts = dict[int, str](), Counter[int]()
        for header, source, _ in self._walk():
            key = header.get_uint32("conn")
            if header.get_uint8("op") == RecordType.MSGDATA:
                counts[key] += 1
                self.start_ns = self.start_ns or header.get_time("time")
            else:
                source.seek(-4, os.SEEK_CUR)  # its data is laid out as a header is, length and all
                kinds[key] = normalize_msgtype(Header.read(source).get_string("type"))
                self._names[key] = normalize(header.get_string("topic"))
        self.topics = summed((name, Topic(kinds[key], counts[key])) for key, name in self._names.items())

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        for header, source, size in self._walk():
            name = self._names.get(header.get_uint32("conn"), "")
            if name in topics and header.get_uint8("op") == RecordType.MSGDATA:
                yield name, header.get_time("time"), read_bytes(source, size)

    def _walk(self) -> Iterator[tuple[Header, BinaryIO, int]]:
        """Each connection and message up to the damage, with a file that stands at its data, and the size of that."""
        self._file.seek(0)
        self._file.readline()
        with suppress(ReaderError, KeyError, ValueError, RuntimeError, OSError):  # the last three from decompressing
            yield from _records(self._file)


def _records(source: BinaryIO) -> Iterator[tuple[Header, BinaryIO, int]]:
    at, end = source.tell(), source.seek(0, os.SEEK_END)
    while source.seek(at) < end:
        if read_uint32(source) > _LONGEST_HEADER:
            raise ReaderError("no header")
        source.seek(at)
        header, size = Header.read(source), read_uint32(source)
        kind, at = header.get_uint8("op"), source.tell()
        if kind == RecordType.CHUNK and header.get_string("compression") == "none":
            continue  # into it: the last one's size was never written
        if (at := at + size) > end:
            raise ReaderError("cut short")
        if kind == RecordType.CHUNK:
            yield from _records(io.BytesIO(decompressors[header.get_string("compression")](read_bytes(source, size))))
        elif kind in (RecordType.CONNECTION, RecordType.MSGDATA):
            yield header, source, size
