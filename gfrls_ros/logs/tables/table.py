"""A table as timed rows of numbers, whether it is a text file or named arrays."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.errors import SourceError, Warn
from gfrls_ros.logs.options import TIME_UNITS, ReadOptions
from gfrls_ros.logs.tables import clock
from gfrls_ros.logs.tables.cells import BadCell
from gfrls_ros.logs.tables.columns import Columns
from gfrls_ros.logs.tables.dates import Calendar
from gfrls_ros.logs.tables.rows import RawRows, Tally
from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.signals.timing.counters import Unwrapper

TimeReader = Callable[[RawRows], clock.Times]
Mask = NDArray[np.bool_]


@dataclass
class TimedRows:
    """Rows with their times. A row where `timed` is false has no time, and must not be used."""

    rows: RawRows
    times: Nanoseconds
    timed: Mask


class Table(ABC):
    """A table that can be read many times. `sample` holds its first rows from the start."""

    sample: RawRows
    row_word = "row"

    def __init__(
        self, label: str, columns: Columns, units: Sequence[str], options: ReadOptions, warn: Warn
    ) -> None:
        self.label, self.columns, self.options, self.warn = label, columns, options, warn
        self.topic = ""  # its name, in a log that has a table for each topic
        self.progress = 0.0
        self.is_logger_timed = False  # the format fixes the time column and its unit
        self._units = units
        self._time_column: int | None = None
        self._time_unit = options.time_unit

    @abstractmethod
    def batches(self) -> Iterator[RawRows]:
        """Yield all rows, and then warn of what was odd about them."""

    @abstractmethod
    def numbers(self, rows: RawRows, column: int) -> tuple[Floats, Mask]:
        """Return a column's values, and which cells have one."""

    @abstractmethod
    def filled(self, rows: RawRows, column: int) -> Mask:
        """Say which cells of a column are not empty."""

    @abstractmethod
    def is_numeric(self, column: int) -> bool:
        """Say whether a column holds numbers, or nothing so far."""

    @abstractmethod
    def is_dated(self, column: int) -> bool:
        """Say whether a column holds dates or times of day."""

    @abstractmethod
    def _cells(self, rows: RawRows, column: int) -> Sequence[str]:
        """Return a column as text."""

    @abstractmethod
    def _number_times(self, rows: RawRows, column: int, scale: int) -> clock.Times:
        """Return a column of times in units of `scale` nanoseconds, or raise BadCell."""

    @property
    def names(self) -> list[str]:
        """The columns' names. A column that belongs to another part of the table has ""."""
        return self.columns.names

    def part(self, time_column: int | None, members: Collection[int]) -> Table:
        """Return a table of the `members` columns. Without `time_column`, one is looked for."""
        part = copy.copy(self)
        part.columns, part._time_column = self.columns.only(members), time_column
        return part

    def time_column(self) -> int:
        """Return the column that holds the time, or say why there is none."""
        if self._time_column is not None:
            return self._time_column
        if self.options.time_column:
            return self.columns.find_or_count(self.options.time_column)
        dated = [at for at, name in enumerate(self.names) if name and self.is_dated(at)]
        if (column := clock.time_column(self.names, self._units, dated)) is None:
            raise SourceError(
                f"{self.label} has no time column. Give its rows per second with --rate, "
                "or name the column with --time-column."
            )
        return column

    def time_reader(self) -> TimeReader:
        """Return a reader of the rows' times for one pass, or say why there is none."""
        if self.options.rate:
            return self._counter(self.options.rate)
        column = self.time_column()
        if self.is_dated(column):
            return self._calendar(column)
        if (rest := clock.fraction_column(self.names, column)) is not None:
            return self.split_reader(column, rest)
        return self.number_reader(column, self._unit_of_time())

    def stamp_reader(self, column: int, unit: str = "") -> TimeReader:
        """Return a reader of another column of times, whose unit is found if it is not given."""
        if self.is_dated(column):
            return self._calendar(column)
        if (rest := clock.fraction_column(self.names, column)) is not None:
            return self.split_reader(column, rest)
        name, values = self.names[column], self.numbers(self.sample, column)[0]
        unit = unit or clock.stamp_unit(name, self._units[column], values)
        if not unit:
            has_unit = not self.options.rate and not self.is_dated(self.time_column())
            unit = self._unit_of_time() if has_unit else "s"
        return self.number_reader(column, unit)

    def number_reader(self, column: int, unit: str) -> TimeReader:
        """Return a reader of a counter, which goes on counting where it wraps."""
        unwrapper = Unwrapper()

        def read(rows: RawRows) -> clock.Times:
            with self._naming_cells(rows, column):
                times, timed = self._number_times(rows, column, TIME_UNITS[unit])
            times[timed] = unwrapper.follow_all(times[timed])
            if unwrapper.length:
                self.warn(
                    f"Column '{self.names[column]}' wraps every {unwrapper.length / 1e9:.6g} s, "
                    "and is read as counting on."
                )
            return times, timed

        return read

    def split_reader(self, seconds: int, nanoseconds: int) -> TimeReader:
        """Return a reader of times that are kept in two columns, as ROS keeps them."""

        def read(rows: RawRows) -> clock.Times:
            with self._naming_cells(rows, seconds):
                whole, has_whole = self._number_times(rows, seconds, 10**9)
            with self._naming_cells(rows, nanoseconds):
                rest, has_rest = self._number_times(rows, nanoseconds, 1)
            return whole + rest, has_whole & has_rest

        return read

    def read(self, read_times: TimeReader) -> Iterator[TimedRows]:
        """Yield all rows with their times, and then warn of what was odd about those."""
        untimed, backward = Tally(self.row_word), Tally(self.row_word)
        previous = np.empty(0, dtype=np.int64)
        total = repeated = 0
        for rows in self.batches():
            times, timed = read_times(rows)
            # One part of a table may end before another.
            for row in np.flatnonzero(~timed).tolist() if self._time_column is None else ():
                if row not in rows.short:
                    untimed.add(rows.lines[row])
            steps = np.diff(np.concatenate([previous, times[timed]]))
            if (back := steps < 0).any():
                row = np.flatnonzero(timed)[back.argmax() + 1 - len(previous)]
                backward.add(rows.lines[row], int(back.sum()))
            total, repeated = total + len(steps), repeated + int(np.sum(steps == 0))
            if backward.count > max(total / 4, 1) and not self.is_logger_timed:
                raise SourceError(
                    f"{self.label} is not in order of time: it goes back in {backward}. "
                    "Sort the rows, oldest first, or give the right --time-column."
                )
            previous = times[timed][-1:] if timed.any() else previous
            yield TimedRows(rows, times, timed)
        if self.is_logger_timed:
            return
        self._warn_of(untimed, "rows without a time are skipped")
        self._warn_of(backward, "time goes back; sort the rows unless the clock was restarted")
        if repeated > total / 2:
            self.warn(
                f"{self.short_label}: most rows repeat the time of the row before. If a "
                "spreadsheet rounded the times, export them again or give --rate."
            )

    @property
    def short_label(self) -> str:
        """The table's name in warnings."""
        return self.label.rpartition("/")[2]

    def _warn_of(self, tally: Tally, fault: str) -> None:
        if tally.count:
            self.warn(f"{self.short_label}, {tally}: {fault}.")

    def _unit_of_time(self) -> str:
        column = self.time_column()
        name = self.names[column]
        return (
            self._time_unit
            or clock.stated_unit(name, self._units[column])
            or clock.exporters_unit(self.names)
            or clock.infer_unit(name, self.numbers(self.sample, column)[0], self.warn)
        )

    def _counter(self, rate: float) -> TimeReader:
        if self.options.time_column or any(
            clock.time_column([name], [""], []) is not None for name in self.names
        ):
            self.warn(f"{self.short_label}: the time comes from --rate, not from the time column.")
        done = 0

        def count(rows: RawRows) -> clock.Times:
            nonlocal done
            numbers = np.arange(done, done := done + len(rows))
            if done / rate > 4e9:
                raise SourceError(f"At --rate {rate}, the table lasts over a century. Check it.")
            return np.rint(numbers * (1e9 / rate)).astype(np.int64), np.ones(len(rows), dtype=bool)

        return count

    def _calendar(self, column: int) -> TimeReader:
        calendar = Calendar(self.options.date_order)

        def read(rows: RawRows) -> clock.Times:
            with self._naming_cells(rows, column):
                return calendar.read(self._cells(rows, column))

        return read

    @contextmanager
    def _naming_cells(self, rows: RawRows, column: int) -> Iterator[None]:
        try:
            yield
        except BadCell as error:
            raise SourceError(
                f"{self.label}, {self.row_word} {rows.lines[error.row]}, column "
                f"'{self.names[column]}': '{self._cells(rows, column)[error.row][:60]}' {error}."
            ) from None
