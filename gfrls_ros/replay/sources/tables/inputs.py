"""Turn a table's rows into the messages of one input."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.sources.blocks import Part
from gfrls_ros.replay.sources.errors import SourceError
from gfrls_ros.replay.sources.stamps import ZeroStamps, unit_scale
from gfrls_ros.replay.sources.tables.cells import tidy
from gfrls_ros.replay.sources.tables.columns import Path
from gfrls_ros.replay.sources.tables.table import Table, TimedRows, TimeReader
from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.signals.inputs import TABLE, Field, Input, parse_time
from gfrls_ros.spelling import listing, suggestion

Mask = NDArray[np.bool_]

# A column that has been silent for this many of its usual intervals has stopped.
_LONGEST_HOLD = 5


class TableInput:
    """The input TABLE takes every row. A topic takes the rows in which its columns are filled."""

    def __init__(
        self,
        table: Table,
        source: Input,
        fields: Sequence[Field],
        is_alone: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._table = table
        self._is_topic = source.name != TABLE or bool(source.topic)
        self._zero_stamps = ZeroStamps()
        self._holds: list[_Hold] = []
        prefix: Path = ()
        if self._is_topic:
            prefix = self._prefix(source, fields, is_alone)
            self._columns = [table.columns.require(prefix, field) for field in fields]
        else:
            self._columns = [table.columns.find(str(field)) for field in fields]
        self._read_stamps = self._stamp_reader(source, prefix)
        names = [table.header.names[column] for column in self._columns]
        if not self._is_topic and any(self._is_sparse(column) for column in self._columns):
            self._holds = [_Hold() for _ in self._columns]
            warn(
                f"The columns {listing(names)} are filled at different rates. Each value of "
                f"'{names[0]}' makes a sample, with the latest value of the others."
            )
        self._reasons = [f"Column '{name}' has an empty cell." for name in names]

    def part(self, timed: TimedRows, wanted: Mask) -> Part:
        """Return the messages in the wanted rows."""
        rows, times = timed.rows, timed.times
        values = np.zeros((len(rows), len(self._columns)))
        filled = np.zeros(values.shape, dtype=bool)
        for index, column in enumerate(self._columns):
            values[:, index], filled[:, index] = self._table.numbers(rows, column)
        short = np.zeros(len(rows), dtype=bool)
        short[list(rows.short)] = True
        filled[short | ~timed.timed] = False
        stamps, stamped = self._read_stamps(rows) if self._read_stamps else (times, timed.timed)
        if self._is_topic and (self._columns or self._read_stamps):
            wanted = wanted & (filled.any(axis=1) | (stamped & bool(self._read_stamps)))
        elif self._holds:
            wanted = wanted & filled[:, 0]
            for index, hold in enumerate(self._holds):
                values[:, index], filled[:, index] = hold.fill(
                    times, values[:, index], filled[:, index]
                )
        places = np.flatnonzero(wanted)
        part = Part(places, times[places], np.where(stamped, stamps, times)[places], values[places])
        if self._read_stamps:
            part.stamps = self._zero_stamps.mend(part.stamps, part.received)
        for row in np.flatnonzero(~(filled.all(axis=1) & stamped)[places]).tolist():
            place = places[row]
            if short[place]:
                part.missing[row] = "A row has too few cells."
            elif not stamped[place]:
                part.missing[row] = "A row has values but no stamp."
            else:
                part.missing[row] = self._reasons[int(filled[place].argmin())]
        return part

    def _prefix(self, source: Input, fields: Sequence[Field], is_alone: bool) -> Path:
        columns = self._table.columns
        if (prefix := columns.prefix(source.topic, source.name)) is not None:
            return prefix
        # The export of a single topic leaves its name out.
        if is_alone and any(columns.locate((), field) is not None for field in fields):
            return ()
        example = f"{source.topic}/{str(fields[0]).replace('.', '/')}" if fields else source.topic
        raise SourceError(
            f"The table has no columns of topic '{source.topic}', such as '{example}'. "
            f"{suggestion(example, filter(None, columns.names))} Set inputs.{source.name}.topic, "
            "or name no inputs and use the columns' own names."
        )

    def _stamp_reader(self, source: Input, prefix: Path) -> TimeReader | None:
        if source.time == "receive" or (not prefix and source.time in ("auto", "header")):
            return None
        if source.time not in ("auto", "header"):
            field, unit = parse_time(source)
            if not (reader := self._time_field(prefix, field, unit)):
                self._table.columns.require(prefix, field)
            return reader
        usual = [("header", "stamp"), *([("timestamp",), ("stamp",)] * (source.time == "auto"))]
        readers = [each for steps in usual if (each := self._time_field(prefix, Field(steps), ""))]
        if not readers and source.time == "header":
            raise SourceError(
                f"The table has no column {source.topic}/header/stamp. "
                f"Set inputs.{source.name}.time to receive."
            )
        # A topic that starts late has no stamp in the first piece, and may have them all the same.
        stamped = [each for each in readers if each(self._table.sample)[0].any()]
        return next(iter(stamped or readers), None)

    def _time_field(self, prefix: Path, field: Field, unit: str) -> TimeReader | None:
        table, locate = self._table, self._table.columns.locate
        seconds = locate(prefix, Field((*field.steps, "sec")))
        rest = locate(prefix, Field((*field.steps, "nanosec")))
        if rest is None:
            rest = locate(prefix, Field((*field.steps, "nsec")))
        if seconds is not None and rest is not None:
            return lambda rows: table.split_times(rows, seconds, rest)
        if (column := locate(prefix, field)) is None:
            return None
        # An export does not say which fields were integers, but PX4's are named so.
        scale = unit_scale(unit, str(field.steps[-1]).startswith("timestamp"))
        return lambda rows: table.number_times(rows, column, scale)

    def _is_sparse(self, column: int) -> bool:
        """Tell a column of a lower rate from one with holes, by the gaps between its values."""
        sample = self._table.sample
        places = [row for row, cell in enumerate(sample.column(column)) if cell and tidy(cell)]
        if len(places) < 3:
            return len(sample) >= 8
        return bool(np.mean(np.diff(places) > 1) >= 0.5)


class _Hold:
    """Carries a column's latest value into the empty cells after it."""

    def __init__(self) -> None:
        self._count = 0
        self._first_time = self._time = 0
        self._value = 0.0

    def fill(self, times: Nanoseconds, values: Floats, filled: Mask) -> tuple[Floats, Mask]:
        if not self._count and filled.any():
            self._first_time = int(times[filled.argmax()])
        latest = np.cumsum(filled)
        known_times = np.concatenate([[self._time], times[filled]])[latest]
        known_values = np.concatenate([[self._value], values[filled]])[latest]
        counts = self._count + latest
        interval = np.abs(known_times - self._first_time) / np.maximum(counts - 1, 1)
        age = times - known_times
        # A value that is given only once is a constant.
        is_fresh = (counts == 1) | ((counts > 1) & (age >= 0) & (age <= _LONGEST_HOLD * interval))
        self._count, self._time, self._value = counts[-1], known_times[-1], known_values[-1]
        return known_values, is_fresh
