"""Works out a table's layout from its first lines: the header, the columns and the time."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..recording import Candidate
from . import columns, loggers, text
from .aid_columns import AidGroup, find_aids, likely_aids
from .columns import Group, Heading, TableOptions
from .time_column import Dated, choose_time, stamp

MAX_PREAMBLE = 200  # lines above the header

_OTHER_RATE = re.compile("cut.?off|pass|filter|band|mag|baro|gps|gnss", re.IGNORECASE)
_RATE = re.compile(r"([a-z -]{0,30})(?:rate|frequency)\W{0,20}(\d+(?:[.,]\d+)?)\W*hz", re.IGNORECASE)
_SLOWEST_STEP = 0.11  # s: hardly an IMU is slower, but one of 8 kHz is in ms


class Instance(NamedTuple):
    """Which IMU's rows to read."""

    column: int
    name: str  # empty if the user has not chosen


class Layout(NamedTuple):
    first_row: int  # the index of its line
    delimiter: str
    mark: str
    header: list[Heading]
    width: int  # cells that a whole row has
    gyro: Group
    accel: Group
    mag: Group | None
    reference: tuple[int, ...]
    time: Group | None  # else the rows come at `rate`
    mag_time: Group | None
    reference_time: Group | None
    counter: int | None
    rate: float
    doubts: list[str]
    aids: list[AidGroup]
    unused_aids: list[Candidate]
    dated: Dated | None
    instance: Instance | None


def find_layout(start: Sequence[str], options: TableOptions) -> Layout:
    first_row, delimiter, header = _find_header(start, options)
    rows = [text.split(line, delimiter) for line in start[first_row:]]
    if rows and _holds_units(rows[0], header):
        header = [
            each._replace(unit=each.unit or unit)
            for each, unit in zip(header, rows[0] + [""] * len(header), strict=False)
        ]
        first_row, rows = first_row + 1, rows[1:]
    options = loggers.completed(options, header)
    gyro = columns.sensor_columns(header, "gyro", options)
    accel = gyro and columns.sensor_columns(header, "accel", options, gyro.prefix)
    if not (gyro and accel):
        sensor = "accel" if gyro else "gyro"
        raise InputError(f"the header has no {sensor} columns that are known here: name them with --{sensor} X,Y,Z")
    mag = None if options.columns.get("mag") == "none" else columns.sensor_columns(header, "mag", options, gyro.prefix)
    reference = columns.reference_columns(header, options.reference) if options.reference else ()

    rows = [row for row in rows if len(row) > max(gyro.columns + accel.columns)]
    if sum(bool("".join(row[len(header) :]).strip()) for row in rows) > len(rows) / 2:
        raise InputError(
            f"the rows have more cells than the header's {len(header)}: is '{delimiter}' a decimal mark too?"
        )
    mark = text.decimal_mark(row[column] for row in rows for column in gyro.columns + accel.columns)
    named = max(column for column, each in enumerate(header) if each.text or not header[0].text) + 1
    width = min(Counter(map(len, rows)).most_common(1)[0][0] if rows else named, named)
    instance = _instance(header, gyro, options)
    if instance:
        rows = [row for row in rows if len(row) > instance.column and row[instance.column].strip()] or rows
        names = ["".join(row[instance.column : instance.column + 1]).strip() for row in rows]
        counts = Counter(names)
        wanted = instance.name if instance.name in counts else max(counts, key=counts.__getitem__, default="")
        rows = [row for row, name in zip(rows, names, strict=True) if name == wanted]
    rate, preamble = options.rate, "".join(start[:first_row])
    chosen = None if rate else choose_time(header, rows, mark, gyro, options, len(_stated_rates(preamble)) == 1)
    time, dated = chosen or (None, None)
    if not (time or rate):
        rate = _stated_rate(preamble)
    mag_time = _own_time(header, options, mag.prefix, time) if mag and time else None
    reference_time = _own_time(header, options, options.reference.lower(), time, True) if reference and time else None
    counter = None if time else columns.counter_column(header)
    guessed = None if options.units.get("time") or dated else time
    doubts = _doubts(header, rows, mark, guessed, bool(mag or options.columns.get("mag")))
    aids = find_aids(header, options)
    return Layout(
        first_row, delimiter, mark, header, width, gyro, accel, mag, reference,
        time, mag_time, reference_time, counter, rate, list(doubts), aids, likely_aids(header, options, aids),
        dated, instance,
    )  # fmt: skip


