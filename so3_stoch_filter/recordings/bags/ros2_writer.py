"""rosbags' ROS 2 writer, taking many samples at once: one by one, they cost more than all the rest of `run`."""

import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Connection
from rosbags.rosbag2 import CompressionMode, StoragePlugin, Writer
from rosbags.rosbag2.storage_mcap import McapWriter
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer

from ...messages.wire_arrays import Bytes

Times = NDArray[np.int64]

# What precedes a message's bytes in MCAP. Its length counts from the channel on.
_RECORD = np.dtype(
    [("opcode", "u1"), ("length", "<u8"), ("channel", "<u2"), ("sequence", "<u4"), ("logged", "<u8"), ("sent", "<u8")]
)
_MESSAGE_OPCODE, _BEFORE_CHANNEL = 5, 9
_CHUNK_SIZE = 2**20  # bytes, as rosbags has it
_SAMPLES_A_STATEMENT = 100  # within the 999 parameters that any SQLite allows


class _Database(Sqlite3Writer):
    def __init__(self, path: Path, _: CompressionMode) -> None:
        """rosbags would put the path in a URI unescaped, and so write elsewhere if it holds # or ?."""
        self.path = path / f"{path.name}_0.db3"  # ros2 bag reindex looks for the number
        self.conn = sqlite3.connect(self.path)
        self.conn.executescript(f"PRAGMA journal_mode = OFF; PRAGMA page_size = 65536; {self.SQLITE_SCHEMA}")
        self.cursor = self.conn.cursor()


class Ros2Writer(Writer):
    """It does not compress single messages, and a bag that fails halfway is not to be kept."""

    STORAGE_PLUGINS = {**Writer.STORAGE_PLUGINS, StoragePlugin.SQLITE3: _Database}  # noqa: RUF012

    def write_all(self, times_ns: Times, topics: Sequence[tuple[Connection, Bytes]]) -> None:
        """For each time in turn, a message on each topic."""
        if isinstance(self.storage, McapWriter):
            _add_records(self.storage, times_ns, topics)
        else:
            assert isinstance(self.storage, Sqlite3Writer)
            _insert(self.storage, times_ns, topics)
        for connection, _ in topics:
            self.counts[connection.id] += len(times_ns)
        self.min_timestamp = min(self.min_timestamp, int(times_ns.min()))
        self.max_timestamp = max(self.max_timestamp, int(times_ns.max()))


def _insert(storage: Sqlite3Writer, times_ns: Times, topics: Sequence[tuple[Connection, Bytes]]) -> None:
    row, times = ", ".join(f"({connection.id}, ?, ?)" for connection, _ in topics), times_ns.tolist()
    columns: list[Iterable[object]] = []
    for _, messages in topics:  # sqlite3 binds a bytearray at once, but looks for an adapter for bytes
        columns += [times, map(bytearray, messages.view(f"V{messages.shape[1]}")[:, 0].tolist())]
    samples = zip(*columns, strict=True)
    while some := list(islice(samples, _SAMPLES_A_STATEMENT)):
        statement = f"INSERT INTO messages (topic_id, timestamp, data) VALUES {', '.join([row] * len(some))}"
        storage.cursor.execute(statement, list(chain.from_iterable(some)))


def _add_records(storage: McapWriter, times_ns: Times, topics: Sequence[tuple[Connection, Bytes]]) -> None:
    chunk, times, parts = storage.chunk, times_ns.tolist(), list[Bytes]()
    offset, stride = chunk.bio.tell(), sum(_RECORD.itemsize + messages.shape[1] for _, messages in topics)
    for connection, messages in topics:
        size, records = _RECORD.itemsize + messages.shape[1], np.zeros(len(times), _RECORD)
        records["opcode"], records["length"], records["channel"] = (
            _MESSAGE_OPCODE,
            size - _BEFORE_CHANNEL,
            connection.id,
        )
        records["logged"] = records["sent"] = times_ns
        parts += [records.view(np.uint8).reshape(len(times), -1), messages]
        chunk.msgs[connection.id] += zip(times, range(offset, offset + stride * len(times), stride), strict=True)
        storage.channel_stats[connection.id] += len(times)
        offset += size
    chunk.bio.write(np.hstack(parts).data)
    for span in (chunk, storage):
        span.message_start_time = min(span.message_start_time, int(times_ns.min()))
        span.message_end_time = max(span.message_end_time, int(times_ns.max()))
    if chunk.bio.tell() > _CHUNK_SIZE:
        storage.close_chunk()
