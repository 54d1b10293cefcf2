"""Recognises a table's columns, and their units, from its header."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.admit import GRAVITY
from ...errors import InputError

_DEGREE = math.pi / 180
# Units as `plain_unit` spells them, and what turns each into SI.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "gyro": {"rad/s": 1.0, "mrad/s": 1e-3, "deg/s": _DEGREE, "dps": _DEGREE, "mdps": _DEGREE / 1000},
    "accel": {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000, "ft/s2": 0.3048},
    "mag": {
        "t": 1.0,
        "mt": 1e-3,
        "ut": 1e-6,
        "nt": 1e-9,
        "gauss": 1e-4,
        "g": 1e-4,
        "mgauss": 1e-7,
        "mg": 1e-7,
        "au": 1.0,
    },
}
_SPELLINGS = [
    (r"[\s^.*_]|â", ""),  # â is what a wrong code page leaves before ° µ ²
    (r"μ|micro", "u"),
    (r"milli", "m"),
    (r"nano", "n"),
    (r"°|degrees?", "deg"),
    (r"radians?", "rad"),
    (r"sec(ond)?s?", "s"),
    (r"tesla", "t"),
    (r"/s/s|/?s[-−]2|^(?:(?<=m)|m)(ss|ps2|s2)$", lambda found: ("m" if found[1] else "") + "/s2"),
    (r"s[-−]1|(?<=rad|deg)p?s$", "/s"),
]
_WORDS = {
    "gyro": "gyroscope|gyro|gyr|angular.?velocity|angular.?rate|omega|w.rs.s|g|w",
    "accel": "accelerometer|linear.?acceleration|acceleration|accel|acc|a.rs.s|a",
    "mag": "magnetic.?field|magnetometer|magnetic|magn|mag|m",
}
_PREFIX, _GAP = r"(?:(?P<prefix>.*?)[\s_./:-]+)??", r"[\s_./:-]*"
_NOT_READINGS = re.compile(r"(^|[\W_])(b|bias|offset|cov|covariance|std|twist)($|[\W_])")
TIMES = ("t", "time", "timestamp", "time stamp", "time_stamp", "stamp", "%time", "__time", "seconds")
_COUNTERS = ("counter", "packetcounter")
_IN_NANOSECONDS = ("%time", "field.header.stamp")
_COUNTED_TIME = re.compile(r"(?:(?:.*[./])?time(?:stamp)?[\s_]?)?(?P<unit>millis|micros|(?:milli|micro)seconds|ms|us)")


@dataclass(frozen=True)
class TableOptions:
    """What the user said, each empty where the header is to decide."""

    columns: dict[str, str]  # names or numbers, separated by commas. An aiding input that has no key is off
    units: dict[str, str]
    rate: float = 0.0
    reference: str = ""
    world_frame: str = "enu"  # that east, north and bearings are converted to
    instance: str = ""  # the IMU to read, where the rows are from several
    date_order: str = ""


class Group(NamedTuple):
    columns: tuple[int, ...]
    unit: str  # as in `UNITS`; empty where nothing names it
    prefix: str = ""


class Heading(NamedTuple):
    text: str
    name: str
    unit: str


def headings(cells: Sequence[str]) -> list[Heading]:
    return [_heading(unicodedata.normalize("NFKC", cell).strip()) for cell in cells]


def _heading(text: str) -> Heading:
    name = " ".join(text.lower().lstrip("#").removeprefix("//").split())
    if found := re.fullmatch(r"(.*?)\s?[(\[]([^()\[\]]*)[)\]]", name):
        if found[2].isdecimal():  # an index, as in gyro_rad[0]
            return Heading(text, name, "")
        return Heading(text, found[1], found[2])
    found = re.fullmatch(r"(.*?(?:[xyz]|time|stamp|^t))(?:[\s_]in)?[\s_]+(.{1,12})", name)
    if found and any(is_unit(found[2], sensor) for sensor in UNITS):
        return Heading(text, found[1], found[2])
    return Heading(text, name, "")


def plain_unit(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().strip("[]() ")
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)  # type: ignore[call-overload]
    return text


def is_unit(text: str, sensor: str) -> bool:
    return plain_unit(text) in UNITS[sensor]


def candidates(header: Sequence[Heading], sensor: str) -> dict[str, list[list[int]]]:
    """For each prefix (a topic, say), the columns that claim to be the sensor's x, y and z."""
    words = _WORDS[sensor]
    pattern = re.compile(rf"{_PREFIX}(?:(?:{words}){_GAP}(?P<after>[xyz])|(?P<before>[xyz]){_GAP}(?:{words}))")
    found: dict[str, list[list[int]]] = {}
    for column, heading in enumerate(header):
        match = pattern.fullmatch(heading.name) if len(heading.name) < 200 else None
        if match and not _NOT_READINGS.search(prefix := match["prefix"] or ""):
            found.setdefault(prefix, [[], [], []])["xyz".index(match["after"] or match["before"])].append(column)
    return found


