"""JSON with an object for each sample: one on each line, or all in a list."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.errors import MAX_LOADED, SourceError, Warn, refuse_larger
from gfrls_ros.logs.tables.array_table import MAX_COLUMNS, MAX_WIDTH
from gfrls_ros.logs.tables.cells import tidy
from gfrls_ros.logs.tables.rows import Tally
from gfrls_ros.logs.tables.text import TextFile

_NOTES = r"(\s*(#|//|```).*\n)*"  # above the first object
START = re.compile(_NOTES + r'\s*(\[\s*)?\{\s*"')
# Python's objects take many times the room of their text.
MAX_BYTES = MAX_LOADED // 8
PARSING = 0.9  # of the work
# The rows in which a key has a value, and those values.
_Cells = tuple[list[int], list[Any]]


def read_topics(
    text: TextFile, warn: Warn, tell: Callable[[float], None]
) -> dict[str, dict[str, NDArray[Any]]]:
    """Columns by topic. Objects without a text under `topic` all have the topic ""."""
    refuse_larger(text.path, text.path.stat().st_size, MAX_BYTES)
    topics: dict[str, dict[str, _Cells]] = {}
    counts: dict[str, int] = {}
    width = 0
    for row in _objects(text, warn, tell):
        topic = row["topic"] if isinstance(row.get("topic"), str) else ""
        columns, number = topics.setdefault(topic, {}), counts.get(topic, 0)
        counts[topic], width = number + 1, width - len(columns)
        _collect("", row, number, columns)
        if (width := width + len(columns)) > MAX_COLUMNS:
            raise SourceError(
                f"{text.path} has over {MAX_COLUMNS} different keys. Write one object for each "
                "sample, with the same keys each time."
            )
    refuse_larger(text.path, 8 * sum(counts[topic] * len(topics[topic]) for topic in topics))
    return {
        topic: {name: _column(*cells, counts[topic]) for name, cells in columns.items()}
        for topic, columns in topics.items()
        if columns
    }


def _objects(text: TextFile, warn: Warn, tell: Callable[[float], None]) -> Iterator[dict[str, Any]]:
    damaged, number, size = Tally(), 0, 0
    pieces = text.pieces(MAX_BYTES)
    for piece in pieces:
        if not number and not _starts_with_a_line(piece):
            yield from _document(text.path, piece, pieces, warn)
            return
        refuse_larger(text.path, size := size + len(piece), MAX_BYTES)
        for line in piece.removesuffix("\n").split("\n"):
            number += 1
            if isinstance(row := _parsed(line), dict):
                yield row
            elif line.strip() and not re.match(r"\s*(#|//|```)", line):
                damaged.add(number)
        tell(PARSING * text.progress)
    if damaged.count:
        warn(f"{text.path.name}, {damaged}: lines that are cut short or are no JSON are skipped.")


def _starts_with_a_line(piece: str) -> bool:
    first, _, rest = re.sub(f"^{_NOTES}", "", piece).lstrip().partition("\n")
    return isinstance(_parsed(first), dict) and bool(rest.strip())


def _document(path: Path, text: str, pieces: Iterator[str], warn: Warn) -> Iterator[dict[str, Any]]:
    """Objects in a list or one after another, as far as they are whole; or one object of lists."""
    parts, size = [text], len(text)
    for piece in pieces:
        refuse_larger(path, size := size + len(piece), MAX_BYTES)
        parts.append(piece)
    text, decoder, position, rows = (
        re.sub(f"^{_NOTES}", "", "".join(parts)),
        json.JSONDecoder(),
        0,
        [],
    )
    while start := re.compile(r"[\s,\[]*(?=\{)").match(text, position):
        try:
            row, position = decoder.raw_decode(text, start.end())
        except (ValueError, RecursionError):
            break
        rows.append(row)
    if len(rows) == 1:
        rows = _transposed(path, rows[0])
    yield from rows
    if text[position:].strip(" \t\n,]"):
        warn(f"{path.name} is cut short or damaged. The objects before that place are read.")


def _transposed(path: Path, lists: dict[str, Any]) -> list[dict[str, Any]]:
    if lists and all(_is_series(each) for each in lists.values()):
        numbers = dict.fromkeys(number for each in lists.values() for number in each)
        refuse_larger(path, 8 * len(numbers) * len(lists), MAX_BYTES)
        return [{key: each.get(number) for key, each in lists.items()} for number in numbers]
    columns = {key: value for key, value in lists.items() if isinstance(value, list) and value}
    records = [value for value in columns.values() if isinstance(value[0], dict)]
    if len(records) == 1:
        return [row for row in records[0] if isinstance(row, dict)]
    length = max(map(len, columns.values()), default=0)
    columns = {key: value for key, value in columns.items() if len(value) == length}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _is_series(value: Any) -> bool:
    """Whether this is a column as pandas writes it, with each cell under its row's number."""
    return isinstance(value, dict) and len(value) > 1 and all(map(str.isdecimal, value))


def _parsed(line: str) -> Any:
    try:
        return json.loads(line.rstrip().removesuffix(","))
    except (ValueError, RecursionError):
        return None


def _collect(name: str, value: Any, row: int, columns: dict[str, _Cells], depth: int = 0) -> None:
    if isinstance(value, dict) and depth < 16:
        for key, each in (_by_name(value) | value).items():
            _collect(f"{name}.{key}" if name else key, each, row, columns, depth + 1)
    elif isinstance(value, list) and depth < 16:
        for index, each in enumerate(value[:MAX_WIDTH]):
            _collect(f"{name}[{index}]", each, row, columns, depth + 1)
    elif not isinstance(value, dict | list):
        rows, values = columns.setdefault(name, ([], []))
        if value is not None and not (isinstance(value, str) and not tidy(value)):
            rows.append(row)
            values.append(value)


def _by_name(message: dict[str, Any]) -> dict[str, Any]:
    """Lists beside a list of names, as in a JointState, regrouped by name: their order may vary."""
    names = message.get("name")
    if not (isinstance(names, list) and all(isinstance(each, str) for each in names)):
        return {}
    lists = {
        key: each
        for key, each in message.items()
        if key != "name" and isinstance(each, list) and len(each) == len(names)
    }
    places = sorted(enumerate(names[:MAX_WIDTH]), key=lambda place: place[1])
    return {name: {key: each[index] for key, each in lists.items()} for index, name in places}


def _column(rows: list[int], values: list[Any], length: int) -> NDArray[Any]:
    """Whole numbers keep every digit, and a number in quotes is a number."""
    is_whole = all(type(each) is int or (type(each) is str and each.isdecimal()) for each in values)
    for dtype in (*[np.int64] * is_whole, float, object):
        try:
            given = np.array(values, object).astype(dtype)
            break
        except (ValueError, OverflowError):
            continue
    column = np.ma.array(np.zeros(length, given.dtype), mask=True)
    column[rows] = given
    return column
