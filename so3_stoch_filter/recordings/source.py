"""One way into every recording, and through the filter."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.row_engine import RowEngine
from ..engine.rows import Track, checked_rows
from ..engine.status import Status
from ..errors import InputError
from ..messages.side_inputs import AID_INPUTS
from ..settings import Settings
from .bags.folder import DATA_SUFFIXES, METADATA
from .recording import Candidate, Chunk, Recording
from .tables.aid_columns import AID_COLUMNS
from .tables.columns import TableOptions
from .tables.reader import Table

_BAG_SUFFIXES = (".bag", *DATA_SUFFIXES)
_BAG_STARTS = (b"#ROSBAG V", b"SQLite format 3", b"\x89MCAP", b"\x28\xb5\x2f\xfd")

Progress = Callable[[float], None]


class Filtered(NamedTuple):
    chunk: Chunk
    track: Track
    verdicts: NDArray[np.int8]
    status: Status  # by the chunk's end


Write = Callable[[Filtered], None]


@dataclass(frozen=True)
class Source:
    path: Path
    table: TableOptions
    imu_topic: str = ""
    side_topics: Mapping[str, str] = field(default_factory=dict)  # from the flags, by the input's name
    parameter_topics: Mapping[str, str] = field(default_factory=dict)  # the same from the node's, which a table ignores

    def open(self, use_mag: bool = True) -> Recording:
        table = self.table
        if not self._is_bag():
            if self.imu_topic or self.side_topics:
                raise InputError(
                    f"{self.path} is a table, which has no topics: choose columns with --gyro, --accel and --mag, "
                    "or --body-velocity, --yaw-rate, --world-velocity, --world-position and --heading"
                )
            return Table(self.path, table)
        if table.rate or table.instance or table.date_order or any(table.columns.values()) or any(table.units.values()):
            raise InputError(
                f"{self.path} is a bag, which has no columns: use --set for gyro_scale, accel_scale or constant_dt, "
                "and --odometry-topic, --velocity-topic, --fix-topic or --heading-topic for aiding"
            )
        from .bags.reader import Bag  # tables are read without rosbags

        return Bag(self.path, self.imu_topic, {**self.parameter_topics, **self.side_topics}, table.reference, use_mag)

    def unaided(self) -> "Source":
        """For what is judged from the IMU alone."""
        names = {*AID_COLUMNS, *(side.name for side in AID_INPUTS)}

        def rest(given: Mapping[str, str]) -> dict[str, str]:
            return {name: value for name, value in given.items() if name not in names}

        table = replace(self.table, columns=rest(self.table.columns), units=rest(self.table.units))
        return replace(
            self, table=table, side_topics=rest(self.side_topics), parameter_topics=rest(self.parameter_topics)
        )

    def having(self, aid: Candidate) -> "Source":
        if self._is_bag():
            return replace(self, side_topics={**self.side_topics, aid.name: aid.value})
        columns, units = {**self.table.columns, aid.name: aid.value}, {aid.name: "", **self.table.units}
        return replace(self, table=replace(self.table, columns=columns, units=units))

    def _is_bag(self) -> bool:
        if self.path.is_dir() or self.path.name == METADATA or self.path.suffix.lower() in _BAG_SUFFIXES:
            return True
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.path} is not a regular file: save it as one first")
        with self.path.open("rb") as file:
            return file.read(16).startswith(_BAG_STARTS)


def filtered(
    source: Source, recording: Recording, settings: Settings, progress: Progress, engine: RowEngine | None = None
) -> Iterator[Filtered]:
    """`recording` is `source`, open and unread. `engine` is a pass of the smoother, in place of the live filter."""
    engine, seen = engine or RowEngine(settings), 0
    will_give_a_result = cache(lambda: _will_give_a_result(source, settings))
    recording.place_aids(settings)
    for chunk in recording.chunks():
        seen, share = seen + len(chunk.rows.t), recording.progress()
        upcoming = seen / share - seen if 0.0 < share < 1.0 else 0.0
        track, verdicts = engine.advance(checked_rows(*chunk.rows), upcoming, None, will_give_a_result)
        yield Filtered(chunk, track, verdicts, engine.status())
        progress(recording.progress())


def _will_give_a_result(source: Source, settings: Settings) -> bool:
    """Reads it all, so that a recording that will be refused never waits for the compiler first."""
    engine, has_reference = RowEngine(settings), False
    with source.open(settings.use_mag) as recording:
        recording.place_aids(settings)
        for chunk in recording.chunks():
            has_reference = has_reference or any(math.isfinite(sum(each)) for each in chunk.references)
            if not engine.stream.clock.started:
                engine.advance(checked_rows(*chunk.rows), compiled=False)
    return engine.stream.clock.started and (has_reference or not source.table.reference)
