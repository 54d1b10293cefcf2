"""Reads an MCAP file that has no end, as a recorder leaves it when the power goes. rosbags needs the index there."""

import os
import struct
from typing import Any

from rosbags.rosbag2.storage_mcap import McapReader

MAGIC = b"\x89MCAP0\r\n"  # it starts and ends a whole file

_RECORD = struct.Struct("<BQ")  # the opcode, which is never zero, and the length of what follows


class CutMcap(McapReader):
    start_time: int

    def _open(self) -> None:
        assert self.bio
        size, end = self.bio.seek(0, os.SEEK_END), len(MAGIC)
        while end + _RECORD.size <= size:
            self.bio.seek(end)
            opcode, length = _RECORD.unpack(self.bio.read(_RECORD.size))
            if not opcode or end + _RECORD.size + length > size:
                break
            end += _RECORD.size + length
        self.data_start, self.data_end = len(MAGIC), end
        self.meta_scan()
        if not (self.statistics and self.statistics.message_count):
            raise EOFError("it ends before its first whole chunk")
        counts, self.start_time = self.statistics.channel_message_counts, self.statistics.start_time
        self.connections = [each._replace(msgcount=counts.get(each.id, 0)) for each in self.connections]

    def messages(self, *arguments: Any, **options: Any) -> Any:
        """In the file's order, which rosbags would refuse if any two times are swapped."""
        return self.messages_scan(*arguments, **options)
