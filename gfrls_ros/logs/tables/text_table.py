"""A text file as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np

from gfrls_ros.logs.errors import SourceError, Warn
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.tables import clock
from gfrls_ros.logs.tables.cells import NumberFormat, is_date, is_number, tidy
from gfrls_ros.logs.tables.columns import Columns
from gfrls_ros.logs.tables.header import read_header
from gfrls_ros.logs.tables.rows import RawRows, RowReader
from gfrls_ros.logs.tables.table import Mask, Table
from gfrls_ros.logs.tables.text import TextFile
from gfrls_ros.samples import Floats


def text_tables(path: Path, options: ReadOptions, warn: Warn) -> list[Table]:
    """Return the file's table, or several if each signal follows a time column of its own."""
    table = TextTable(path, options, warn)
    starts = [] if options.rate or options.time_column else clock.repeated_times(table.names)
    if not starts or not all(map(table.rises, starts)):
        return [table]
    return [table.part(a, range(a, b)) for a, b in pairwise([*starts, len(table.names)])]


class TextTable(Table):
    """A table that is streamed from a text file, a piece at a time."""

    row_word = "line"

    def __init__(self, path: Path, options: ReadOptions, warn: Warn) -> None:
        self._text = TextFile(path, options.encoding)
        with closing(self._text.pieces()) as pieces:
            self._header = header = read_header(path, next(pieces, ""), options)
        hint = ""
        if self._text.is_guessed and not "".join(header.names).isascii():
            hint = " The file is not UTF-8, and is read as cp1252. If it is not, give --encoding."
            warn(f"{path.name}:{hint}")
        if header.skipped:
            warn(f"{path.name}: numbers above the header (line {header.skipped[0]}) are skipped.")
        columns = Columns(header.names, str(path), hint)
        super().__init__(str(path), columns, header.units, options, warn)
        self._formats = [NumberFormat(mark, header.delimiter) for mark in header.decimals]
        with closing(iter(RowReader(self._text, header))) as batches:
            sample = next(batches, None)
        if sample is None:
            raise SourceError(f"No messages: {path} has no rows of numbers under its header.")
        self.sample = sample

    def batches(self) -> Iterator[RawRows]:
        reader = RowReader(self._text, self._header)
        for rows in reader:
            self.progress = self._text.progress
            yield rows
        self._warn_of(reader.skipped, "text or totals among the rows are skipped")
        self._warn_of(reader.short, "rows that are cut short are not used")

    def numbers(self, rows: RawRows, column: int) -> tuple[Floats, Mask]:
        number_format = self._formats[column]
        with self._naming_cells(rows, column):
            values, filled = number_format.read(rows.column(column))
        if number_format.grouped and not self.options.decimal:
            self.warn(
                f"Column '{self.names[column]}': '{number_format.grouped}' is read as "
                "having a thousands separator. If it has not, give --decimal."
            )
        return values, filled

    def filled(self, rows: RawRows, column: int) -> Mask:
        return np.array([bool(cell and tidy(cell)) for cell in rows.column(column)], bool)

    def is_numeric(self, column: int) -> bool:
        return is_number(self._first_cell(column) or "0")

    def is_dated(self, column: int) -> bool:
        return column in self._header.numeric and is_date(self._first_cell(column))

    def rises(self, column: int) -> bool:
        """Say whether a column could be a time, by its first rows."""
        try:
            return self.is_dated(column) or clock.rises(self.numbers(self.sample, column)[0])
        except SourceError:
            return False

    def _first_cell(self, column: int) -> str:
        return next(filter(None, map(tidy, self.sample.column(column))), "")

    def _cells(self, rows: RawRows, column: int) -> Sequence[str]:
        return rows.column(column)

    def _number_times(self, rows: RawRows, column: int, scale: int) -> clock.Times:
        return clock.read_numbers(rows.column(column), self._formats[column], scale)
