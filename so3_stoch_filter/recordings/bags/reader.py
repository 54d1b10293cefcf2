"""Reads a ROS 1 or ROS 2 bag's IMU and magnetometer. No other topic is decoded, unless asked for."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.rows import Rows
from ...errors import InputError
from ...health.monitor import pairing_problems
from ...messages import wire, wire_arrays
from ...messages.pairing import Pairing
from ...settings import Settings
from ..recording import CHUNK_ROWS, Chunk, Recording
from .storage import open_storage

_IMU, _FIELD = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
_MAX_FIELDS = 10 * CHUNK_ROWS  # in a batch, in case the IMU falls silent
# The types that hold an orientation, and the attributes that lead to it.
_ORIENTATIONS = {
    _IMU: "orientation",
    "geometry_msgs/msg/QuaternionStamped": "quaternion",
    "geometry_msgs/msg/PoseStamped": "pose.orientation",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose.pose.orientation",
    "geometry_msgs/msg/TransformStamped": "transform.rotation",
    "nav_msgs/msg/Odometry": "pose.pose.orientation",
}


class _Batch(NamedTuple):
    """A chunk's messages, not yet decoded."""

    samples: list[bytes]
    arrivals: list[float]  # s at which each was recorded
    fields: list[bytes]
    samples_before: list[int]  # each field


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
        return notes + self._storage.notes + ([self._damage] if self._damage else [])

    def messages(self) -> Iterator[tuple[int, str, wire.Message]]:
        """The time of recording, the topic and the message, for the IMU and the magnetometer."""
        read = wire.read_ros1 if self._storage.is_ros1 else wire.read
        sizes = {self.imu_topic: wire.IMU_SIZE, self.mag_topic: wire.FIELD_SIZE}
        for topic, time_ns, data in self._raw():
            try:
                if topic in sizes:
                    yield time_ns, topic, read(data, sizes[topic])
            except wire.MalformedMessage:
                self._malformed += 1

    def chunks(self, until_ns: float = math.inf) -> Iterator[Chunk]:
        found = False
        for batch in self._batches(until_ns):
            if chunk := self._chunk(batch):
                found = True
                yield chunk
        if not found:
            raise InputError(f"{self._path} has no readable message on {self.imu_topic}")

    def _batches(self, until_ns: float) -> Iterator[_Batch]:
        """Each ends just before a sample, so that its last one has the fields that were recorded after it."""
        batch, imu, mag, reference = _Batch([], [], [], []), self.imu_topic, self.mag_topic, self._reference
        for topic, time_ns, data in self._raw():
            if time_ns > until_ns:
                break
            if (topic == imu and len(batch.samples) == CHUNK_ROWS) or len(batch.fields) == _MAX_FIELDS:
                yield batch
                batch = _Batch([], [], [], [])
            if topic == imu:
                batch.samples.append(data)
                batch.arrivals.append(time_ns / 1e9)
            elif topic == mag:
                batch.fields.append(data)
                batch.samples_before.append(len(batch.samples))
            if topic == reference:
                self._add_reference(data)
        yield batch

    def _chunk(self, batch: _Batch) -> Chunk | None:
        samples, kept = self._decode(self.imu_topic, batch.samples, wire.IMU_SIZE)
        fields, kept_fields = self._decode(self.mag_topic, batch.fields, wire.FIELD_SIZE)
        places = [batch.samples_before[index] for index in kept_fields]
        waiting = deque(zip(places, fields.stamps.tolist(), fields.values[:, :3].tolist(), strict=True))
        pairs = []
        for index, stamp in zip(kept, samples.stamps.tolist(), strict=True):
            while waiting and waiting[0][0] <= index + 1:  # a field recorded just after its sample counts too
                self._pairing.add_field(*waiting.popleft()[1:])
            pairs.append(self._pairing.pair(stamp, batch.arrivals[index]))
        for _, stamp, field in waiting:
            self._pairing.add_field(stamp, field)
        if not pairs:
            return None
        t, mag, age = zip(*pairs, strict=True)
        gyro, accel = (samples.values[:, at : at + 3].copy() for at in (wire.GYRO, wire.ACCEL))
        rows = Rows(
            np.array(t), gyro, accel, np.fromiter(chain.from_iterable(mag), float).reshape(-1, 3), np.array(age)
        )
        references, self._references = self._references, []
        return Chunk(rows, samples, references)

    def _decode(self, topic: str, datas: list[bytes], size: int) -> tuple[wire_arrays.Messages, list[int]]:
        messages, kept = wire_arrays.read(datas, size, self._storage.is_ros1)
        self._malformed += len(datas) - len(kept)
        if kept:
            self._frames[topic] = messages.frames[-1]
        return messages, kept

    def _add_reference(self, data: bytes) -> None:
        try:
            self._references.append(self._orientation(data))
        except wire.MalformedMessage:
            self._malformed += self._reference != self.imu_topic  # or it would count twice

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
