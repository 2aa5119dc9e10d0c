"""Work out a table's delimiter, header and first row of data from its first lines."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.tables.cells import is_date, is_number, shown_marks, tidy

COMMENT = re.compile(r"[ \t]*(#(?![A-Z/0]{2,8}[!?]?(?:[,;\t|]|$))|%|//)[#%/]* ?")
_DELIMITERS = "\t;|, "
_UNIT = re.compile(
    r"[\[(].*[\])]|%|°\w?|sec|seconds?|min|h|deg|rad|rpm|bar|psi|counts?|ticks?|volts?|amps?"
    r"|[munµμkcM]?(s|m|g|N|V|A|W|Hz|Pa|Nm|K|C)|\w{1,3}[/*·]\w{1,3}[\^*]*[²2]?"
)
_SAMPLED_LINES = 1000
_SAMPLED_CELLS = 20000


@dataclass(frozen=True)
class Header:
    """What the first lines of a table show."""

    delimiter: str  # a space stands for any run of white space
    names: list[str]
    units: list[str]
    first_line: int  # of the data, counted from 0
    numeric: list[int]  # the columns that hold numbers or dates
    fewest_cells: int  # in a whole row, since some writers leave out empty cells at the end
    decimals: list[str | None]
    skipped: list[int]  # lines, counted from 1, that hold numbers but are not read


class _Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool
    values: frozenset[int]
    texts: frozenset[int]


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into cells."""
    if delimiter == " ":
        line = line.strip().replace("\t", " ")
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def read_header(path: Path, text: str, options: ReadOptions) -> Header:
    """Find the header in the first piece of a file."""
    if sum(char < "\t" or char == "\ufffd" for char in text[:1000]) > max(len(text[:1000]) / 20, 4):
        raise SourceError(
            f"{path} is not a log of a known kind, or a text table. If it is text, give --encoding."
        )
    lines = _join_quoted(text.split("\n", _SAMPLED_LINES)[:_SAMPLED_LINES])
    delimiter = options.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1].replace('"', ","), ""
    delimiter = delimiter or _choose_delimiter(lines, options.decimal)
    rows = _rows(lines, delimiter)
    numeric = _numeric_columns(rows)
    if not numeric:
        raise SourceError(
            f"No messages: {path} has no rows of numbers. A table needs a row of column names and "
            "then a row for each sample. If it has them, give --delimiter."
        )
    if options.columns:
        head, units, body = _given_head(path, rows, numeric, options.columns)
    else:
        head, units, body = _split_head(path, rows, numeric)
    names = list(options.columns) or _cells_of_header(head, delimiter)
    data = [row for row in body if row.values and not row.is_comment]
    if delimiter == " " and all(len(row.cells) != len(names) for row in data):
        raise SourceError(
            f"{path}: line {head.line + 1} has {len(names)} column names, but line "
            f"{data[0].line + 1} has {len(data[0].cells)} cells. Put names with spaces in quotes, "
            "or give --delimiter."
        )
    # A last line may be cut short, and so says nothing about the writer's habits.
    needed = min(max(numeric) + 1, len(names))
    short = sum(len(row.cells) < needed for row in data[:-1])
    is_habit = short > max(len(data) / 5, 1) and delimiter != " "
    unit_cells = [cell.strip() for cell in units.cells] if units else []
    return Header(
        delimiter,
        names,
        (unit_cells + [""] * len(names))[: len(names)],
        data[0].line,
        sorted(column for column in numeric if column < len(names)),
        1 if is_habit else needed,
        _decimals(data, len(names), options.decimal),
        [
            row.line + 1
            for row in rows
            if len(row.values) > 1
            and not row.is_comment
            and (
                row.line < data[0].line
                if options.columns
                else row.line < head.line and not row.texts
            )
        ],
    )


def _join_quoted(lines: list[str]) -> list[str]:
    """Join the lines of a cell that was wrapped in a spreadsheet, keeping the line numbers."""
    for index, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t|])"(?:[^"]|"")*$', line):
            for last in range(index + 1, min(index + 30, len(lines))):
                if (joined := " ".join(lines[index : last + 1])).count('"') % 2 == 0:
                    lines[index : last + 1] = [joined] + [""] * (last - index)
                    break
    return lines


def _row(number: int, line: str, delimiter: str) -> _Row:
    comment = COMMENT.match(line)
    cells = split_line(line[comment.end() :] if comment else line, delimiter)
    filled = {index: text for index, cell in enumerate(cells) if cell and (text := tidy(cell))}
    values = frozenset(index for index, cell in filled.items() if is_number(cell) or is_date(cell))
    texts = frozenset(index for index in filled.keys() - values if filled[index].strip("-=:_*"))
    return _Row(number, cells, bool(comment), values, texts)


def _rows(lines: list[str], delimiter: str) -> list[_Row]:
    rows, cells = [], 0
    for number, line in enumerate(lines):
        row = _row(number, line, delimiter)
        if row.values or row.texts:
            rows.append(row)
            cells += len(row.values)
        if cells > _SAMPLED_CELLS and len(rows) > 50:
            break
    return rows


