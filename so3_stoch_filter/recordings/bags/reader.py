"""Reads a ROS 1 or ROS 2 bag's IMU and side inputs. No other topic is decoded, unless asked for."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.rows import Rows
from ...errors import InputError
from ...geometry.rotations import Array
from ...health.problems import problem
from ...messages import wire, wire_arrays
from ...messages.aid_wire import AidMessage
from ...messages.frames import StaticTree
from ...messages.late_inputs import late_inputs_first
from ...messages.pairing import Pairing
from ...messages.side_inputs import ACCEL, IMU_KIND, IMU_TOPIC, MAG, SIDE_INPUTS, VECTOR_INPUTS
from ...messages.side_queue import SideQueue
from ...messages.wire_arrays import Messages
from ...settings import Settings
from ..recording import CHUNK_ROWS, Candidate, Chunk, Frames, Recording
from .aid_topics import candidates, find_aids
from .aids import AidRecord, BagAids
from .files.data_file import Record
from .static_tf import first_frame, read_static_transforms
from .storage import open_storage
from .topics import TopicFinder

_MAX_SIDE_MESSAGES = 10 * CHUNK_ROWS  # of one input in a batch, in case the IMU falls silent
_LATE_NS = 500_000_000  # what is recorded longer after a sample belongs to a gap, and not to that sample
_MAX_LACK = 50  # samples in a row with no acceleration that are routine while a driver starts
# The types that hold an orientation, and the attributes that lead to it.
_ORIENTATIONS = {
    IMU_KIND: "orientation",
    "geometry_msgs/msg/QuaternionStamped": "quaternion",
    "geometry_msgs/msg/PoseStamped": "pose.orientation",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose.pose.orientation",
    "geometry_msgs/msg/TransformStamped": "transform.rotation",
    "nav_msgs/msg/Odometry": "pose.pose.orientation",
}


class _Message(NamedTuple):
    time_ns: int  # of recording
    topic: str  # the node's name for it, or an aiding input's own name
    message: wire.Message | AidMessage


class _SideMessages(NamedTuple):
    datas: list[bytes]
    samples_before: list[int]  # each of them, in its batch


class _Batch(NamedTuple):
    """A chunk's messages, not yet decoded."""

    samples: list[bytes]
    arrivals: list[float]  # s at which each was recorded
    sides: dict[str, _SideMessages]  # by topic
    aids: list[AidRecord]


