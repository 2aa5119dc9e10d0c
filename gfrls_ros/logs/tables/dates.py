"""Read a table's dates and times of day."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from gfrls_ros.logs.options import TIME_UNITS
from gfrls_ros.logs.tables.cells import BadCell, tidy
from gfrls_ros.logs.tables.clock import Times
from gfrls_ros.samples import MAX_STAMP

_MOMENT = re.compile(
    r"(?:(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[A-Za-z]{3})[-/. ]\d{4})"
    r"(?:,?[T ] *|$))?"
    r"(?:(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d{1,30}))?)?"
    r" ?(?:(?P<half>[AaPp])[Mm])?"
    r" ?(?:Z|UTC|GMT|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY = TIME_UNITS["d"]
_EPOCH = date(1970, 1, 1).toordinal()


class Calendar:
    """Reads a column of dates in order. No zone means UTC, and a time of day may pass midnight."""

    def __init__(self, order: str | None) -> None:
        self._order = order
        self._midnights = 0
        self._last = 0
        self._date, self._days = "", 0

    def read(self, cells: Sequence[str]) -> Times:
        """Return the times of the next cells."""
        texts = [tidy(cell) for cell in cells]
        times = [self._moment(row, text) if text else 0 for row, text in enumerate(texts)]
        return np.array(times, dtype=np.int64), np.array(list(map(bool, texts)), dtype=bool)

    def _moment(self, row: int, text: str) -> int:
        moment = _MOMENT.fullmatch(text)
        if not moment or not (moment["date"] or moment["second"]):
            raise BadCell(
                row,
                "is not a date or time that can be read in one way only. Write it as "
                "2024-12-31T23:59:59.5, or give --time-column or --rate",
            )
        time = _time_of_day(moment)
        if not moment["date"]:
            self._midnights += time < self._last - _DAY // 2
            self._last = time
            time += self._midnights * _DAY
        else:
            if moment["date"] != self._date:
                self._days, self._date = self._count_days(row, moment["date"]), moment["date"]
            time += self._days * _DAY
        if abs(time) > MAX_STAMP:
            raise BadCell(row, "is too far from 1970. Mend the cell")
        return time

    def _count_days(self, row: int, text: str) -> int:
        first, second, third = re.split("[-/. ]", text.lower())
        if len(first) == 4:
            year, month, day = first, second, third
        elif second.isalpha() or self._is_day_first(row, int(first), int(second), "." in text):
            day, month, year = first, second, third
        else:
            month, day, year = first, second, third
        try:
            number = _MONTHS.index(month) + 1 if month.isalpha() else int(month)
            return date(int(year), number, int(day)).toordinal() - _EPOCH
        except ValueError:
            raise BadCell(row, "is no day of the calendar. Mend the cell") from None

    def _is_day_first(self, row: int, first: int, second: int, is_dotted: bool) -> bool:
        if not self._order and (is_dotted or max(first, second) > 12):
            self._order = "mdy" if second > 12 else "dmy"
        if not self._order and first != second:
            raise BadCell(row, "may begin with the day or the month. Give --date-order dmy or mdy")
        return self._order != "mdy"


def _time_of_day(moment: re.Match[str]) -> int:
    hour = int(moment["hour"] or 0)
    if moment["half"]:
        hour = hour % 12 + 12 * (moment["half"] in "Pp")
    minutes = 60 * hour + int(moment["minute"] or 0)
    if moment["sign"]:
        zone = 60 * int(moment["zone_hour"]) + int(moment["zone_minute"] or 0)
        minutes += zone if moment["sign"] == "-" else -zone
    fraction = int((moment["fraction"] or "").ljust(9, "0")[:9])
    return (60 * minutes + int(moment["second"] or 0)) * 10**9 + fraction
