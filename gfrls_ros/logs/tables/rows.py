"""Split a table's text into columns of cells, a piece at a time."""

from __future__ import annotations

import csv
import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat

from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.tables.cells import is_date, is_number, tidy
from gfrls_ros.logs.tables.header import COMMENT, Header, split_line
from gfrls_ros.logs.tables.text import TextFile

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|std|stdev)\b:?", re.IGNORECASE)
_NUMERALS = re.compile(r"(?: *[-+]?[.,]?[0-9][-+0-9.,:eETZ ]*\n)*")
_LONGEST_QUOTE = 1 << 16


@dataclass
class RawRows:
    """Some rows of a table, all padded to one width."""

    lines: Sequence[int]  # counted from 1
    cells: list[str]  # row after row
    width: int
    short: set[int] = field(default_factory=set)  # rows with too few cells to tell which is which

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> list[str]:
        """Return a column's cells."""
        return self.cells[index :: self.width]


class Tally:
    """Counts the lines that have one fault, to warn of them once."""

    def __init__(self, word: str = "line") -> None:
        self.count = 0
        self._word, self._first = word, 0

    def add(self, line: int, count: int = 1) -> None:
        """Count more lines, of which this is the first."""
        self._first = self._first or line
        self.count += count

    def __str__(self) -> str:
        return f"{self._word} {self._first}" + (
            f" and {self.count - 1} more" if self.count > 1 else ""
        )


class RowReader:
    """One pass over a table's rows."""

    def __init__(self, text: TextFile, header: Header) -> None:
        self.skipped, self.short = Tally(), Tally()
        self._text, self._header = text, header
        self._width = len(header.names)
        self._delimiter = header.delimiter
        self._leading = header.numeric[0] if header.numeric else 0

    def __iter__(self) -> Generator[RawRows, None, None]:
        number, carried = 0, ""
        for piece in self._text.pieces():
            piece, carried = carried + piece, ""
            lines = piece.split("\n")
            is_ended = not lines[-1]
            if is_ended:
                lines.pop()
            skip = max(self._header.first_line - number, 0)
            first, number = number + skip + 1, number + len(lines)
            if not (lines := lines[skip:]):
                continue
            rows = self._split_clean(lines, first) if is_ended else None
            if rows is None:
                rows, unfinished = self._split_with_care(lines, first, is_ended)
                carried, number = (
                    "".join(f"{line}\n" for line in unfinished),
                    number - len(unfinished),
                )
            if len(rows):
                yield rows
        if carried:
            raise self._open_quote(number + 1)

    def _split_clean(self, lines: list[str], first: int) -> RawRows | None:
        """Split all lines at once, if each is a row of data and all are equally wide."""
        delimiter = self._delimiter
        if delimiter == " ":
            lines = [" ".join(line.split()) for line in lines]
        text = delimiter.join(lines)
        if '"' in text:
            try:
                records = list(csv.reader(lines, delimiter=delimiter, strict=True))
            except csv.Error:
                return None
            if len(records) != len(lines) or ' "' in text:
                return None
            widths, cells = set(map(len, records)), list(chain.from_iterable(records))
        else:
            widths = {count + 1 for count in set(map(str.count, lines, repeat(delimiter)))}
            cells = text.split(delimiter)
        rows = RawRows(range(first, first + len(lines)), cells, widths.pop())
        if widths or rows.width < self._width:
            return None
        if any(any(rows.column(extra)) for extra in range(self._width, rows.width)):
            return None
        # Totals, repeated headers and empty rows show in the first numeric column.
        if not _NUMERALS.fullmatch("\n".join([*rows.column(self._leading), ""])):
            return None
        labels = set(rows.column(0)) if self._leading else ()
        if any(COMMENT.match(label) or _SUMMARY.fullmatch(label.strip()) for label in labels):
            return None
        return rows

    def _split_with_care(
        self, lines: list[str], first: int, is_ended: bool
    ) -> tuple[RawRows, list[str]]:
        """Also return the lines of a last row whose quoted cell goes on in the next piece."""
        numbers: list[int] = []
        rows = RawRows(numbers, [], self._width)
        index = 0
        while index < len(lines):
            number, line = first + index, lines[index]
            if COMMENT.match(line):
                index += 1
                continue
            cells, used = self._record(lines, index, number)
            if cells is None:
                if is_ended:
                    return rows, lines[index:]
                if used > 1:
                    raise self._open_quote(number)
                cells = split_line(line, self._delimiter)[:-1]  # The file ends inside this cell.
            index += used
            if not self._is_data(cells, number):
                continue
            is_cut = not is_ended and index == len(lines) and self._ends_mid_number(cells)
            if len(cells) < self._header.fewest_cells or is_cut:
                rows.short.add(len(numbers))
                self.short.add(number)
                # The last cell may be cut too.
                cells = cells[:-1]
            numbers.append(number)
            rows.cells += cells[: self._width] + [""] * (self._width - len(cells))
        return rows, []

    def _record(self, lines: list[str], index: int, number: int) -> tuple[list[str] | None, int]:
        """Return the cells of a row, or None if a quote is left open, and its number of lines."""
        if '"' not in lines[index] or self._delimiter == " ":
            return split_line(lines[index], self._delimiter), 1
        rest = (lines[at] + "\n" if at < len(lines) else "" for at in range(index, len(lines) + 1))
        reader = csv.reader(rest, delimiter=self._delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            raise self._open_quote(number) from None
        for cell in cells if reader.line_num > 1 else ():
            swallowed = [split_line(line, self._delimiter) for line in cell.split("\n")[1:]]
            if len(cell) > _LONGEST_QUOTE or any(map(self._looks_whole, swallowed)):
                raise self._open_quote(number)
        used = min(reader.line_num, len(lines) - index)
        return (cells if used == reader.line_num else None), used

    def _looks_whole(self, cells: list[str]) -> bool:
        return len(cells) >= self._width and any(is_number(tidy(cell)) for cell in cells)

    def _ends_mid_number(self, cells: list[str]) -> bool:
        last = cells[-1].strip()
        is_begun = bool(last) and not is_number(last) and is_number(last + "0")
        return is_begun and len(cells) - 1 in self._header.numeric

    def _is_data(self, cells: list[str], number: int) -> bool:
        if not any(map(str.strip, cells)):
            return False
        filled = (text for cell in cells if (text := tidy(cell)))
        has_values = any(is_number(cell) or is_date(cell) for cell in filled)
        is_text = not has_values and (self._width > 1 and any(map(tidy, cells)))
        is_header = cells[0].strip() == self._header.names[0] and (
            [cell.strip() for cell in cells] == self._header.names
        )
        if is_text or is_header or _SUMMARY.fullmatch(cells[0].strip()):
            self.skipped.add(number)
            return False
        if any(map(str.strip, cells[self._width :])):
            raise SourceError(
                f"{self._text.path}: line {number} has {len(cells)} cells, but the header has "
                f"{self._width}. Mend the line. If numbers hold commas, save the table with "
                "semicolons or tabs, or give --delimiter and --decimal."
            )
        return True

    def _open_quote(self, number: int) -> SourceError:
        return SourceError(
            f"{self._text.path}: a quote opens in line {number} and takes in the rows after it. "
            "Close or remove it."
        )
