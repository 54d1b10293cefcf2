"""Lets a side input that was sent just after its sample reach the pairing before that sample.

Many drivers publish the IMU first and the rest after it. A recording can be put in order, by
`late_inputs_first`. Live, the sample has to wait, in `LivePairing`.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol, TypeVar

from ..core.admit import Reading
from . import wire
from .pairing import Pairing
from .side_inputs import ACCEL, ROW_INPUTS, AidInput, SideInput
from .wire import ABSENT, ACCEL_FLAG, GYRO_FLAG

_FIRST_WAIT = 0.05  # s that the first sample waits for an input that has a publisher, which may still be connecting
_WAIT = 0.002  # s that later ones wait, if the input has come with each sample's own stamp
_POLLS = 20  # in one wait

_Record = TypeVar("_Record")
_Stamp = tuple[int, ...]  # (sec, nanosec), which a float would round; empty before the first
_NO_STAMPS: tuple[_Stamp, _Stamp] = ((), ())  # the last two, newest first


def late_inputs_first(
    records: Iterable[_Record],
    is_sample: Callable[[_Record], bool],
    overtake: Callable[[_Record, _Record], _Record | None] = lambda record, _: record,
) -> Iterator[_Record]:
    """Holds each sample back until the next one, so that the records between them go first.

    `overtake(record, sample)` gives the record as it is to go first, or None to let the sample go now.
    """
    held = None
    for record in records:
        if is_sample(record):
            if held is not None:
                yield held
            held = record
        elif held is None:
            yield record
        elif (early := overtake(record, held)) is not None:
            yield early
        else:
            yield from (held, record)
            held = None
    if held is not None:
        yield held


class Source(Protocol):
    """What `LivePairing` asks of the node."""

    def can_wait_for(self, side: SideInput) -> bool:
        """Whether the input is in use, and polling would bring its messages."""

    def has_publisher(self, side: SideInput) -> bool: ...

    def simulated_ns(self) -> int:
        """Zero unless time is simulated."""


class LivePairing(Pairing):
    """`poll` hands whatever has arrived on `sides`, the inputs that are subscribed to, to `add`."""

    def __init__(
        self,
        source: Source,
        poll: Callable[[], None],
        sides: Sequence[SideInput] = ROW_INPUTS,
        aids: Sequence[AidInput] = (),
    ) -> None:
        super().__init__(has_accel_topic=ACCEL in sides, aids=aids)
        self._merges = self.merger.has_topic
        self._source, self._poll, self._sides = source, poll, sides
        self._queues = {side.name: self.by_name[side.name] for side in sides}
        self._imu_stamps = _NO_STAMPS
        self._side_stamps = dict.fromkeys(self._queues, _NO_STAMPS)

    def add(self, name: str, message: wire.Message) -> bool:
        """True if it belongs to the very sample in hand, so that polling this input can stop."""
        stamp = (message.sec, message.nanosec)
        self._side_stamps[name] = (stamp, self._side_stamps[name][0])
        self._queues[name].add(message.stamp, message.values)
        return stamp == self._imu_stamps[0] and not self.on_arrival_time

    def wait_and_pair(self, imu: wire.Message, arrival_ns: int) -> tuple[wire.Message, Reading] | None:
        """The sample's message, made whole, and its reading. None for a message that is no sample."""
        sec, nanosec, _, values = imu
        merges = self._merges or values[GYRO_FLAG] == ABSENT or values[ACCEL_FLAG] == ABSENT
        if merges and not self.merger.is_sample(imu.stamp, values):
            return None
        stamp = (sec, nanosec)
        last, before_last = earlier = self._imu_stamps
        self._imu_stamps = (stamp, last)
        self._poll()
        if not last:
            self._await_first_measurements()
        elif earlier in self._side_stamps.values() and stamp > last > before_last:
            self._await_synchronous_inputs(earlier)
        if self._repeats or not (sec or nanosec):  # then the time of arrival is likely to be needed
            arrival_ns = self._source.simulated_ns() or arrival_ns
        reading = self.reading(imu, arrival_ns / 1e9)
        if not merges:
            return imu, reading
        self._merges, imu = True, self.merger.merged(imu, reading.t)
        return imu, reading._replace(accel=wire.accel_of(imu.values))

    def _await_first_measurements(self) -> None:
        published = [side for side in self._sides if self._source.has_publisher(side)]
        self._await(published, _FIRST_WAIT, lambda name: self._queues[name].count > 0)

    def _await_synchronous_inputs(self, earlier: tuple[_Stamp, _Stamp]) -> None:
        """Those whose last two messages had the stamps of the last two samples."""
        self._await(self._sides, _WAIT, lambda name: self._side_stamps[name] != earlier)

    def _await(self, sides: Sequence[SideInput], patience: float, arrived: Callable[[str], bool]) -> None:
        names = [side.name for side in sides if self._source.can_wait_for(side)]
        deadline = time.monotonic() + patience
        while not all(map(arrived, names)) and time.monotonic() < deadline:
            time.sleep(patience / _POLLS)
            self._poll()
