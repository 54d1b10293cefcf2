"""The few messages that we use, as bytes: message objects cost ten times the filter itself.

CDR is four bytes that give the byte order, then the fields, each aligned to its own size. Nearly all of
these messages are a header followed by doubles.
"""

import math
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from ..core.tuples import named

IMU_SIZE, FIELD_SIZE = 37, 12  # doubles after the header
# Where each part of an Imu starts. Its covariance follows it.
ORIENTATION, GYRO, ACCEL = 0, 13, 25
GYRO_FLAG, ACCEL_FLAG = GYRO + 3, ACCEL + 3  # the first entry of each covariance
ABSENT = -1.0  # there, says that the message does not carry that sensor
gyro_of, accel_of = (itemgetter(at, at + 1, at + 2) for at in (GYRO, ACCEL))

_LITTLE, _BIG = b"\0\1", b"\0\0"
_HEADERS = {_LITTLE: struct.Struct("<4xiII"), _BIG: struct.Struct(">4xiII")}
_ROS1_HEADER = struct.Struct("<4xIII")
_START = struct.Struct("<4siI")
_TF_START = struct.Struct("<4sIiI")
_STATUS_START, _COUNT = struct.Struct("<IB3x"), struct.Struct("<I")
_TRANSFORM = struct.Struct("<24x4d")  # with no translation
_CDR = _LITTLE + b"\0\0"

pack_imu, pack_vector = struct.Struct(f"<{IMU_SIZE}d").pack, struct.Struct("<3d").pack


class MalformedMessage(ValueError):
    pass


class Message(NamedTuple):
    sec: int
    nanosec: int
    frame: str
    values: tuple[float, ...]

    @property
    def stamp(self) -> float:
        return self.sec + self.nanosec / 1e9


def read(data: bytes, size: int) -> Message:
    """Read a header and `size` doubles from CDR."""
    try:
        order = data[:2]
        sec, nanosec, length = _HEADERS[order].unpack_from(data)
        frame, values, start = _layout(order, data[16 : 16 + length], length, size)
        return named(Message, (sec, nanosec, frame, values(data, start)))
    except (KeyError, ValueError, struct.error):
        raise MalformedMessage from None


def read_ros1(data: bytes, size: int) -> Message:
    """The same in ROS 1's encoding, which has a sequence number and no alignment."""
    try:
        sec, nanosec, length = _ROS1_HEADER.unpack_from(data)
        values = _doubles(_LITTLE, size).unpack_from(data, 16 + length)
        return Message(sec, nanosec, _text(data[16 : 16 + length] + b"\0"), values)
    except (ValueError, struct.error):
        raise MalformedMessage from None


def read_with_child(data: bytes, size: int, ros1: bool) -> tuple[Message, str]:
    """The same for a message that has a second frame id after its header, in either encoding."""
    try:
        order = _LITTLE if ros1 else data[:2]
        sec, nanosec, length = (_ROS1_HEADER if ros1 else _HEADERS[order]).unpack_from(data)
        at = 20 + (length if ros1 else length + 3 & ~3)
        end = at + int.from_bytes(data[at - 4 : at], "little" if order == _LITTLE else "big")
        values = _doubles(order, size).unpack_from(data, end if ros1 else 4 + (end + 3 & ~7))
        closing = b"\0" if ros1 else b""
        return Message(sec, nanosec, _text(data[16 : 16 + length] + closing), values), _text(data[at:end] + closing)
    except (KeyError, ValueError, struct.error):
        raise MalformedMessage from None


def read_mixed(data: bytes, layout: Callable[[int, bool], str], ros1: bool) -> Message:
    """The same for other fields than doubles. `layout` gives their format, from their offset and the encoding."""
    try:
        order = _LITTLE if ros1 else data[:2]
        sec, nanosec, length = (_ROS1_HEADER if ros1 else _HEADERS[order]).unpack_from(data)
        values = struct.unpack_from(("<" if order == _LITTLE else ">") + layout(12 + length, ros1), data, 16 + length)
        return Message(sec, nanosec, _text(data[16 : 16 + length] + (b"\0" if ros1 else b"")), values)
    except (KeyError, ValueError, struct.error):
        raise MalformedMessage from None


