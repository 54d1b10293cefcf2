"""Writes MCAP files byte by byte, in the shapes that the format allows and rosbags does not write."""

import struct
from collections import Counter

MAGIC = b"\x89MCAP0\r\n"


def _sized(data):
    return struct.pack("<I", len(data)) + data


def _record(opcode, *parts):
    return struct.pack("<BQ", opcode, sum(map(len, parts))) + b"".join(parts)


def write_mcap(path, messages, chunk=0, summary=True, encoding=b"ros2msg", definition=b""):
    """Each message is (topic, type, time in ns, bytes). `chunk` is so many to a chunk, which has no message index."""
    topics = dict.fromkeys(each[:2] for each in messages)
    keys, definitions = {topic: key for key, (topic, _) in enumerate(topics, start=1)}, b""
    for key, (topic, kind) in enumerate(topics, start=1):
        definitions += _record(3, struct.pack("<H", key), *map(_sized, (kind.encode(), encoding, definition)))
        definitions += _record(4, struct.pack("<HH", key, key), *map(_sized, (topic.encode(), b"cdr", b"")))
    records = [_record(5, struct.pack("<HIQQ", keys[topic], 0, t, t), data) for topic, _, t, data in messages]
    times = [each[2] for each in messages]
    data, index = MAGIC + _record(1, _sized(b"ros2"), _sized(b"")) + definitions, b""
    for start in range(0, len(records), chunk) if chunk else ():
        content, part = b"".join(records[start : start + chunk]), times[start : start + chunk]
        span, size = struct.pack("<QQ", min(part), max(part)), struct.pack("<Q", len(content))
        whole = _record(6, span, size, bytes(8), size, content)
        index += _record(8, span, struct.pack("<QQ", len(data), len(whole)), bytes(16), size, size)
        data += whole
    data += (b"" if chunk else b"".join(records)) + _record(15, bytes(4))
    counts = b"".join(struct.pack("<HQ", *each) for each in Counter(keys[each[0]] for each in messages).items())
    totals = struct.pack("<QHIIIIQQ", len(messages), len(keys), len(keys), 0, 0, 0, min(times), max(times))
    ending = definitions + index + _record(11, totals, _sized(counts)) if summary else b""
    path.write_bytes(data + ending + _record(2, struct.pack("<QQI", len(data) * summary, 0, 0)) + MAGIC)
    return path
