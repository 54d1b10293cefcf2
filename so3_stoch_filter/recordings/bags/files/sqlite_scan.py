"""Reads a ROS 2 bag's sqlite3 file that SQLite refuses, by picking the rows out of the pages that are left.

The pages that lead to them may be lost, so a row's table is told by its columns' types.
"""

import mmap
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress

from ..contents import Topic
from .data_file import Record, summed

_LEAF = 0x0D  # the first byte of a page that holds rows
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)  # in bytes, by the serial type

Row = tuple[int, list[object]]  # its id, and its columns


class SqliteScan:
    damage = "is damaged or truncated, and was read up to its last whole page"

    def __init__(self, file: mmap.mmap) -> None:
        stated = int.from_bytes(file[16:18], "big")
        self._file, self._size = file, 1 << 16 if stated == 1 else stated
        self._usable = self._size - file[20]
        listed, counts, firsts = dict[int, tuple[str, str]](), Counter[int](), dict[int, int]()
        for page in range(1, len(file) // self._size):
            for key, row in self._rows(page):
                match row:
                    case [None, int(topic), int(time_ns), bytes()]:  # of the table of messages
                        counts[topic] += 1
                        firsts.setdefault(page, time_ns)
                    case [None, str(name), str(kind), "cdr", *_]:  # of the table of topics
                        listed[key] = (name, kind)
        self._pages = sorted(firsts, key=firsts.__getitem__)
        self._names = {key: name for key, (name, _) in listed.items()}
        self.topics = summed((name, Topic(kind, counts[key])) for key, (name, kind) in listed.items())
        self.start_ns = min(firsts.values(), default=0)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        for page in self._pages:
            for _, row in self._rows(page):
                match row:
                    case [None, int(topic), int(time_ns), bytes(data)] if self._names.get(topic) in topics:
                        yield self._names[topic], time_ns, data

    def _rows(self, number: int) -> Iterator[Row]:
        page = self._page(number)
        for cell in range(int.from_bytes(page[3:5], "big") if page[0] == _LEAF else 0):
            with suppress(IndexError, ValueError):  # what has overflowed onto a lost page, or garbage
                length, at = _varint(page, int.from_bytes(page[8 + 2 * cell : 10 + 2 * cell], "big"))
                key, at = _varint(page, at)
                yield key, _columns(self._payload(page, at, length))

    def _payload(self, page: bytes, at: int, length: int) -> bytes:
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if length <= most:
            return page[at : at + length]
        if length > len(self._file):
            raise ValueError
        local = least + (length - least) % (self._usable - 4)
        end = at + (local if local <= most else least)
        payload, link = bytearray(page[at:end]), page[end : end + 4]
        while len(payload) < length:
            overflow = self._page(int.from_bytes(link, "big") - 1)
            payload += overflow[4 : self._usable]
            link = overflow[:4]
        return bytes(payload[:length])

    def _page(self, number: int) -> bytes:
        if not 0 < number < len(self._file) // self._size:
            raise IndexError
        return self._file[number * self._size : (number + 1) * self._size]


def _columns(payload: bytes) -> list[object]:
    (start, at), columns = _varint(payload, 0), list[object]()
    end = start
    while at < start:
        kind, at = _varint(payload, at)
        data = payload[end : (end := end + (_INTEGER_SIZES[kind] if kind < 12 else (kind - 12) // 2))]
        if kind >= 12:
            columns.append(data.decode() if kind % 2 else data)
        else:
            columns.append(kind - 8 if kind >= 8 else int.from_bytes(data, "big", signed=True) if kind else None)
    if end != len(payload):
        raise ValueError
    return columns


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends."""
    number = 0
    for index in range(at, at + 8):
        number = number << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return number, index + 1
    return number << 8 | data[at + 8], at + 9
