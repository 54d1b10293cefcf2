"""Chooses the columns that hold a table's time, and works out how to read them."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from . import columns, dates, text
from .columns import Group, Heading, TableOptions
from .loggers import logger_of

_EPOCHS = {"ns": 1e18, "us": 1e15, "ms": 1e12}  # Unix time is between 1 and 4 times these
_PROBED_ROWS = 20  # enough to tell a column of dates from one with a stray cell
_MOST_BACKWARD = 0.25  # of a clock's steps; a temperature that is called T has about half
_SECONDS = r"(.*[\W_])?(?:sec|secs|seconds)"
_NANOSECONDS = ("nanosec", "nanosecs", "nanoseconds", "nsec", "nsecs", "nanos")


class Dated(NamedTuple):
    """How to read a column of dates or clock times."""

    columns: tuple[int, ...]  # the time's is the last
    order: str
    counts_milliseconds: bool = False

    def clock(self) -> dates.Clock:
        return dates.Clock(self.order, self.counts_milliseconds)

    def text(self, cells: list[str]) -> str:
        return " ".join([cells[at].strip() for at in self.columns])


class Time(NamedTuple):
    group: Group
    dated: Dated | None = None


def choose_time(
    header: list[Heading], rows: list[list[str]], mark: str, gyro: Group, options: TableOptions, states_rate: bool
) -> Time | None:
    """The first that advances. Header stamps may be zero where the time of recording is not."""
    rows = [row + [""] * (len(header) - len(row)) for row in rows if row[gyro.columns[0]].strip()]
    choices = list(_choices(header, rows, mark, gyro.prefix, options, states_rate))
    read = [(choice, _stamps(choice, rows, mark)) for choice in choices]
    read = [each for each in read if each[1]] or read
    moving = [each for each in read if len(each[1]) < 4 or np.count_nonzero(np.diff(each[1])) > (len(each[1]) - 1) / 2]
    if moving:
        choice, stamps = min(moving, key=lambda each: _steps_back(each[1]) > _MOST_BACKWARD * len(each[1]))
        heading = header[choice.group.columns[0]]
        return choice._replace(group=choice.group._replace(unit=choice.group.unit or _unit(header, heading, stamps)))
    if read:
        at = read[-1][0].group.columns[0]
        raise InputError(
            f"the stamps in '{header[at].text}' mostly repeat ('{rows[0][at].strip()}'), as when a spreadsheet has "
            "rounded them: use the original file, or give --rate"
        )
    return None


def _choices(
    header: list[Heading], rows: list[list[str]], mark: str, prefix: str, options: TableOptions, states_rate: bool
) -> Iterator[Time]:
    """Best first. A rate that the file states is better than a column that is not plainly called the time."""
    probed = rows[:_PROBED_ROWS]
    timed = [at for at in range(len(header)) if sum(dates.is_time(row[at]) for row in probed) > len(probed) / 2]
    if given := options.columns.get("time"):
        named = columns.named_columns(header, given, "time", 2 if "," in given else 1)
        if named[-1] in timed:
            yield _dated(header, rows, named, options)
        else:
            yield Time(Group(tuple(named), "s") if named[1:] else columns.group_of(header, named, "time", options))
        return
    numeric = [Heading("", "", "") if at in timed else each for at, each in enumerate(header)]
    if logger_of(header).instance:  # ArduPilot's T is the temperature
        numeric = [each._replace(name="") if each.name == "t" else each for each in numeric]
    yield from map(Time, columns.time_columns(numeric, options, prefix))
    if not states_rate:
        yield from map(Time, _pairs(header))
        for group in columns.counted_time_columns(numeric, options):
            counts = _stamps(Time(group), rows, mark)
            is_short = max(counts, default=0.0) * columns.UNITS["time"][group.unit] < 1.0
            if not (is_short and (timed or _steps_back(counts))):  # else it is only the fraction of a second
                yield Time(group)
    for at in sorted(timed, key=lambda at: "chip" not in header[at].name):  # the sensor's clock before the computer's
        if not states_rate or header[at].name in columns.TIMES:
            yield _dated(header, rows, [at], options)


def _pairs(header: list[Heading]) -> Iterator[Group]:
    """Of seconds and nanoseconds."""
    names = [each.text.lower().lstrip("# ") for each in header]
    for at, name in enumerate(names):
        if found := re.fullmatch(_SECONDS, name[-200:]):
            partners = [(found[1] or "") + word for word in _NANOSECONDS]
            yield from (Group((at, names.index(partner)), "s") for partner in partners if partner in names)


def _dated(header: list[Heading], rows: list[list[str]], named: list[int], options: TableOptions) -> Time:
    probed, time = rows[:_PROBED_ROWS], named[-1]
    for at, each in enumerate(header):
        if len(named) == 1 and each.name in ("date", "day") and at != time:
            whole = sum(dates.is_date(row[at]) and not dates.has_date(row[time]) for row in probed)
            named = [at, time] if whole > len(probed) / 2 else named
    # Some loggers leave the leading zeros out of the milliseconds, which shows in the order of the stamps.
    ways = [Time(Group((time,), "s"), Dated(tuple(named), options.date_order, counts)) for counts in (False, True)]
    return min(ways, key=lambda way: _steps_back(_stamps(way, rows, ".")))


def _steps_back(stamps: list[float]) -> int:
    return int(np.count_nonzero(np.diff(stamps) < 0))


def _stamps(time: Time, rows: list[list[str]], mark: str) -> list[float]:
    if not time.dated:
        found = [stamp([row[at] for at in time.group.columns], mark) for row in rows]
        return [each for each in found if math.isfinite(each)]
    clock, found = time.dated.clock(), []
    for row in rows:
        with suppress(ValueError):  # reported with its line when the rows are read
            found.append(clock.seconds(time.dated.text(row)))
    return found


def stamp(cells: list[str], mark: str) -> float:
    with suppress(ValueError):
        return sum(text.number(cell, mark) * factor for cell, factor in zip(cells, (1.0, 1e-9), strict=False))
    return math.nan


def _unit(header: list[Heading], heading: Heading, stamps: list[float]) -> str:
    for unit, size in _EPOCHS.items():
        if stamps and size <= stamps[0] < 4 * size:
            return unit
    if len(stamps) > 3 and (step := np.median(np.diff(stamps))) >= 1.0:
        if heading.name == logger_of(header).microseconds:
            return "us"
        raise InputError(
            f"the time column '{heading.text}' steps by {step:g}, which cannot be seconds: give --time-unit"
        )
    return "s"
