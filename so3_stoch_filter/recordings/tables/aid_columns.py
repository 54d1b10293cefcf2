"""Finds the aiding inputs among a table's columns, and converts their units and axes.

A `speed`, a `heading` or a `vel_east` is as often the sensor's own output as another's, so it is only suggested.
A latitude and a longitude are always a receiver's.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...geometry.earth import EAST_NORTH, Path, is_place
from ...geometry.rotations import Array
from ..recording import Candidate
from .columns import UNITS, Heading, TableOptions, named_columns, plain_unit

BEARING = "bearing"  # degrees clockwise from north, whatever the world frame
DEGREES = "deg"  # of a position: latitude and longitude
_SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600, "cm/s": 0.01, "mm/s": 0.001}
_SPELLINGS = {"mps": "m/s", "kmh": "km/h", "kph": "km/h", "kmph": "km/h", "km/hr": "km/h", "kn": "knots", "kt": "knots"}
_ON_EARTH = tuple(rf"((gps|gnss|fix|location).?)?{name}" for name in ("lat(itude)?", "(lon|long|lng|longitude)"))
_COMPASS_POINTS = (r"east|(^|[\W_]|v|vel)e$", r"north|(^|[\W_]|v|vel)n$")
_MAX_RADIANS = 2 * math.pi + 0.1


class AidKind(NamedTuple):
    metavar: str
    counts: tuple[int, ...]  # of columns that it may have
    units: dict[str, float]  # SI first
    likely: tuple[str, ...]  # the patterns of the names that are suggested, one for each column


AID_COLUMNS = {
    "body_velocity": AidKind("X[,Y,Z]", (1, 2, 3), _SPEEDS, (r"((wheel|vehicle|forward|odom\w*).?)?speed",)),
    "yaw_rate": AidKind("COLUMN", (1,), UNITS["gyro"], (r"((wheel|odom\w*).?)?yaw.?rate",)),
    "world_velocity": AidKind(
        "X,Y", (2, 3), _SPEEDS, tuple(rf"((gps|gnss).?)?v(el|elocity)?.?{to}" for to in ("e(ast)?", "n(orth)?"))
    ),
    "heading": AidKind(
        "COLUMN", (1,), {"rad": 1.0, "deg": math.pi / 180, BEARING: math.pi / 180}, (r"((gps|gnss|true).?)?heading",)
    ),
    "world_position": AidKind("LAT,LON", (2, 3), {"m": 1.0, DEGREES: 1.0}, _ON_EARTH),
}
"""By the names of the arguments of `estimate`."""


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


class AidGroup(NamedTuple):
    name: str
    columns: tuple[int, ...]
    axes: tuple[int, ...]  # that each column gives
    label: str
    unit: str  # empty where nothing names it
    east_north: tuple[tuple[int, int], ...]  # empty if the columns are on the axes of the world frame already

    def describe(self) -> str:
        unit = self.unit or f"{next(iter(AID_COLUMNS[self.name].units))}, assumed"
        how = "as a bearing in deg" if unit == BEARING else f"in {unit}"
        return f"{self.name.replace('_', ' ')} from '{self.label}' {how}"

    def converted(self, cells: Array, path: Path) -> Array:
        """Three numbers for each row, as `Aid.value` has them. `path` has followed the earlier rows' latitudes."""
        values = np.full((len(cells), 3), np.nan)
        values[:, self.axes] = np.where(np.isfinite(cells), cells, np.nan)
        if self.name == "heading" and not self.unit and (large := np.abs(values) > _MAX_RADIANS).any():
            raise InputError(
                f"'{self.label}' reaches {values[large][0]:g}, which is hardly radians: give --heading-unit rad, deg, "
                f"or {BEARING} for degrees clockwise from north"
            )
        values *= AID_COLUMNS[self.name].units.get(self.unit, 1.0)
        if (self.name, self.unit) == ("world_position", DEGREES):
            for row in np.flatnonzero(np.isfinite(values).any(axis=1)):
                place = values[row, :2].tolist()
                values[row] = (*path.to(*place), np.nan) if is_place(*place) else np.nan
        if self.unit == BEARING:
            x, y = (np.column_stack([np.sin(values[:, 0]), np.cos(values[:, 0])]) @ self.east_north).T
            values[:, 0] = np.arctan2(y, x)
        elif self.east_north:
            values[:, :2] = values[:, :2] @ self.east_north
        return values


