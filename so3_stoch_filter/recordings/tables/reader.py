"""Reads a CSV or other text table of IMU samples."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...engine.aids import AID_KINDS, aid_table
from ...engine.rows import Rows
from ...errors import InputError
from ...geometry.rotations import Array
from ...health.aiding import NAMES
from ...settings import Settings
from ..recording import CHUNK_ROWS, Candidate, Chunk, Recording
from . import text
from .aid_readings import AidReadings
from .columns import UNITS, Group, TableOptions
from .layout import MAX_PREAMBLE, find_layout
from .loggers import logger_of
from .rows import TableRows
from .wrapping import Unwrapper

_SAMPLE_LINES = 500  # below the header, to learn the table's habits from
_SAMPLE_SIZE = 8 * text.MAX_LINE
_MOST_SKIPPED = 9  # rows for each that is read: beyond that, the table has been misunderstood
_COUNTER_RANGE = 2**16
_CALIBRATION = 0.2  # how far a scale may be from the factor of the unit that it converts
_SPELT = {"mag t": "T", "mag mt": "mT", "mag ut": "µT", "mag nt": "nT", "mag g": "gauss", "mag mg": "mgauss"}
_ASSUMED = {"gyro": "rad/s, assumed", "accel": "m/s2, assumed", "mag": "any unit"}


class Table(Recording):
    def __init__(self, path: Path, options: TableOptions) -> None:
        self._path, self._size = path, path.stat().st_size
        with ExitStack() as stack, self._naming_the_file():
            self._file = stack.enter_context(path.open("rb"))
            lines, start, size = text.lines(self._file), [], 0
            for line in islice(lines, MAX_PREAMBLE + _SAMPLE_LINES):
                start.append(line)
                if (size := size + len(line)) > _SAMPLE_SIZE:
                    break
            self._layout = layout = find_layout(start, options)
            self._stack = stack.pop_all()
        self._rows, self._samples = TableRows(chain(start, lines), layout), 0
        self._partial_fields = 0
        self._unwrapper = Unwrapper(layout.time.unit if layout.time else "")
        self._world_frame = options.world_frame
        self._aids = [AidReadings(group) for group in layout.aids]
        self._count, self._counter = -1.0, math.nan
        self._field = np.full(4, np.nan)  # with its time, from a row of its own after the last sample

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def describe(self) -> str:
        layout = self._layout

        def names(group: Group, sensor: str) -> str:
            first = layout.header[group.columns[0]].text or f"column {group.columns[0] + 1}"
            unit = _SPELT.get(f"{sensor} {group.unit}", group.unit) or _ASSUMED[sensor]
            return f"{sensor} from '{first}' in {unit}"

        time = names(layout.time, "time") if layout.time else f"{layout.rate:g} Hz"
        time = time.removesuffix(" in s") + " as a date or clock time" if layout.dated else time
        mag = names(layout.mag, "mag") if layout.mag else "no magnetometer"
        aids = (each.group.describe() + (", without its repeats" if each.held else "") for each in self._aids)
        parts = [time, names(layout.gyro, "gyro"), names(layout.accel, "accel"), mag, *aids]
        if layout.instance and layout.instance.name:
            parts.append(f"IMU {layout.instance.name}")
        if logger_of(layout.header).is_frd and self._world_frame != "ned":
            parts.append("axes forward-right-down, for which --set world_frame=ned gives the autopilot's angles")
        return "; ".join(parts)

    def aids(self) -> dict[str, str]:
        return {NAMES[AID_KINDS[group.name]]: f"'{group.label}'" for group in self._layout.aids}

    def unused_aids(self) -> list[Candidate]:
        return self._layout.unused_aids

    def progress(self) -> float:
        return self._file.tell() / self._size

    def notes(self) -> list[str]:
        notes = self._layout.doubts.copy()
        if self._rows.skipped:
            notes.append(f"{self._rows.skipped} rows were skipped; the first is {self._rows.first_skipped}")
        if self._partial_fields:
            notes.append(f"{self._partial_fields} magnetometer readings lack an axis, and were not used")
        if junk := self._rows.junk_aids:
            notes.append(
                f"{junk} aiding cells are no number, and were not used; the first is '{self._rows.first_junk_aid}'"
            )
        return notes

    def scaled_twice(self, settings: Settings) -> list[str]:
        sensors = {
            "gyro": (self._layout.gyro, settings.gyro_scale),
            "accel": (self._layout.accel, settings.accel_scale),
        }
        return [
            f"the {sensor} is converted from {group.unit} and then again by {sensor}_scale: pass --set {sensor}_scale=1"
            for sensor, (group, scale) in sensors.items()
            if (factor := UNITS[sensor].get(group.unit, 1.0)) != 1.0 and abs(scale / factor - 1.0) < _CALIBRATION
        ]

    def chunks(self) -> Iterator[Chunk]:
        with self._naming_the_file():
            rows = iter(self._rows)
            while batch := list(islice(rows, CHUNK_ROWS)):
                if len((chunk := self._chunk(np.array(batch))).rows.t):
                    self._samples += len(chunk.rows.t)
                    yield chunk
            wanted, seen = self._layout.instance, self._rows.instances
            if not self._samples and wanted and wanted.name and seen and wanted.name not in seen:
                raise InputError(f"it has no IMU {wanted.name}: give --instance {' or '.join(seen)}")
            if not self._samples:
                raise InputError(": ".join(["it has no usable sample", *self.notes()]))
            if self._rows.unreadable > _MOST_SKIPPED * self._samples:
                raise InputError(": ".join([f"only {self._samples} of its rows are usable", *self.notes()]))

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

    def _chunk(self, numbers: Array) -> Chunk:
        layout = self._layout

        def take(columns: tuple[int, ...]) -> Array:
            return numbers[:, [self._rows.columns.index(column) for column in columns]]

        def in_si(group: Group | None, sensor: str) -> Array:
            return (
                take(group.columns) * UNITS[sensor].get(group.unit, 1.0)
                if group
                else np.full((len(numbers), 3), np.nan)
            )

        def seconds(group: Group) -> Array:
            return np.asarray(
                take(group.columns) @ (1.0, 1e-9)[: len(group.columns)] / round(1 / UNITS["time"][group.unit])
            )

        mag, reference = in_si(layout.mag, "mag"), take(layout.reference)
        self._partial_fields += int(np.count_nonzero(np.isnan(mag).sum(axis=1) % 3))
        others = np.column_stack([mag[:, 0], reference, *(take(group.columns) for group in layout.aids)])
        is_sample = ~np.isnan(numbers[:, :6]).all(axis=1) | np.isnan(others).all(axis=1)
        t = self._unwrapper.unwrapped(seconds(layout.time)) if layout.time else self._counted_time(take, is_sample)
        field_time = seconds(layout.mag_time) if layout.mag_time and layout.mag_time != layout.time else t
        fields = self._place_fields(np.column_stack([mag, field_time]), is_sample)
        gyro, accel = in_si(layout.gyro, "gyro")[is_sample], in_si(layout.accel, "accel")[is_sample]
        aids = aid_table(aid for each in self._aids for aid in each.take(take(each.group.columns), t, is_sample))
        rows = Rows(t[is_sample], gyro, accel, fields[:, :3], np.nan_to_num(t[is_sample] - fields[:, 3]), aids)
        if layout.reference_time:
            t = np.where(np.isnan(t), seconds(layout.reference_time), t)
        return Chunk(rows, None, np.column_stack([t, reference]).tolist() if layout.reference else ())

    def _counted_time(self, take: Callable[[tuple[int, ...]], Array], is_sample: NDArray[np.bool_]) -> Array:
        """Rows come at the rate, unless a packet counter shows that some were lost."""
        steps = is_sample.astype(float)
        if self._layout.counter is not None:
            counter = take((self._layout.counter,))[:, 0]
            half = _COUNTER_RANGE // 2
            counted = (np.nan_to_num(np.diff(counter, prepend=self._counter), nan=1.0) + half) % _COUNTER_RANGE - half
            steps, self._counter = counted, counter[-1]
        counts = self._count + np.cumsum(steps)
        self._count = counts[-1]
        return np.asarray(counts / self._layout.rate)

    def _place_fields(self, fields: Array, is_sample: NDArray[np.bool_]) -> Array:
        """A field in a row of its own goes to the next sample."""
        placed = np.full((np.count_nonzero(is_sample) + 1, 4), np.nan)
        placed[0] = self._field
        has_field = ~np.isnan(fields[:, 0])
        placed[(np.cumsum(is_sample) - is_sample)[has_field]] = fields[has_field]
        self._field = placed[-1]
        return placed[:-1]