def bare_header(sec: int, nanosec: int, frame: str) -> bytes:
    """The start of a message, with no padding after it."""
    return _START.pack(_CDR, sec, nanosec) + _COUNT.pack(len(frame.encode()) + 1) + frame.encode() + b"\0"


def header(sec: int, nanosec: int, *frames: str) -> bytes:
    """The start of a message, up to its doubles."""
    return _START.pack(_CDR, sec, nanosec) + _strings(8, *frames)


def doubles(values: Sequence[float]) -> bytes:
    return _doubles(_LITTLE, len(values)).pack(*values)


def write(message: Message) -> bytes:
    return header(message.sec, message.nanosec, message.frame) + doubles(message.values)


def holds(values: Sequence[float], part: int) -> bool:
    """Whether an Imu's GYRO or ACCEL has numbers in it. Drivers leave zeros or NaN for a sensor that they omit."""
    return 0.0 < abs(values[part]) + abs(values[part + 1]) + abs(values[part + 2]) < math.inf


def is_half(values: Sequence[float]) -> bool:
    """Whether an Imu flags just one of its gyro and its accelerometer as absent."""
    return (values[GYRO_FLAG] == ABSENT) != (values[ACCEL_FLAG] == ABSENT)


def bare_imu(gyro: Iterable[float], accel: Iterable[float]) -> tuple[float, ...]:
    """The doubles of an Imu with no orientation and unknown covariances."""
    unknown = (0.0,) * 9
    return (0.0, 0.0, 0.0, 1.0, -1.0, *unknown[1:], *gyro, *unknown, *accel, *unknown)


def transform(sec: int, nanosec: int, parent: str, child: str, quaternion_wxyz: Sequence[float]) -> bytes:
    """A TFMessage of one rotation."""
    w, x, y, z = quaternion_wxyz
    return _TF_START.pack(_CDR, 1, sec, nanosec) + _strings(12, parent, child) + _TRANSFORM.pack(x, y, z, w)


def diagnostics(time_ns: int, level: int, name: str, text: str, hardware: str, values: Mapping[str, object]) -> bytes:
    """A DiagnosticArray of one status."""
    start = _START.pack(_CDR, *divmod(time_ns, 10**9)) + _string("") + _STATUS_START.pack(1, level)
    pairs = b"".join(_string(key) + _string(str(value)) for key, value in values.items())
    return start + _string(name) + _string(text) + _string(hardware) + _COUNT.pack(len(values)) + pairs


def doubles_start(frame_length: int) -> int:
    """Where they follow a header in CDR. The length counts the frame id's closing zero."""
    return 4 + (frame_length + 19 & ~7)


@lru_cache(maxsize=16)
def _layout(order: bytes, text: bytes, length: int, size: int) -> tuple[str, Callable[..., tuple[float, ...]], int]:
    """The frame id, what unpacks the doubles, and where they start."""
    return _text(text), _doubles(order, size).unpack_from, doubles_start(length)


@lru_cache(maxsize=16)
def _doubles(order: bytes, size: int) -> struct.Struct:
    return struct.Struct(f"{'<' if order == _LITTLE else '>'}{size}d")


@lru_cache(maxsize=16)
def _text(terminated: bytes) -> str:
    if terminated[-1:] not in (b"", b"\0") or b"\0" in terminated[:-1]:
        raise ValueError
    return terminated[:-1].decode()


@lru_cache(maxsize=16)
def _strings(offset: int, *texts: str) -> bytes:
    """Strings that start `offset` bytes into a message, padded for a double to follow."""
    packed = b"".join(map(_string, texts))
    return packed + bytes(-(offset + len(packed)) % 8)


def _string(text: str) -> bytes:
    """Padded for a count, or another string, to follow."""
    encoded = text.encode(errors="backslashreplace")  # a file's name need not be UTF-8
    return _COUNT.pack(len(encoded) + 1) + encoded + bytes(4 - len(encoded) % 4)
