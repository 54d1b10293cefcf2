"""Reads a ROS 1 or ROS 2 bag's IMU and magnetometer. No other topic is decoded, unless asked for."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from .. import _wire as wire
from .._files import InputError
from .._health import pairing_problems
from .._loop import Rows
from .._messages import Pairing
from ..core.admit import Reading
from ..settings import Settings
from .bag_storage import open_storage
from .recording import CHUNK_ROWS, Chunk, Recording

_IMU, _FIELD = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
# The types that hold an orientation, and the attributes that lead to it.
_ORIENTATIONS = {
    _IMU: "orientation",
    "geometry_msgs/msg/QuaternionStamped": "quaternion",
    "geometry_msgs/msg/PoseStamped": "pose.orientation",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose.pose.orientation",
    "geometry_msgs/msg/TransformStamped": "transform.rotation",
    "nav_msgs/msg/Odometry": "pose.pose.orientation",
}


class Bag(Recording):
    def __init__(
        self, path: Path, imu_topic: str = "", mag_topic: str = "", reference: str = "", use_mag: bool = True
    ) -> None:
        self._path, self._pairing = path, Pairing()
        self._malformed, self._damage, self._read = 0, "", 0
        self._frames: dict[str, str] = {}
        self._references: list[tuple[float, ...]] = []
        with ExitStack() as stack:
            self._storage = open_storage(path, stack)
            self.imu_topic = self._choose([_IMU], imu_topic, "--imu-topic")
            if not self.imu_topic:
                raise InputError(f"{path} has no {_IMU} messages; its topics are: {self._listing() or 'none'}")
            self.mag_topic = self._choose([_FIELD], mag_topic, "--mag-topic") if use_mag else ""
            self._reference = self._choose(list(_ORIENTATIONS), reference, "--reference") if reference else ""
            self._stack = stack.pop_all()
        self.start_ns = self._storage.start_ns
        self._total = sum(self._storage.topics[topic].count for topic in self._wanted())

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def describe(self) -> str:
        return f"{self.imu_topic} and {self.mag_topic or 'no magnetometer'}"

    def progress(self) -> float:
        return self._read / self._total

    def notes(self) -> list[str]:
        notes = [each.text for each in pairing_problems(Settings(), self._pairing)]
        notes += [f"{self._malformed} malformed messages were skipped"] if self._malformed else []
        imu, field = self._frames.get(self.imu_topic), self._frames.get(self.mag_topic)
        if imu and field and field != imu:
            notes.append(f"the magnetometer's frame '{field}' is not the IMU's '{imu}': only mag_rotation_rpy turns it")
        return notes + [note for note in (self._storage.note, self._damage) if note]

    def messages(self) -> Iterator[tuple[int, str, wire.Message]]:
        """The time of recording, the topic and the message, for the IMU and the magnetometer."""
        read = wire.read_ros1 if self._storage.is_ros1 else wire.read
        sizes = {self.imu_topic: wire.IMU_SIZE, self.mag_topic: wire.FIELD_SIZE}
        for topic, time_ns, data in self._raw():
            try:
                if topic == self._reference:
                    self._references.append(self._orientation(data))
                if topic in sizes:
                    yield time_ns, topic, read(data, sizes[topic])
            except wire.MalformedMessage:
                self._malformed += 1

    def chunks(self, until_ns: float = math.inf) -> Iterator[Chunk]:
        readings: list[Reading] = []
        messages: list[wire.Message] = []
        held: tuple[wire.Message, float] | None = None  # kept back, for a field recorded just after it
        for time_ns, topic, message in self.messages():
            if time_ns > until_ns:
                break
            self._frames[topic] = message.frame
            if topic != self.imu_topic:
                self._pairing.add_field(message)
                continue
            if held:
                readings.append(self._pairing.reading(*held))
                messages.append(held[0])
            held = (message, time_ns / 1e9)
            if len(readings) == CHUNK_ROWS:
                yield self._chunk(readings, messages)
                readings, messages = [], []
        if not held:
            raise InputError(f"{self._path} has no readable message on {self.imu_topic}")
        yield self._chunk([*readings, self._pairing.reading(*held)], [*messages, held[0]])

    def _chunk(self, readings: list[Reading], messages: list[wire.Message]) -> Chunk:
        t, gyro, accel, mag, age = zip(*readings, strict=True)
        vectors = (np.fromiter(chain.from_iterable(rows), float).reshape(-1, 3) for rows in (gyro, accel, mag))
        references, self._references = self._references, []
        return Chunk(Rows._make((np.array(t), *vectors, np.array(age))), messages, references)

    def _wanted(self) -> set[str]:
        return {self.imu_topic, self.mag_topic, self._reference} - {""}

    def _raw(self) -> Iterator[tuple[str, int, bytes]]:
        self._read = 0
        try:
            for self._read, record in enumerate(self._storage.records(self._wanted()), start=1):  # noqa: B020
                yield record
        except Exception as error:  # damage surfaces as the error of whichever library meets it
            if not self._read:
                raise InputError(f"{self._path} is damaged or truncated: {error}") from None
            self._damage = (
                f"the bag is damaged or truncated, and only {self._read} of {self._total} messages were read: {error}"
            )

    def _orientation(self, data: bytes) -> tuple[float, ...]:
        kind = self._storage.topics[self._reference].kind
        message = self._storage.decode(data, kind)
        q: Any = message
        for name in _ORIENTATIONS[kind].split("."):
            q = getattr(q, name)
        absent = kind == _IMU and message.orientation_covariance[0] == -1.0
        return (
            message.header.stamp.sec + message.header.stamp.nanosec / 1e9,
            math.nan if absent else q.w,
            q.x,
            q.y,
            q.z,
        )

    def _listing(self) -> str:
        return ", ".join(f"{name} ({topic.kind})" for name, topic in self._storage.topics.items())

    def _choose(self, kinds: Sequence[str], wanted: str, option: str) -> str:
        """The topic of one of these types: the one asked for, the only one, or the only raw one."""
        found = [name for name, topic in self._storage.topics.items() if topic.kind in kinds and topic.count]
        if wanted:
            if matches := [name for name in found if name.strip("/") == wanted.strip("/")]:
                return matches[0]
            raise InputError(
                f"{option} {wanted} is not among the usable topics of {self._path}: {', '.join(found) or 'none'}"
            )
        if kinds == [_FIELD]:
            found = _nearest(found, self.imu_topic)
        found = [name for name in found if "raw" in name.lower().replace("_", "/").split("/")] or found
        if len(found) > 1:
            raise InputError(
                f"{self._path} has several {kinds[0]} topics: choose with {option} from {', '.join(found)}"
            )
        return found[0] if found else ""


def _nearest(topics: list[str], other: str) -> list[str]:
    """Those that share the most of their namespace with `other`."""

    def shared(topic: str) -> int:
        pairs = zip(topic.split("/")[:-1], other.split("/")[:-1], strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))

    return [topic for topic in topics if shared(topic) == max(map(shared, topics))]