def _choose_delimiter(lines: list[str], decimal: str | None) -> str:
    """Take the delimiter that leaves the largest share of numbers in the last lines."""
    last = [line for line in lines if re.search(r"\d", line) and not COMMENT.match(line)][-20:]
    best, best_share = ";" if decimal == "," else ",", 0.0
    for delimiter in _DELIMITERS:
        if delimiter == decimal and not any('"' in line for line in last):
            continue
        # Splitting at decimal commas makes numbers too, so a delimiter that works is kept.
        if delimiter == "," and best_share > len(last) / 2:
            break
        # Spaces can only do better than a comma, which is a decimal mark too.
        if delimiter == " " and best_share and best != ",":
            continue
        rows = [_row(0, line, delimiter) for line in last]
        share = sum(
            len(row.values) / (len(row.values) + len(row.texts))
            for row in rows
            if row.values and len(row.cells) > 1
        )
        # A title or a note can hold any of them, so most lines must.
        if share > best_share + 1e-9 and sum(len(row.cells) > 1 for row in rows) * 2 >= len(rows):
            best, best_share = delimiter, share
    return best


def _numeric_columns(rows: list[_Row]) -> frozenset[int]:
    data = [row for row in rows if row.values and not row.is_comment]
    values = Counter(column for row in data for column in row.values)
    texts = Counter(column for row in data[len(data) // 2 :] for column in row.texts)
    return frozenset(column for column in values if values[column] > 2 * texts[column] - 1)


def _split_head(
    path: Path, rows: list[_Row], numeric: frozenset[int]
) -> tuple[_Row, _Row | None, list[_Row]]:
    """Return the row of names, the row of units if there is one, and the rows after them."""

    def is_data(row: _Row) -> bool:
        return bool(row.values) and not row.is_comment and not row.texts & numeric

    def named(row: _Row) -> int:
        return len(row.texts & numeric)

    last_data = max((index for index, row in enumerate(rows) if is_data(row)), default=0)
    # A comment among the data is no header, however many commas it has.
    first_data = next((index for index, row in enumerate(rows) if is_data(row)), 0)
    scores = [
        0 if row.is_comment and index > first_data else named(row)
        for index, row in enumerate(rows[:last_data])
    ]
    if not (most := max(scores, default=0)):
        raise SourceError(
            f"{path} has no row of column names above its numbers. Give them with --columns, "
            "as in --columns time,x,y."
        )
    widest = next(
        index for index, score in enumerate(scores) if score >= min(most, len(numeric) / 2)
    )
    start = next(index for index in range(widest, len(rows)) if is_data(rows[index]))
    above = [row for row in rows[widest:start] if named(row) >= max(1, most // 2)]
    plain = [row for row in above if not row.is_comment and not row.values]
    above = plain or [row for row in above if not row.values] or above
    units = None
    if len(above) > 1 and _is_units(above[-1]) and named(above[-2]) >= named(above[-1]) - 1:
        units = above.pop()
    head = max(reversed(above), key=named)
    after = max(head.line, units.line if units else 0)
    return head, units, [row for row in rows if row.line > after]


def _given_head(
    path: Path, rows: list[_Row], numeric: frozenset[int], names: Sequence[str]
) -> tuple[_Row, None, list[_Row]]:
    """As `_split_head`, where the user gives the names. They replace any that the file has."""
    data = [row for row in rows if row.values and not row.is_comment and not row.texts & numeric]
    widths = Counter(max(row.values | row.texts) + 1 for row in data)
    if (
        not data
        or len(names) < widths.most_common(1)[0][0]
        or len(names) > max(len(row.cells) for row in data)
    ):
        raise SourceError(
            f"--columns has {len(names)} names, but the rows of {path} have "
            f"{max(widths, default=0)} cells. Give a name for each column."
        )
    head = _Row(-1, list(names), False, frozenset(), frozenset())
    return head, None, [row for row in rows if row.line >= data[0].line]


def _is_units(row: _Row) -> bool:
    units = sum(bool(_UNIT.fullmatch(row.cells[index].strip())) for index in row.texts)
    return 2 * units >= len(row.texts)


def _cells_of_header(row: _Row, delimiter: str) -> list[str]:
    names: list[str] = []
    for cell in row.cells:
        if delimiter == " " and names and cell[:1] in ("[", "("):
            names[-1] += f" {cell}"
        else:
            names.append(cell.strip())
    return names


def _decimals(data: list[_Row], width: int, given: str | None) -> list[str | None]:
    """Take each column's own decimal mark, or else the one that all the others agree on."""
    if given:
        return [given] * width
    shown: list[set[str]] = [set() for _ in range(width)]
    for row in data:
        for column in row.values:
            if column < width and not shown[column]:
                shown[column] = shown_marks([row.cells[column]])
    everywhere = set().union(*shown)
    return [min(marks) if len(marks := own or everywhere) == 1 else None for own in shown]
