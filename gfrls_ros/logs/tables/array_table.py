"""Named arrays as tables. Every format other than text and bags is read through these."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.errors import SourceError, Warn
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.stamps import to_nanoseconds
from gfrls_ros.logs.tables import clock
from gfrls_ros.logs.tables.cells import BadCell, is_date
from gfrls_ros.logs.tables.columns import Columns
from gfrls_ros.logs.tables.rows import RawRows
from gfrls_ros.logs.tables.table import Mask, Table
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing

# Vectors of one length, of numbers or of text. A masked cell is empty.
Arrays = Mapping[str, NDArray[Any]]
MAX_WIDTH, MAX_COLUMNS = 256, 20_000
_ROWS_AT_ONCE = 1 << 14


class ArrayTable(Table):
    """A table of arrays. time: the time column's name and unit, if the format fixes them."""

    def __init__(
        self,
        label: str,
        arrays: Arrays,
        options: ReadOptions,
        warn: Warn,
        time: tuple[str, str] | None = None,
    ) -> None:
        super().__init__(label, Columns(list(arrays), label), [""] * len(arrays), options, warn)
        self._arrays = list(arrays.values())
        self.length = len(self._arrays[0])
        self.sample = self._rows(0)
        if time:
            self._time_column, self._time_unit = self.names.index(time[0]), time[1]
            self.is_logger_timed = True

    def batches(self) -> Iterator[RawRows]:
        for start in range(0, self.length, _ROWS_AT_ONCE):
            rows = self._rows(start)
            self.progress = rows.lines[-1] / self.length
            yield rows

    def numbers(self, rows: RawRows, column: int) -> tuple[Floats, Mask]:
        if not self.is_numeric(column):
            raise SourceError(
                f"{self.label}: '{self.names[column]}' holds text, not numbers. Use another column."
            )
        filled = self.filled(rows, column)
        with np.errstate(invalid="ignore", over="ignore"):  # a signalling NaN stays a NaN
            return np.where(filled, self._values(rows, column).astype(float), np.nan), filled

    def filled(self, rows: RawRows, column: int) -> Mask:
        return ~np.ma.getmaskarray(self._arrays[column][rows.lines[0] - 1 : rows.lines[-1]])

    def is_numeric(self, column: int) -> bool:
        return self._arrays[column].dtype.kind in "biuf"

    def is_dated(self, column: int) -> bool:
        texts = () if self.is_numeric(column) else self._cells(self.sample, column)
        return is_date(next(filter(None, texts), ""))

    def _rows(self, start: int) -> RawRows:
        return RawRows(range(start + 1, min(start + _ROWS_AT_ONCE, self.length) + 1), [], 1)

    def _values(self, rows: RawRows, column: int) -> NDArray[Any]:
        return np.ma.getdata(self._arrays[column][rows.lines[0] - 1 : rows.lines[-1]])

    def _cells(self, rows: RawRows, column: int) -> Sequence[str]:
        pairs = zip(self._values(rows, column).tolist(), self.filled(rows, column), strict=True)
        return [str(value) if is_filled else "" for value, is_filled in pairs]

    def _number_times(self, rows: RawRows, column: int, scale: int) -> clock.Times:
        floats, filled = self.numbers(rows, column)
        filled &= np.isfinite(floats)
        values = np.where(filled, self._values(rows, column), 0)
        if (times := to_nanoseconds(values, scale)) is None:
            row = int(np.abs(values.astype(float)).argmax())
            raise BadCell(row, "is too large a time. Check its unit")
        return times, filled


def as_columns(label: str, arrays: Arrays, options: ReadOptions, warn: Warn) -> Arrays:
    """Arrays of any shape as vectors. A matrix gives `name[0]`, `name[1]` and so on."""
    columns: dict[str, NDArray[Any]] = {}
    squeezed = {name: np.squeeze(array) for name, array in arrays.items()}
    lengths = {len(array) for array in squeezed.values() if array.ndim == 1}
    left_out = []
    for name, array in squeezed.items():
        if array.dtype.kind == "M":
            nanoseconds = array.astype("datetime64[ns]")
            array = np.ma.array(nanoseconds.astype(np.int64), mask=np.isnat(nanoseconds))
        if array.ndim > 1:
            # Time runs along the axis that is as long as a vector, or else along the longest.
            axis = max(range(array.ndim), key=lambda k: (array.shape[k] in lengths, array.shape[k]))
            array = np.moveaxis(array, axis, 0)
        if array.ndim == 0 or len(array) < 2:
            continue
        if array.dtype.kind not in "biufU" or array[0].size > MAX_WIDTH:
            left_out.append(name)
            continue
        for index in np.ndindex(array.shape[1:]):
            place: tuple[slice | int, ...] = (slice(None), *index)
            columns[name + "".join(f"[{k}]" for k in index)] = array[place]
        if len(columns) > MAX_COLUMNS:
            raise SourceError(f"{label} has over {MAX_COLUMNS} columns. Save only those you need.")
    if left_out:
        warn(
            f"Left out, as they are not real numbers in at most {MAX_WIDTH} columns: "
            f"{listing(left_out)}."
        )
    if not columns:
        raise SourceError(
            f"No messages: {label} has no array of numbers. Save one for each signal."
        )
    if options.columns and len(options.columns) != len(columns):
        raise SourceError(
            f"--columns has {len(options.columns)} names, but {label} has {len(columns)} columns: "
            f"{listing(columns)}. Give a name for each."
        )
    return dict(zip(options.columns or columns, columns.values(), strict=True))


def array_tables(label: str, columns: Arrays, options: ReadOptions, warn: Warn) -> list[Table]:
    """Make a table for each array length, and split those that have several time columns."""
    tables: list[Table] = []
    for length in sorted({len(array) for array in columns.values()}, reverse=True):
        arrays = {name: array for name, array in columns.items() if len(array) == length}
        table = ArrayTable(label, arrays, options, warn)
        tables += [table] if options.rate or options.time_column else _parts(table)
    return tables


def _parts(table: ArrayTable) -> list[Table]:
    """Split by time column: `imu.t` or `t_imu` times the `imu` arrays, and `t` the rest."""
    owners: dict[frozenset[str], list[int]] = {}
    for column, name in enumerate(table.names):
        if (time := clock.time_word(name)) and (
            table.is_dated(column)
            or (table.is_numeric(column) and clock.rises(table.numbers(table.sample, column)[0]))
        ):
            owners.setdefault(time[1], []).append(column)
    plain: frozenset[str] = frozenset()
    members: dict[frozenset[str], list[int]] = {owner: [] for owner in (*owners, plain)}
    for column, name in enumerate(table.names):
        words = set(clock.words_of(name))
        members[max((owner for owner in members if owner <= words), key=len)].append(column)
    # A time-like name that matches no other array, such as `time_remaining`, is no clock.
    clocks = {key: times[0] for key, times in owners.items() if key and members[key] != times}
    if not clocks:
        return [table]
    if len(owners) == 1:
        return [table.part(min(clocks.values()), range(len(table.names)))]
    parts = [table.part(time, members[owner]) for owner, time in clocks.items()]
    rest = [column for owner, own in members.items() if owner not in clocks for column in own]
    return [*parts, table.part(None, rest)] if rest else parts
