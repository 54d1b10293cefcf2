"""Turns dates and clock times into seconds.

`datetime.fromisoformat` reads too few of their forms in Python 3.10, and neither it nor dateutil can leave the order of
day and month open until a later row settles it.
"""

import datetime
import math
import re
from contextlib import suppress

from ...errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")

_HOUR, _DAY = 3600, 86400  # s
_CONTINUOUS = 60.0  # s: rows this close are of one stretch of recording
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LONGEST = 80  # characters
_DATE = r"(?:(?P<date>[^:]*?\w),?(?:t|[\s_-]+))??"
_OFFSET = r"(?:(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?(?:\s[a-z]+)?)?"
_ZONE = rf"\s*(?P<name>[a-z]{{1,5}})?\s*{_OFFSET}(?:\s*[\[(].*[\])])?"
_FRACTION = r"(?:(?P<mark>[.,:])(?P<fraction>\d+))?"
_FORMS = [
    re.compile(form + _ZONE)
    for form in (
        rf"{_DATE}(?P<h>\d+):(?P<m>\d\d?):(?P<s>\d\d?){_FRACTION}(?:\s*(?P<half>[ap])\.?m\.?)?",
        rf"(?P<date>\d{{8}})[t_ ](?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d){_FRACTION}",
        r"(?P<m>\d+):(?P<s>\d\d)(?P<mark>[.,])(?P<fraction>\d+)",  # as a spreadsheet shows a time with a fraction
    )
]


def _parts(cell: str) -> dict[str, str] | None:
    text = cell.strip().lower()
    if len(text) <= _LONGEST:
        for form in _FORMS:
            if found := form.fullmatch(text):
                return found.groupdict("")
    return None


def is_time(cell: str) -> bool:
    return _parts(cell) is not None


def has_date(cell: str) -> bool:
    """Before its time."""
    return bool((_parts(cell) or {}).get("date"))


def is_date(cell: str) -> bool:
    """Without a time."""
    return ":" not in cell and bool(_days(cell.strip().lower()[:_LONGEST]))


def _days(date: str) -> dict[str, int]:
    """Since 1970, for each order in which the text is a date."""
    if found := re.fullmatch(r"(\d+) days?", date):  # a duration, as pandas writes it
        return dict.fromkeys(DATE_ORDERS, int(found[1]))
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", date)
    words = found.groups() if found else re.findall(rf"\d+|{'|'.join(_MONTHS)}", date)
    days = {}
    for order in DATE_ORDERS if len(words) == 3 else ():
        year, month, day = (words[order.index(part)] for part in "ymd")
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError, OverflowError):
                number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
                full_year = int(year) + (2000 if len(year) == 2 else 0)
                days[order] = datetime.date(full_year, number, int(day)).toordinal() - _UNIX_DAY
    return days


class Clock:
    """Reads one column from the top down.

    It gives Unix time, with UTC for a missing zone. Where the first row has no date, or one that can be read in several
    ways, it counts from that day's midnight.
    """

    def __init__(self, order: str = "", counts_milliseconds: bool = False) -> None:
        self._orders = [order] if order else list(DATE_ORDERS)  # that are still possible
        self._counts_milliseconds = counts_milliseconds  # so that 58.10 is 58.010
        self._first: dict[str, int] = {}  # the first date in each order
        self._origin = 0  # days: the first date, if it is certain
        self._date: str | None = None  # the last row's
        self._zone: str | None = None
        self._midnight, self._time = 0, math.nan  # s: the last row's day, and its time of day

    def seconds(self, cell: str) -> float:
        """Raises ValueError for junk, and InputError for what could be either of two times."""
        parts = _parts(cell)
        if not parts or (self._date is not None and bool(self._date) != bool(parts.get("date"))):
            raise ValueError(cell)
        date, time = parts.get("date", ""), self._time_of_day(parts)
        if not date:
            period = _DAY if "h" in parts else _HOUR
            if time - self._time < -period / 2:
                self._midnight += period
            elif period - _CONTINUOUS < time - self._time < period:  # a late row from before midnight
                self._midnight -= period
        elif date != self._date:
            self._midnight = _DAY * self._day(date, time)
        self._date, self._time = date, time
        return self._midnight - self._offset(parts) + time

    def _time_of_day(self, parts: dict[str, str]) -> float:
        hours, minutes, seconds, digits = int(parts.get("h", 0)), int(parts["m"]), int(parts["s"]), parts["fraction"]
        if seconds > 60 or (minutes > 59 and "h" in parts) or (hours > 24 and parts["date"]):
            raise ValueError(parts)
        if half := parts.get("half"):
            hours = hours % 12 + 12 * (half == "p")
        is_count = len(digits) <= 3 and (self._counts_milliseconds or parts["mark"] == ":")
        return hours * _HOUR + minutes * 60 + seconds + float(f"0.{digits.zfill(3) if is_count else digits}")

    def _offset(self, parts: dict[str, str]) -> int:
        if parts["sign"]:
            return (1 if parts["sign"] == "+" else -1) * (int(parts["hours"]) * _HOUR + int(parts["minutes"] or 0) * 60)
        zone = "" if parts["name"] in ("z", "utc", "gmt") else parts["name"]
        if self._zone not in (None, zone):
            names = " to ".join(each.upper() or "UTC" for each in (self._zone or "", zone))
            raise InputError(f"the time zone changes from {names}: write the zones as offsets, like +01:00")
        self._zone = zone
        return 0

    def _day(self, date: str, time: float) -> int:
        readings = _days(date)
        if not readings:
            raise ValueError(date)
        days = {order: readings[order] for order in self._orders if order in readings}
        if not days:
            raise InputError(
                f"'{date}' is no date in the order {' or '.join(self._orders)}: "
                "write all dates alike, and check any --date-order"
            )
        if not self._first:
            self._first = days
            self._origin = min(days.values()) if len(set(days.values())) == 1 else 0
        days = {order: self._origin + day - self._first[order] for order, day in days.items()}
        steps = {order: day * _DAY + time - self._midnight - self._time for order, day in days.items()}
        days = {order: day for order, day in days.items() if abs(steps[order]) < _CONTINUOUS} or days
        if len(set(days.values())) > 1:
            raise InputError(
                f"the time from '{self._date}' to '{date}' depends on which number is the day: "
                f"give --date-order {' or '.join(days)}"
            )
        self._orders = list(days)
        return days[self._orders[0]]