class Bag(Recording):
    def __init__(
        self,
        path: Path,
        imu_topic: str = "",
        side_topics: Mapping[str, str] | None = None,
        reference: str = "",
        use_mag: bool = True,
    ) -> None:
        """`side_topics` are those asked for, by the input's name."""
        self._path = path
        self._malformed, self._damage, self._read, self._longest_lack = 0, "", 0, 0
        self._references: list[tuple[float, ...]] = []
        with ExitStack() as stack:
            self._storage = open_storage(path, stack)
            finder, sides = TopicFinder(path, self._storage), [side for side in SIDE_INPUTS if use_mag or side != MAG]
            self.imu_topic, self._side_topics = finder.inputs(imu_topic, side_topics or {}, sides)
            self._reference = finder.choose(list(_ORIENTATIONS), reference, "--reference") if reference else ""
            aid_topics = find_aids(path, self._storage.topics, side_topics or {})
            self._stack = stack.pop_all()
        self.mag_topic, self._accel_topic = (self._side_topics.get(side.name, "") for side in (MAG, ACCEL))
        self._merges = bool(self._accel_topic)
        self._pairing = Pairing(has_accel_topic=self._merges, aids=list(aid_topics))
        self._aids = BagAids(self._storage, aid_topics, self._pairing)
        self._queues = {topic: self._pairing.by_name[name] for name, topic in self._side_topics.items()}
        self.start_ns = self._storage.start_ns
        self._total = sum(self._storage.topics[topic].count for topic in self._wanted())

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def describe(self) -> str:
        imu = f"{self.imu_topic} with the accelerometer of {self._accel_topic}" if self._accel_topic else self.imu_topic
        aids = "".join(f"; {side.name} from {topic}" for side, topic in self._aids.topics.items())
        mag = self.mag_topic + " (all zeros or NaN)" * self.has_dead_field()
        return f"{imu} and {mag or 'no magnetometer'}{aids}"

    def has_dead_field(self) -> bool:
        return bool(self.mag_topic and self._read == self._total and not self._queues[self.mag_topic].count)

    def aids(self) -> dict[str, str]:
        return {side.name: topic for side, topic in self._aids.topics.items()}

    def aid_kinds(self) -> dict[str, str]:
        """The message type of each."""
        return {name: self._storage.topics[topic].kind for name, topic in self.aids().items()}

    def unused_aids(self) -> list[Candidate]:
        return candidates(self._storage.topics, self._aids.topics, self._wanted())

    def place_aids(self, settings: Settings) -> None:
        if self._aids.topics:
            frames = self.frames()
            self._pairing.place_aids(frames.tree.poses(settings, frames.imu), settings)

    def static_transforms(self) -> list[Any]:
        return read_static_transforms(self._storage, TopicFinder(self._path, self._storage).static_tf(self.imu_topic))

    def frames(self) -> Frames:
        storage, tree = self._storage, StaticTree()
        tree.add(self.static_transforms())
        tree.aid_frames = self._aids.frames()
        return Frames(tree, first_frame(storage, self.imu_topic), first_frame(storage, self.mag_topic))

    def progress(self) -> float:
        return self._read / self._total

    def notes(self) -> list[str]:
        notes = [each.text for each in self._pairing.problems(Settings())]
        queues = self._pairing.aid_queues.items()
        notes += [problem("aid_empty", input=name).text for name, queue in queues if queue.is_mostly_empty]
        malformed = self._malformed + self._aids.malformed
        notes += [f"{malformed} malformed messages were skipped"] if malformed else []
        if self._longest_lack > _MAX_LACK and not any(side in VECTOR_INPUTS for side in self._aids.topics):
            hint = f"check the driver, or give {ACCEL.flag} if it has a topic of its own"
            notes.append(problem("no_accel", where=f" for {self._longest_lack} samples in a row", hint=hint).text)
        return notes + self._storage.notes + ([self._damage] if self._damage else [])

    def messages(self) -> Iterator[_Message]:
        """The IMU's and the side inputs'. An accelerometer's topic is merged in, so the node need not be told of it."""
        if not self._accel_topic:
            yield from self._decoded()
            return
        pairing = Pairing(has_accel_topic=True)
        for time_ns, topic, message in late_inputs_first(
            self._decoded(),
            lambda each: each.topic == IMU_TOPIC,
            lambda each, sample: (
                each if each.topic == ACCEL.topic and each.time_ns - sample.time_ns < _LATE_NS else None
            ),
        ):
            if topic == ACCEL.topic:
                pairing.merger.queue.add(message.stamp, message.values)
            elif topic != IMU_TOPIC or isinstance(message, AidMessage):
                yield _Message(time_ns, topic, message)
            elif pairing.merger.is_sample(message.stamp, message.values):
                t = pairing.time(message.stamp, time_ns / 1e9)
                yield _Message(time_ns, topic, pairing.merger.merged(message, t))

    def _decoded(self) -> Iterator[_Message]:
        read = wire.read_ros1 if self._storage.is_ros1 else wire.read
        inputs = {topic: (queue.side.topic, queue.side.size) for topic, queue in self._queues.items()}
        inputs[self.imu_topic], aiding = (IMU_TOPIC, wire.IMU_SIZE), set(self.aids().values())
        for topic, time_ns, data in self._raw():
            yield from (_Message(time_ns, *each) for each in self._aids.decode(topic, data)) if topic in aiding else ()
            try:
                if topic in inputs:
                    name, size = inputs[topic]
                    yield _Message(time_ns, name, read(data, size))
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
        """A side input that was recorded soon after a sample, and before the next, counts as before it."""
        batch, imu, reference = self._empty_batch(), self.imu_topic, self._reference
        aiding = set(self.aids().values())
        for topic, time_ns, data in late_inputs_first(
            self._raw(until_ns), lambda record: record[0] == imu, _if_soon_after
        ):
            if topic == reference:
                self._add_reference(data)
            if topic in aiding:
                batch.aids.append(AidRecord(len(batch.samples), topic, data))
            if topic == imu:
                batch.samples.append(data)
                batch.arrivals.append(time_ns / 1e9)
                full = len(batch.samples) == CHUNK_ROWS
            elif side := batch.sides.get(topic):
                side.datas.append(data)
                side.samples_before.append(len(batch.samples))
                full = len(side.datas) == _MAX_SIDE_MESSAGES
            else:
                full = len(batch.aids) >= _MAX_SIDE_MESSAGES
            if full:
                yield batch
                batch = self._empty_batch()
        yield batch

    def _empty_batch(self) -> _Batch:
        sides = {topic: _SideMessages([], []) for topic in self._queues}
        return _Batch(samples=[], arrivals=[], sides=sides, aids=[])

    def _chunk(self, batch: _Batch) -> Chunk | None:
        samples, kept = self._decode(self.imu_topic, batch.samples, wire.IMU_SIZE)
        self._merges = self._merges or bool((samples.values[:, [wire.GYRO_FLAG, wire.ACCEL_FLAG]] == wire.ABSENT).any())
        if self._merges:
            samples, kept, t = self._merge(batch, samples, kept)
            stamps = samples.stamps.tolist()
        else:
            stamps = samples.stamps.tolist()
            t = list(map(self._pairing.time, stamps, [batch.arrivals[index] for index in kept]))
        columns = [column for queue in self._pairing.queues for column in self._pair(queue, batch, kept, stamps)]
        aids = self._aids.table(batch.aids, kept, stamps)
        if not kept:
            return None
        gyro, accel = (samples.values[:, at : at + 3].copy() for at in (wire.GYRO, wire.ACCEL))
        rows = Rows(np.array(t), gyro, accel, *columns)._replace(aids=aids)
        references, self._references = self._references, []
        return Chunk(rows, samples, references)

    def _merge(self, batch: _Batch, messages: Messages, kept: list[int]) -> tuple[Messages, list[int], list[float]]:
        """The messages that are samples, each with its acceleration; their places in the batch; and their times."""
        merger, chosen, times = self._pairing.merger, [], []
        rows = zip(
            self._arrive(merger.queue, batch, kept), messages.stamps.tolist(), messages.values.tolist(), strict=True
        )
        for row, (index, stamp, values) in enumerate(rows):
            if merger.is_sample(stamp, values):
                chosen.append(row)
                times.append(self._pairing.time(stamp, batch.arrivals[index]))
                messages.values[row, wire.ACCEL :] = merger.accel_for(stamp, times[-1], values)
                self._longest_lack = max(self._longest_lack, merger.lacking)
        return messages.rows(np.array(chosen, np.intp)), [kept[row] for row in chosen], times

    def _pair(self, queue: SideQueue, batch: _Batch, kept: list[int], stamps: list[float]) -> tuple[Array, Array]:
        """One side input's measurement and its age, for each sample that was kept."""
        absent, due = queue.side.absent, {}
        for row, (_, stamp) in enumerate(zip(self._arrive(queue, batch, kept), stamps, strict=True)):
            if queue.waiting and (taken := queue.take(stamp))[0] is not absent:
                due[row] = taken
        measurements, ages = np.tile(absent, (len(kept), 1)), np.zeros(len(kept))
        if due:
            measurements[list(due)], ages[list(due)] = zip(*due.values(), strict=True)
        return measurements, ages

    def _arrive(self, queue: SideQueue, batch: _Batch, kept: list[int]) -> Iterator[int]:
        """Yields each of `kept` once the queue has what was recorded before that sample, and then adds the rest."""
        topic = self._side_topics.get(queue.side.name, "")
        recorded = batch.sides.get(topic, _SideMessages([], []))
        messages, well_formed = self._decode(topic, recorded.datas, queue.side.size)
        samples_before = deque(recorded.samples_before[index] for index in well_formed)
        arriving = zip(messages.stamps.tolist(), messages.values.tolist(), strict=True)
        for index in kept:
            while samples_before and samples_before[0] <= index:
                samples_before.popleft()
                queue.add(*next(arriving))
            yield index
        for stamp, values in arriving:
            queue.add(stamp, values)

    def _decode(self, topic: str, datas: list[bytes], size: int) -> tuple[Messages, list[int]]:
        messages, kept = wire_arrays.read(datas, size, self._storage.is_ros1)
        self._malformed += len(datas) - len(kept)
        return messages, kept

    def _add_reference(self, data: bytes) -> None:
        try:
            self._references.append(self._orientation(data))
        except wire.MalformedMessage:
            self._malformed += self._reference != self.imu_topic  # or it would count twice

    def _wanted(self) -> set[str]:
        return {self.imu_topic, *self._queues, *self.aids().values(), self._reference} - {""}

    def _raw(self, until_ns: float = math.inf) -> Iterator[Record]:
        self._read = 0
        try:
            for self._read, record in enumerate(self._storage.records(self._wanted()), start=1):  # noqa: B020
                _, time_ns, _ = record
                if time_ns > until_ns:
                    return
                yield record
            if self._read < self._total:
                raise EOFError("its index counts more than it holds")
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


def _if_soon_after(record: Record, sample: Record) -> Record | None:
    return record if record[1] - sample[1] < _LATE_NS else None
