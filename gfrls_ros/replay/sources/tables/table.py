"""A table as timed rows of numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.sources.errors import SourceError
from gfrls_ros.replay.sources.options import TIME_UNITS, ReadOptions
from gfrls_ros.replay.sources.tables import clock
from gfrls_ros.replay.sources.tables.cells import BadCell, NumberFormat, is_date, tidy
from gfrls_ros.replay.sources.tables.columns import Columns
from gfrls_ros.replay.sources.tables.dates import Calendar
from gfrls_ros.replay.sources.tables.header import read_header
from gfrls_ros.replay.sources.tables.rows import RowReader, Rows, Tally
from gfrls_ros.replay.sources.tables.text import TextFile
from gfrls_ros.samples import Floats, Nanoseconds

TimeReader = Callable[[Rows], clock.Times]


@dataclass
class TimedRows:
    """Rows with their times. Those that are not `timed` have none, and are not to be used."""

    rows: Rows
    times: Nanoseconds
    timed: NDArray[np.bool_]


class Table:
    """Reads the first piece at once, and the whole file as often as asked."""

    def __init__(self, path: Path, options: ReadOptions, warn: Callable[[str], None]) -> None:
        self._path, self._options, self._warn = path, options, warn
        self.text = TextFile(path, options.encoding)
        with closing(self.text.pieces()) as pieces:
            self.header = header = read_header(path, next(pieces, ""), options)
        hint = ""
        if self.text.is_guessed and not "".join(header.names).isascii():
            hint = " The file is not UTF-8, and is read as cp1252. If it is not, give --encoding."
            warn(f"{path.name}:{hint}")
        if header.skipped:
            warn(f"{path.name}: numbers above the header (line {header.skipped[0]}) are skipped.")
        self.columns = Columns(header.names, str(path), hint)
        self._formats = [NumberFormat(mark, header.delimiter) for mark in header.decimals]
        with closing(iter(RowReader(self.text, header))) as batches:
            sample = next(batches, None)
        if sample is None:
            raise SourceError(f"No messages: {path} has no rows of numbers under its header.")
        self.sample = sample

    def numbers(self, rows: Rows, column: int) -> tuple[Floats, NDArray[np.bool_]]:
        """Return a column's values, and which cells have one."""
        number_format = self._formats[column]
        with self._naming_cells(rows, column):
            values, filled = number_format.read(rows.column(column))
        if number_format.grouped and not self._options.decimal:
            self._warn(
                f"Column '{self.header.names[column]}': '{number_format.grouped}' is read as "
                "having a thousands separator. If it has not, give --decimal."
            )
        return values, filled

    def number_times(self, rows: Rows, column: int, scale: int) -> clock.Times:
        """Return a column of times in units of `scale` nanoseconds."""
        with self._naming_cells(rows, column):
            return clock.read_numbers(rows.column(column), self._formats[column], scale)

    def is_dated(self, column: int) -> bool:
        """Say whether a column holds dates or times of day."""
        return is_date(next(filter(None, map(tidy, self.sample.column(column))), ""))

    def time_reader(self) -> TimeReader:
        """Return a reader of the rows' times for one pass, or say why there is none."""
        names, units, options = self.header.names, self.header.units, self._options
        if options.rate:
            return self._counter(options.rate)
        if options.time_column:
            column: int | None = self.columns.find(options.time_column)
        else:
            column = clock.time_column(
                names, units, list(filter(self.is_dated, self.header.numeric))
            )
        if column is None:
            raise SourceError(
                f"{self._path} has no time column. Give its rows per second with --rate, "
                "or name the column with --time-column."
            )
        index = column
        if self.is_dated(index):
            return self._calendar(index)
        unit = options.time_unit or clock.stated_unit(names[index], units[index])
        if not unit:
            unit = clock.infer_unit(names[index], self.numbers(self.sample, index)[0], self._warn)
        rest = [at for at, name in enumerate(names) if name.lower() in ("nanosec", "nsec", "nsecs")]
        if rest and names[index].lower() in ("sec", "secs"):
            return lambda rows: self.split_times(rows, index, rest[0])
        return lambda rows: self.number_times(rows, index, TIME_UNITS[unit])

    def split_times(self, rows: Rows, seconds: int, nanoseconds: int) -> clock.Times:
        """Return times that are kept in two columns, as ROS keeps them."""
        whole, has_whole = self.number_times(rows, seconds, 10**9)
        rest, has_rest = self.number_times(rows, nanoseconds, 1)
        return whole + rest, has_whole & has_rest

    def read(self, read_times: TimeReader) -> Iterator[TimedRows]:
        """Yield all rows, and then warn of what was odd about them."""
        reader, untimed, backward = RowReader(self.text, self.header), Tally(), Tally()
        previous = np.empty(0, dtype=np.int64)
        total = repeated = 0
        for rows in reader:
            times, timed = read_times(rows)
            for row in np.flatnonzero(~timed).tolist():
                if row not in rows.short:
                    untimed.add(rows.lines[row])
            steps = np.diff(np.concatenate([previous, times[timed]]))
            if (back := steps < 0).any():
                row = np.flatnonzero(timed)[back.argmax() + 1 - len(previous)]
                backward.add(rows.lines[row], int(back.sum()))
            total, repeated = total + len(steps), repeated + int(np.sum(steps == 0))
            if backward.count > max(total / 4, 1):
                raise SourceError(
                    f"{self._path} is not in order of time: it goes back in {backward}. "
                    "Sort the rows, oldest first, or give the right --time-column."
                )
            previous = times[timed][-1:] if timed.any() else previous
            yield TimedRows(rows, times, timed)
        for tally, fault in (
            (reader.skipped, "text or totals among the rows are skipped"),
            (reader.short, "rows that are cut short are not used"),
            (untimed, "rows without a time are skipped"),
            (backward, "time goes back; sort the rows unless the clock was restarted"),
        ):
            if tally.count:
                self._warn(f"{self._path.name}, {tally}: {fault}.")
        if repeated > total / 2:
            self._warn(
                f"{self._path.name}: most rows repeat the time of the row before. If a spreadsheet "
                "rounded the times, export them again or give --rate."
            )

    def _counter(self, rate: float) -> TimeReader:
        if self._options.time_column or any(
            clock.time_column([name], [""], []) is not None for name in self.header.names
        ):
            self._warn(f"{self._path.name}: the time comes from --rate, not from the time column.")
        done = 0

        def count(rows: Rows) -> clock.Times:
            nonlocal done
            numbers = np.arange(done, done := done + len(rows))
            if done / rate > 4e9:
                raise SourceError(f"At --rate {rate}, the table lasts over a century. Check it.")
            return np.rint(numbers * (1e9 / rate)).astype(np.int64), np.ones(len(rows), dtype=bool)

        return count

    def _calendar(self, column: int) -> TimeReader:
        calendar = Calendar(self._options.date_order)

        def read(rows: Rows) -> clock.Times:
            with self._naming_cells(rows, column):
                return calendar.read(rows.column(column))

        return read

    @contextmanager
    def _naming_cells(self, rows: Rows, column: int) -> Iterator[None]:
        try:
            yield
        except BadCell as error:
            raise SourceError(
                f"{self._path}, line {rows.lines[error.row]}, column "
                f"'{self.header.names[column]}': '{rows.column(column)[error.row][:60]}' {error}."
            ) from None