def sensor_columns(header: Sequence[Heading], sensor: str, options: TableOptions, near: str = "") -> Group | None:
    """`near` is the gyro's prefix, which the other sensors are likely to share."""
    if given := options.columns.get(sensor):
        return group_of(header, named_columns(header, given, sensor, 3), sensor, options)
    found = candidates(header, sensor)
    if not found:
        return None
    whole = [prefix for prefix, axes in found.items() if all(axes)] or list(found)
    prefixes = [near] if near in whole else [prefix for prefix in whole if "raw" in prefix] or whole
    axes = found[prefixes[0]]
    if len(prefixes) > 1 or any(len(columns) > 1 for columns in axes):
        names = ", ".join(header[column].text for prefix in prefixes for columns in found[prefix] for column in columns)
        raise InputError(f"several columns could be the {sensor} ({names}): choose with --{sensor} X,Y,Z")
    if not all(axes):
        missing = " and ".join(axis for axis, columns in zip("xyz", axes, strict=True) if not columns)
        raise InputError(f"the header has no {missing} column for the {sensor}: name all three with --{sensor} X,Y,Z")
    return group_of(header, [columns[0] for columns in axes], sensor, options)._replace(prefix=prefixes[0])


def time_columns(header: Sequence[Heading], options: TableOptions, prefix: str) -> list[Group]:
    """The columns that may be the time, best first. Two in a group are seconds and nanoseconds."""
    names = [heading.name.replace("/", ".") for heading in header]
    stamp = f"{prefix}.header.stamp".replace("/", ".").removeprefix("." if not prefix else "")
    found = []
    if f"{stamp}.sec" in names and f"{stamp}.nanosec" in names:
        found.append(Group((names.index(f"{stamp}.sec"), names.index(f"{stamp}.nanosec")), "s"))
    return found + [group_of(header, [names.index(name)], "time", options) for name in (stamp, *TIMES) if name in names]


def counted_time_columns(header: Sequence[Heading], options: TableOptions) -> list[Group]:
    """Those that are named for their unit, as Arduino's millis and ArduPilot's TimeUS."""
    units = {
        at: found["unit"] for at, each in enumerate(header) if (found := _COUNTED_TIME.fullmatch(each.name[-200:]))
    }
    named = [each._replace(unit=units.get(at, "")) for at, each in enumerate(header)]
    return [group_of(named, [at], "time", options) for at in units]


def counter_column(header: Sequence[Heading]) -> int | None:
    return next((column for column, heading in enumerate(header) if heading.name in _COUNTERS), None)


def reference_columns(header: Sequence[Heading], prefix: str) -> tuple[int, ...]:
    """Those of w, x, y and z."""
    patterns = [rf"{re.escape(prefix.lower())}{_GAP}(orientation{_GAP})?{part}" for part in "wxyz"]
    found = [[column for column, heading in enumerate(header) if re.fullmatch(each, heading.name)] for each in patterns]
    if any(len(columns) != 1 for columns in found):
        raise InputError(f"--reference {prefix} must begin exactly four columns, which end in w, x, y and z")
    return tuple(columns[0] for columns in found)


def named_columns(header: Sequence[Heading], given: str, sensor: str, count: int) -> list[int]:
    columns = []
    for word in (part.strip() for part in given.split(",")):
        wanted = _heading(unicodedata.normalize("NFKC", word))
        matches = [at for at, each in enumerate(header) if each.name == wanted.name and wanted.unit in ("", each.unit)]
        if word.isdecimal() and 1 <= int(word) <= len(header):
            matches = [int(word) - 1]
        if len(matches) != 1:
            raise InputError(f"--{sensor}: {len(matches) or 'no'} columns are called '{word}', of {len(header)}")
        columns += matches
    if len(set(columns)) != count or len(columns) != count:
        raise InputError(f"--{sensor} takes {count} different columns, not '{given}'")
    return columns


def group_of(header: Sequence[Heading], columns: list[int], sensor: str, options: TableOptions) -> Group:
    first, known = header[columns[0]], ", ".join(UNITS[sensor])
    given = options.units.get(sensor)
    units = {plain_unit(given or header[column].unit) for column in columns}
    if len(units) > 1:
        raise InputError(
            f"the {sensor}'s columns differ in their units ({', '.join(sorted(units))}): give --{sensor}-unit"
        )
    unit = units.pop() or ("ns" if first.name in _IN_NANOSECONDS else "")
    if unit and unit not in UNITS[sensor]:
        what = f"'{given}'" if given else f"that of '{first.text}'"
        raise InputError(f"{what} is no {sensor} unit that is known here: give --{sensor}-unit, one of {known}")
    return Group(tuple(columns), unit)
