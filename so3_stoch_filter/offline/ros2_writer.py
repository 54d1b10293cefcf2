"""rosbags' ROS 2 writer, taking many samples at once: one by one, they cost more than all the rest of `run`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Connection
from rosbags.rosbag2 import Writer
from rosbags.rosbag2.storage_mcap import McapWriter
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer

from .wire_arrays import Bytes

Times = NDArray[np.int64]

# What precedes a message's bytes in MCAP. Its length counts from the channel on.
_RECORD = np.dtype(
    [("opcode", "u1"), ("length", "<u8"), ("channel", "<u2"), ("sequence", "<u4"), ("logged", "<u8"), ("sent", "<u8")]
)
_MESSAGE_OPCODE, _BEFORE_CHANNEL = 5, 9


class Ros2Writer(Writer):
    """It does not compress single messages."""

    def write_all(self, times_ns: Times, topics: Sequence[tuple[Connection, Bytes]]) -> None:
        """For each time in turn, a message on each topic."""
        if isinstance(self.storage, McapWriter):
            _write_chunk(self.storage, times_ns, topics)
        else:
            assert isinstance(self.storage, Sqlite3Writer)
            _insert(self.storage, times_ns, topics)
        for connection, _ in topics:
            self.counts[connection.id] += len(times_ns)
        self.min_timestamp = min(self.min_timestamp, int(times_ns.min()))
        self.max_timestamp = max(self.max_timestamp, int(times_ns.max()))


def _insert(storage: Sqlite3Writer, times_ns: Times, topics: Sequence[tuple[Connection, Bytes]]) -> None:
    """A statement for each time, which costs less than one for each message."""
    rows, times = ", ".join(f"({connection.id}, ?, ?)" for connection, _ in topics), times_ns.tolist()
    columns = [column for _, each in topics for column in (times, each.view(f"V{each.shape[1]}")[:, 0].tolist())]
    storage.cursor.executemany(
        f"INSERT INTO messages (topic_id, timestamp, data) VALUES {rows}", zip(*columns, strict=True)
    )


def _write_chunk(storage: McapWriter, times_ns: Times, topics: Sequence[tuple[Connection, Bytes]]) -> None:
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
    chunk.message_start_time, chunk.message_end_time = min(times), max(times)
    storage.message_start_time = min(storage.message_start_time, chunk.message_start_time)
    storage.message_end_time = max(storage.message_end_time, chunk.message_end_time)
    storage.close_chunk()