def _instance(header: list[Heading], gyro: Group, options: TableOptions) -> Instance | None:
    column = loggers.instance_column(header, gyro.prefix)
    if column is None and options.instance:
        raise InputError("--instance is given, but no column is known to tell IMUs apart")
    return None if column is None else Instance(column, options.instance)


def _own_time(header: list[Heading], options: TableOptions, prefix: str, time: Group, any_clock: bool = False) -> Group:
    """The time of a topic that may have rows of its own, in which the IMU's header stamp is empty."""
    if options.columns.get("time") or "header" not in header[time.columns[0]].name:
        return time
    own = next(iter(columns.time_columns(header, options, prefix)), time)
    return own._replace(unit=time.unit) if any_clock or "header" in header[own.columns[0]].name else time


def _doubts(
    header: list[Heading], rows: list[list[str]], mark: str, time: Group | None, has_mag: bool
) -> Iterator[str]:
    if not has_mag and (like := [each.text for each in header if re.search("mag(?!e|nitude)|compass|^hx$", each.name)]):
        yield f"'{like[0]}' is not known as a magnetometer's column: name them with --mag X,Y,Z, or give --mag none"
    if time and time.unit == "s" and len(time.columns) == 1 and not header[at := time.columns[0]].unit:
        steps = np.diff([stamp(row[at : at + 1], mark) for row in rows])
        if len(steps := steps[steps > 0]) > 3 and (step := np.median(steps)) > _SLOWEST_STEP:
            yield f"the time steps by {step:g}, which is taken for seconds: if it is not, give --time-unit"


def _splits(start: Sequence[str]) -> Iterator[tuple[int, str, list[str]]]:
    for index, line in enumerate(start[:MAX_PREAMBLE]):
        for delimiter in text.DELIMITERS:
            if line.count(delimiter) >= text.MAX_COLUMNS and delimiter != " ":
                raise InputError(f"line {index + 1} has more than the limit of {text.MAX_COLUMNS} columns")
            if (
                6
                <= len(cells := text.split(line.lstrip("# ") if delimiter == " " else line, delimiter))
                <= text.MAX_COLUMNS
            ):
                yield index, delimiter, cells


def _find_header(start: Sequence[str], options: TableOptions) -> tuple[int, str, list[Heading]]:
    """The index of the first row, the delimiter and the header, which is blank if there is none."""
    above: dict[str, tuple[int, str, list[Heading]]] = {}
    numbers_from: dict[str, int] = {}
    for index, delimiter, cells in _splits(start):
        if cells[0] == "FMT":
            raise InputError(
                "it is a whole ArduPilot log: export its IMU messages, as with mavlogdump.py --format csv --types IMU"
            )
        if sum(map(text.is_number, cells)) >= 6:
            header = above.get(delimiter)
            if header and sum(bool(each.text) for each in header[2]) >= 6 and abs(len(header[2]) - len(cells)) <= 1:
                return header
            first = numbers_from.setdefault(delimiter, index)  # so that a spoilt first row is counted as skipped
            if names := loggers.echoed_names(cells):
                return first, delimiter, columns.headings(names)
            if options.columns.get("gyro"):
                return index, delimiter, columns.headings([""] * len(cells))
            continue
        above[delimiter] = (index + 1, delimiter, columns.headings(cells))
        if loggers.logger_of(above[delimiter][2]).sensors or any(
            all(axes)
            for sensor in ("gyro", "accel")
            for axes in columns.candidates(above[delimiter][2], sensor).values()
        ):
            return above[delimiter]
    if not any(line.strip() for line in start):
        raise InputError("it is empty")
    raise InputError(
        f"it is no bag, and none of its first {MAX_PREAMBLE} lines is a header with gyro and accelerometer columns: "
        "if it is a table, number them with --time, --gyro and --accel"
    )


def _holds_units(row: list[str], header: list[Heading]) -> bool:
    """Whether the row below the header names the units."""
    return not any(map(text.is_number, row)) and any(
        columns.is_unit(cell, "gyro") or columns.is_unit(cell, "accel") for cell in row[: len(header)]
    )


def _stated_rates(preamble: str) -> list[float]:
    stated = {
        float(value.replace(",", ".")) for label, value in _RATE.findall(preamble) if not _OTHER_RATE.search(label)
    }
    return sorted(stated - {0.0})


def _stated_rate(preamble: str) -> float:
    if len(rates := _stated_rates(preamble)) > 1:
        raise InputError(f"it states several rates ({', '.join(f'{rate:g}' for rate in rates)} Hz): choose with --rate")
    if not rates:
        raise InputError("no column is known to be the time: name it with --time, or give --rate")
    return rates[0]
