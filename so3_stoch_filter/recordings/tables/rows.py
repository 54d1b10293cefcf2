"""Turns a table's lines into numbers, and counts the lines that hold none."""

import math
import shlex
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import itemgetter

from ...errors import InputError
from . import text
from .columns import candidates, headings
from .layout import Instance, Layout

_LISTED = 8  # IMUs in an error


class TableRows:
    """Yields the numbers in `columns`, of which the gyro's and the accelerometer's are the first six."""

    def __init__(self, lines: Iterable[str], layout: Layout) -> None:
        self._lines, self._layout = islice(enumerate(lines, start=1), layout.first_row, None), layout
        groups = [layout.gyro, layout.accel, layout.mag, layout.time, layout.mag_time, layout.reference_time]
        counter = () if layout.counter is None else (layout.counter,)
        used = [*(column for group in groups if group for column in group.columns), *layout.reference, *counter]
        self._required = list(dict.fromkeys(used))
        self._aiding = list(dict.fromkeys(column for group in layout.aids for column in group.columns))
        self._optional = [column for column in self._aiding if column not in used]
        self.columns = self._required + self._optional
        self.junk_aids, self.first_junk_aid = 0, ""
        self.skipped, self.first_skipped = 0, ""
        self.unreadable = 0  # of those that were skipped: the ones that are not empty
        self.instances: list[str] = []  # the IMUs that have been seen
        self._clock = layout.dated.clock() if layout.dated else None

    def __iter__(self) -> Iterator[tuple[float, ...]]:
        layout, pick = self._layout, itemgetter(*self._required)
        delimiter, width, has_points = layout.delimiter, len(layout.header), layout.mark == "."
        instance, is_dated = layout.instance, bool(layout.dated)
        for number, line in self._lines:
            cells = text.split(line, delimiter)
            try:
                if instance and not self._is_wanted(cells, instance):
                    continue
                if is_dated:
                    self._replace_date(cells)
                if has_points and len(cells) == width:  # the usual case, at five times the speed
                    try:
                        row = tuple(map(float, pick(cells)))
                        yield row + self._aids(cells) if self._optional else row
                        continue
                    except InputError:
                        raise
                    except ValueError:
                        pass
                if row := self._odd_row(cells):
                    yield row
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
            except ValueError as error:
                self.skipped += 1
                self.unreadable += bool("".join(cells).strip())
                self.first_skipped = self.first_skipped or f"line {number}, {error}"

    def _is_wanted(self, cells: list[str], instance: Instance) -> bool:
        """Without a choice, a second IMU is an error. Rows that are no samples go on to be judged as usual."""
        name = cells[instance.column].strip() if len(cells) >= max(self._layout.width, instance.column + 1) else ""
        if name and name not in self.instances:
            if not all(text.is_number(cells[at]) for at in self.columns[:3] if at < len(cells)):
                return True
            if len(self.instances) < _LISTED:
                self.instances.append(name)
            if len(self.instances) > 1 and not instance.name:
                first, label = self.instances[0], self._layout.header[instance.column].text
                raise InputError(
                    f"the rows are from several IMUs ('{label}' is {first}, then {name}): "
                    f"choose one, as with --instance {shlex.quote(first)}"
                )
        return not (name and instance.name) or name == instance.name

    def _replace_date(self, cells: list[str]) -> None:
        """With its seconds, in place."""
        dated = self._layout.dated
        if dated and self._clock and len(cells) > max(dated.columns) and cells[dated.columns[-1]].strip():
            written = dated.text(cells)
            try:
                cells[dated.columns[-1]] = repr(self._clock.seconds(written)).replace(".", self._layout.mark)
            except InputError:
                raise
            except ValueError:
                self._refuse_another_header(cells)
                raise ValueError(f"where '{written[:40]}' is not a date or time like the others") from None

    def _aids(self, cells: list[str]) -> tuple[float, ...]:
        """Junk in these cells must not cost the sample."""
        values = []
        for column in self._optional:
            try:
                values.append(text.number(cells[column], self._layout.mark) if cells[column] else math.nan)
            except InputError:
                raise
            except ValueError:
                values.append(math.nan)
                self.junk_aids += 1
                self.first_junk_aid = self.first_junk_aid or cells[column].strip()[:40]
        return tuple(values)

    def _odd_row(self, cells: list[str]) -> tuple[float, ...]:
        """Empty for a row of another topic. Raises ValueError, with the reason, for a row to skip."""
        layout, width = self._layout, len(self._layout.header)
        if not "".join(cells).strip():
            raise ValueError("which is empty")
        self._refuse_another_header(cells)
        ends_before_field = layout.mag and len(cells) == min(layout.mag.columns) > max(self.columns[:6])
        if (len(cells) < layout.width and not ends_before_field) or "".join(cells[width:]).strip():
            raise ValueError(f"which has {len(cells)} cells where the header has {width}")
        cells, values = cells + [""] * width, {}
        for column in self._required:
            try:
                values[column] = text.number(cells[column], layout.mark)
            except InputError:
                raise
            except ValueError:
                is_date = layout.time and column in layout.time.columns and ":" in cells[column]
                hint = " or a known form of time (use ISO 8601, or give --rate)" if is_date else ""
                raise ValueError(f"where '{cells[column].strip()[:40]}' is not a number{hint}") from None
        values.update(zip(self._optional, self._aids(cells), strict=True))
        needed = [*self.columns[:6], *(layout.time.columns if layout.time else ())]
        missing = sum(math.isnan(values[column]) for column in self.columns[:6])
        others = [*(layout.mag.columns if layout.mag else ()), *layout.reference, *self._aiding]
        is_other_topic = missing == 6 and not all(math.isnan(values[column]) for column in others)
        if missing == 6 and not is_other_topic and self._holds_only_other_numbers(cells):
            return ()
        if not is_other_topic and any(math.isnan(values[at]) and "nan" not in cells[at].lower() for at in needed):
            raise ValueError("where a value is missing")
        return tuple(values.values())

    def _holds_only_other_numbers(self, cells: list[str]) -> bool:
        """As PlotJuggler's rows for the topics that are not read."""
        others = (cell for column, cell in enumerate(cells) if cell and column not in self.columns)
        return not any(cells[column].strip() for column in self.columns[:6]) and sum(map(text.is_number, others)) > 0

    def _refuse_another_header(self, cells: list[str]) -> None:
        """Logs that were joined may differ in their columns, and skipping the header would hide that."""
        if any(map(text.is_number, cells)):
            return
        found = headings(cells)
        first, second = ([each.text.lower() for each in header if each.text] for header in (self._layout.header, found))
        if first != second and any(all(axes) for axes in candidates(found, "gyro").values()):
            raise InputError("a second header differs from the first: split the file there")