def find_aids(header: Sequence[Heading], options: TableOptions) -> list[AidGroup]:
    """Those that flags name, and those that are called exactly as the arguments of `estimate`."""
    found: list[AidGroup] = []
    for name, kind in AID_COLUMNS.items():
        given, axes = options.columns.get(name, "none"), {}
        if given and given != "none":
            if (count := given.count(",") + 1) not in kind.counts:
                raise InputError(f"{flag_of(name)} takes {kind.metavar}, not '{given}'")
            axes = dict(enumerate(named_columns(header, given, flag_of(name)[2:], count)))
        elif not given and name.endswith(("velocity", "position")):
            axes = _called(header, name, [f"{name}.?{axis}" for axis in "xyz"])
            axes = axes or (_on_earth(header) if name == "world_position" else {})
        elif not given and name == "yaw_rate" and found and not options.columns["body_velocity"]:
            axes = _called(header, name, [name])  # alone, it may well be the gyro's
        if name.startswith("world") and axes and not {0, 1} <= set(axes):
            raise InputError(f"the {name.replace('_', ' ')} needs both x and y: give {flag_of(name)} X,Y, or none")
        if axes:
            found.append(_group(header, name, axes, options))
        elif options.units.get(name):
            raise InputError(f"{flag_of(name)}-unit is given, but no column: name it with {flag_of(name)}")
    return found


def likely_aids(header: Sequence[Heading], options: TableOptions, used: Sequence[AidGroup]) -> list[Candidate]:
    """For the columns that look like aiding inputs, and are not used."""
    found, taken = [], {column for group in used for column in group.columns}
    for name, kind in AID_COLUMNS.items():
        matches = [_matching(header, name, pattern) for pattern in kind.likely]
        is_open = options.columns.get(name) == "" and all(group.name != name for group in used)
        if is_open and all(len(each) == 1 and each[0] not in taken for each in matches):
            found.append(Candidate(name, flag_of(name), ",".join(header[each[0]].name for each in matches)))
    return found


def _called(header: Sequence[Heading], name: str, patterns: list[str]) -> dict[int, int]:
    matches = [_matching(header, name, pattern.replace("_", "[ _]")) for pattern in patterns]
    if any(len(each) > 1 for each in matches):
        raise InputError(f"several columns could be the {name.replace('_', ' ')}: choose with {flag_of(name)}")
    return {axis: each[0] for axis, each in enumerate(matches) if each}


def _on_earth(header: Sequence[Heading]) -> dict[int, int]:
    """The latitude and the longitude, if there is just one of each, in degrees."""
    matches = [_matching(header, "world_position", pattern) for pattern in _ON_EARTH]
    is_plain = all(
        len(each) == 1 and _name_and_unit(header[each[0]], "world_position")[1] in ("", DEGREES) for each in matches
    )
    return {axis: each[0] for axis, each in enumerate(matches)} if is_plain else {}


def _matching(header: Sequence[Heading], name: str, pattern: str) -> list[int]:
    return [column for column, each in enumerate(header) if re.fullmatch(pattern, _name_and_unit(each, name)[0])]


def _name_and_unit(heading: Heading, name: str) -> tuple[str, str]:
    """The unit may also end the name, as in speed_kmh."""
    if not heading.unit:
        for gap in re.finditer(r"[\s_](in[\s_])?", heading.name):
            if (unit := _unit(heading.name[gap.end() :])) in AID_COLUMNS[name].units.keys() - {BEARING}:
                return heading.name[: gap.start()], unit
    return heading.name, _unit(heading.unit)


def _unit(text: str) -> str:
    unit = plain_unit(re.sub(r"(?<=m)_(?=[sh]$)", "/", text))
    return _SPELLINGS.get(unit, unit)


def _group(header: Sequence[Heading], name: str, axes: dict[int, int], options: TableOptions) -> AidGroup:
    names, units = zip(*(_name_and_unit(header[column], name) for column in axes.values()), strict=True)
    columns, known = tuple(axes.values()), AID_COLUMNS[name].units
    label = header[columns[0]].text or f"column {columns[0] + 1}"
    given = options.units.get(name, "")
    if name == "world_position" and all(re.fullmatch(*pair) for pair in zip(_ON_EARTH, names, strict=False)):
        given = given or DEGREES
    unit, *others = {_unit(given)} if given else set(units)
    if others or (unit and unit not in known):
        what = f"'{given}' is no unit" if given else f"'{label}' and its like do not have one unit"
        what = what if others or given else f"the unit of '{label}' is none"
        raise InputError(f"{what} that is known here: give {flag_of(name)}-unit, one of {', '.join(known)}")
    east, north = east_north = EAST_NORTH[options.world_frame]
    turn: tuple[tuple[int, int], ...] = (
        east_north if unit == BEARING or (name, unit) == ("world_position", DEGREES) else ()
    )
    if name == "world_velocity":
        points = [[bool(re.search(pattern, each)) for pattern in _COMPASS_POINTS] for each in names[:2]]
        if points in ([[True, False], [False, True]], [[False, True], [True, False]]):
            turn = (east, north) if points[0][0] else (north, east)
    return AidGroup(name, columns, tuple(axes), label, unit, turn)
