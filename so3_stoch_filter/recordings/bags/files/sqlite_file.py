"""Reads a ROS 2 bag's sqlite3 file, and writes nothing to it or beside it.

rosbags' reader ignores the write-ahead log, and refuses a file for the definition of any one topic.
"""

from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import apsw  # rosbags brings it. Python's own sqlite3 cannot turn off the checkpoint on closing before 3.12.

from ..contents import Topic
from .data_file import Record, summed

MAGIC = b"SQLite format 3"


class SqliteFile:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        path = path.resolve()
        log = path.with_name(f"{path.name}-wal")
        has_log = log.is_file() and log.stat().st_size > 0
        self.damage = "was not closed, and may be truncated: it was read with its write-ahead log" if has_log else ""
        # Without file locks and in exclusive mode, SQLite keeps the log's index in memory, and not in a -shm file.
        uri = f"{path.as_uri()}?{'vfs=unix-none' if has_log else 'immutable=1'}"
        self._database = apsw.Connection(uri, flags=apsw.SQLITE_OPEN_READONLY | apsw.SQLITE_OPEN_URI)
        stack.callback(self._database.close, True)
        self._database.config(apsw.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1)
        self._database.pragma("locking_mode", "exclusive")
        counts = dict(self._rows("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
        listed = list(self._rows("SELECT id, name, type FROM topics ORDER BY id"))
        self._names: dict[int, str] = {key: name for key, name, _ in listed}
        self.topics = summed((name, Topic(kind, counts.get(key, 0))) for key, name, kind in listed)
        self.start_ns: int = next(self._rows("SELECT min(timestamp) FROM messages"))[0] or 0

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        keys = [key for key, name in self._names.items() if name in topics]
        wanted = f"topic_id IN ({', '.join('?' * len(keys))})"
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE {wanted} ORDER BY timestamp"
        for key, time_ns, data in self._rows(query, *keys):
            yield self._names[key], time_ns, data

    def _rows(self, query: str, *values: int) -> Iterator[Any]:
        return self._database.execute(query, values)
