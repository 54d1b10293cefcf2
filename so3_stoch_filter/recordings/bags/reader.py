"""Reads a ROS 1 or ROS 2 bag's IMU and side inputs. No other topic is decoded, unless asked for."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.rows import Rows
from ...errors import InputError
from ...geometry.rotations import Array
from ...messages import wire, wire_arrays
from ...messages.late_inputs import late_inputs_first
from ...messages.pairing import Pairing, SideQueue
from ...messages.side_inputs import IMU_KIND, IMU_TOPIC, MAG, SIDE_INPUTS
from ...settings import Settings
from ..recording import CHUNK_ROWS, Chunk, Recording
from .storage import open_storage

_MAX_SIDE_MESSAGES = 10 * CHUNK_ROWS  # of one input in a batch, in case the IMU falls silent
# The types that hold an orientation, and the attributes that lead to it.
_ORIENTATIONS = {
    IMU_KIND: "orientation",
    "geometry_msgs/msg/QuaternionStamped": "quaternion",
    "geometry_msgs/msg/PoseStamped": "pose.orientation",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose.pose.orientation",
    "geometry_msgs/msg/TransformStamped": "transform.rotation",
    "nav_msgs/msg/Odometry": "pose.pose.orientation",
}


class _SideMessages(NamedTuple):
    datas: list[bytes]
    samples_before: list[int]  # each of them, in its batch


class _Batch(NamedTuple):
    """A chunk's messages, not yet decoded."""

    samples: list[bytes]
    arrivals: list[float]  # s at which each was recorded
    sides: dict[str, _SideMessages]  # by topic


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
            self.imu_topic = self._choose([IMU_KIND], imu_topic, "--imu-topic")
            if not self.imu_topic:
                raise InputError(f"{path} has no {IMU_KIND} messages; its topics are: {self._listing() or 'none'}")
            asked = {MAG.name: mag_topic} if use_mag else {}
            self._side_topics = {
                side.name: self._choose([side.kind], asked[side.name], f"--{side.name}-topic", beside=self.imu_topic)
                for side in SIDE_INPUTS
                if side.name in asked
            }
            self.mag_topic = self._side_topics.get(MAG.name, "")
            self._reference = self._choose(list(_ORIENTATIONS), reference, "--reference") if reference else ""
            self._stack = stack.pop_all()
        self._queues = {
            topic: queue for queue in self._pairing.queues if (topic := self._side_topics.get(queue.side.name))
        }
        self.start_ns = self._storage.start_ns
        self._total = sum(self._storage.topics[topic].count for topic in self._wanted())

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def describe(self) -> str:
        return f"{self.imu_topic} and {self.mag_topic or 'no magnetometer'}"

    def progress(self) -> float:
        return self._read / self._total

    def notes(self) -> list[str]:
        notes = [each.text for each in self._pairing.problems(Settings())]
        notes += [f"{self._malformed} malformed messages were skipped"] if self._malformed else []
        imu, field = self._frames.get(self.imu_topic), self._frames.get(self.mag_topic)
        if imu and field and field != imu:
            notes.append(f"the magnetometer's frame '{field}' is not the IMU's '{imu}': only mag_rotation_rpy turns it")
        return notes + self._storage.notes + ([self._damage] if self._damage else [])

    def messages(self) -> Iterator[tuple[int, str, wire.Message]]:
        """The time of recording, the node's name for the topic, and the message, for the IMU and the side inputs."""
        read = wire.read_ros1 if self._storage.is_ros1 else wire.read
        inputs = {topic: (queue.side.topic, queue.side.size) for topic, queue in self._queues.items()}
        inputs[self.imu_topic] = (IMU_TOPIC, wire.IMU_SIZE)
        for topic, time_ns, data in self._raw():
            try:
                if topic in inputs:
                    name, size = inputs[topic]
                    yield time_ns, name, read(data, size)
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
        """A side input that was recorded after a sample, and before the next, counts as before it."""
        batch, imu, reference = self._empty_batch(), self.imu_topic, self._reference
        for topic, time_ns, data in late_inputs_first(self._raw(until_ns), lambda record: record[0] == imu):
            if topic == reference:
                self._add_reference(data)
            if topic == imu:
                batch.samples.append(data)
                batch.arrivals.append(time_ns / 1e9)
                full = len(batch.samples) == CHUNK_ROWS
            elif side := batch.sides.get(topic):
                side.datas.append(data)
                side.samples_before.append(len(batch.samples))
                full = len(side.datas) == _MAX_SIDE_MESSAGES
            else:
                continue
            if full:
                yield batch
                batch = self._empty_batch()
        yield batch

    def _empty_batch(self) -> _Batch:
        return _Batch(samples=[], arrivals=[], sides={topic: _SideMessages([], []) for topic in self._queues})

    def _chunk(self, batch: _Batch) -> Chunk | None:
        samples, kept = self._decode(self.imu_topic, batch.samples, wire.IMU_SIZE)
        stamps = samples.stamps.tolist()
        columns = [column for queue in self._pairing.queues for column in self._pair(queue, batch, kept, stamps)]
        if not kept:
            return None
        t = [self._pairing.time(stamp, batch.arrivals[index]) for index, stamp in zip(kept, stamps, strict=True)]
        gyro, accel = (samples.values[:, at : at + 3].copy() for at in (wire.GYRO, wire.ACCEL))
        rows = Rows(np.array(t), gyro, accel, *columns)
        references, self._references = self._references, []
        return Chunk(rows, samples, references)

    def _pair(self, queue: SideQueue, batch: _Batch, kept: list[int], stamps: list[float]) -> tuple[Array, Array]:
        """One side input's measurement and its age, for each sample that was kept."""
        topic = self._side_topics.get(queue.side.name, "")
        recorded = batch.sides.get(topic, _SideMessages([], []))
        messages, well_formed = self._decode(topic, recorded.datas, queue.side.size)
        samples_before = deque(recorded.samples_before[index] for index in well_formed)
        arriving = zip(messages.stamps.tolist(), messages.values.tolist(), strict=True)
        measurements: list[float] = []
        ages = []
        for index, stamp in zip(kept, stamps, strict=True):
            while samples_before and samples_before[0] <= index:
                samples_before.popleft()
                queue.add(*next(arriving))
            measurement, age = queue.take(stamp)
            measurements += measurement
            ages.append(age)
        for stamp, values in arriving:
            queue.add(stamp, values)
        return np.array(measurements, float).reshape(-1, len(queue.side.absent)), np.array(ages, float)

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
        return {self.imu_topic, *self._queues, self._reference} - {""}

    def _raw(self, until_ns: float = math.inf) -> Iterator[tuple[str, int, bytes]]:
        self._read = 0
        try:
            for self._read, record in enumerate(self._storage.records(self._wanted()), start=1):  # noqa: B020
                _, time_ns, _ = record
                if time_ns > until_ns:
                    return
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
        absent = kind == IMU_KIND and message.orientation_covariance[0] == -1.0
        return (
            message.header.stamp.sec + message.header.stamp.nanosec / 1e9,
            math.nan if absent else q.w,
            q.x,
            q.y,
            q.z,
        )

    def _listing(self) -> str:
        return ", ".join(f"{name} ({topic.kind})" for name, topic in self._storage.topics.items())

    def _choose(self, kinds: Sequence[str], wanted: str, option: str, beside: str = "") -> str:
        """The topic of one of these types: the one asked for, the only one, or the only raw one."""
        found = [name for name, topic in self._storage.topics.items() if topic.kind in kinds and topic.count]
        if wanted:
            if matches := [name for name in found if name.strip("/") == wanted.strip("/")]:
                return matches[0]
            raise InputError(
                f"{option} {wanted} is not among the usable topics of {self._path}: {', '.join(found) or 'none'}"
            )
        if beside:
            found = _nearest(found, beside)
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
