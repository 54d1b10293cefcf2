"""Many messages of one type at once, as `wire` does one: singly, they take most of `run`'s time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.rotations import Array
from . import wire

Bytes = NDArray[np.uint8]
"""A row for each message."""

_FRAME = 12  # where the frame id's length starts, in either ROS


class Messages(NamedTuple):
    """The fields of `wire.Message`, with a row for each message."""

    sec: NDArray[np.int64]
    nanosec: NDArray[np.int64]
    frames: NDArray[np.object_]
    values: Array

    @property
    def stamps(self) -> Array:
        return self.sec + self.nanosec / 1e9

    def rows(self, chosen: slice | NDArray[np.intp]) -> "Messages":
        return Messages(self.sec[chosen], self.nanosec[chosen], self.frames[chosen], self.values[chosen])

    def by_frame(self) -> Iterator[tuple[str, slice]]:
        start = 0
        for frame, run in groupby(self.frames.tolist()):
            end = start + len(list(run))
            yield frame, slice(start, end)
            start = end


def read(datas: Sequence[bytes], size: int, ros1: bool) -> tuple[Messages, list[int]]:
    """The messages that are well formed, and their indices."""
    read_one = wire.read_ros1 if ros1 else wire.read
    with suppress(wire.MalformedMessage):
        if datas and (alike := _read_alike(datas, read_one(datas[0], size), ros1)):
            return alike, list(range(len(datas)))
    found = {}
    for index, data in enumerate(datas):
        with suppress(wire.MalformedMessage):
            found[index] = read_one(data, size)
    sec, nanosec, frames, values = zip(*found.values(), strict=True) if found else ((), (), (), ())
    stamps = np.array(sec, np.int64), np.array(nanosec, np.int64)
    return Messages(*stamps, np.array(frames, object), np.array(values, float).reshape(-1, size)), list(found)


def _read_alike(datas: Sequence[bytes], first: wire.Message, ros1: bool) -> Messages | None:
    """None unless all are little-endian and laid out like the first, as a driver's are."""
    if len(set(map(len, datas))) > 1:
        return None
    rows = np.frombuffer(b"".join(datas), np.uint8).reshape(len(datas), -1)
    length = int.from_bytes(datas[0][_FRAME : _FRAME + 4], "little")
    frames = rows[:, _FRAME : _FRAME + 4 + length]
    if (frames != frames[0]).any() or not (ros1 or (rows[:, :2] == (0, 1)).all()):
        return None
    start = _FRAME + 4 + length if ros1 else wire.doubles_start(length)
    sec = rows[:, 4:8].copy().view("<u4" if ros1 else "<i4")[:, 0].astype(np.int64)
    nanosec = rows[:, 8:12].copy().view("<u4")[:, 0].astype(np.int64)
    values = rows[:, start : start + 8 * len(first.values)].copy().view("<f8")
    return Messages(sec, nanosec, np.full(len(datas), first.frame, object), values)


def write(model: bytes, stamp_at: int, stamped: Messages, columns: Sequence[Array | float]) -> Bytes:
    """Copies of the message `model`, each with its own stamp, and with its own doubles at the end."""
    count, doubles = len(stamped.sec), np.empty((len(columns), len(stamped.sec)), "<f8")
    for row, column in zip(doubles, columns, strict=True):
        row[:] = column
    rows = np.tile(np.frombuffer(model, np.uint8), (count, 1))
    rows[:, stamp_at : stamp_at + 8] = np.column_stack((stamped.sec, stamped.nanosec)).astype("<u4").view(np.uint8)
    rows[:, -8 * len(columns) :] = doubles.T.copy().view(np.uint8)
    return rows
