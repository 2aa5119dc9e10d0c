"""Turn a table's rows into the messages of one input."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gfrls_ros.logs.blocks import Part
from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.stamps import unit_name
from gfrls_ros.logs.tables import clock
from gfrls_ros.logs.tables.columns import Path
from gfrls_ros.logs.tables.holds import Hold, is_sparse, is_written_on_change
from gfrls_ros.logs.tables.table import Mask, Table, TimedRows, TimeReader
from gfrls_ros.signals.inputs import Field, Input, parse_time
from gfrls_ros.signals.timing.counters import ZeroStamps
from gfrls_ros.spelling import listing


class TableInput:
    """Reads one input's columns from a table.

    wanted: each field's column. A partial input gives NaN for None, and for an empty cell.
    prefix: how a topic's column names begin, or None for plain columns. A topic takes only the rows
        in which its columns are filled, and plain columns take every row.
    """

    def __init__(
        self, table: Table, source: Input, wanted: Sequence[int | None], prefix: Path | None
    ) -> None:
        columns = [column for column in wanted if column is not None]
        self._is_present = np.array([column is not None for column in wanted], bool)
        self._is_partial = source.partial
        self.table, self._columns, self._is_topic = table, columns, prefix is not None
        self.names = [table.names[column] for column in columns]
        self._zero_stamps = ZeroStamps()
        self._read_stamps = self._stamp_reader(source, prefix or ())
        self._has_value = np.full(len(columns), source.partial)
        self._holds: list[Hold] = []
        if not self._is_topic and any(is_sparse(table, column) for column in columns):
            self._holds = [self._hold(column) for column in columns]
        if len(self._holds) > 1:
            table.warn(
                f"The columns {listing(self.names)} are filled at different rates. Each value of "
                f"'{self.names[0]}' makes a sample, with the latest value of the others."
            )

    @property
    def width(self) -> int:
        """How many values a message has."""
        return len(self._is_present)

    def part(self, timed: TimedRows, wanted: Mask) -> Part:
        """Return the messages in the wanted rows."""
        rows, times = timed.rows, timed.times
        values = np.zeros((len(rows), len(self._columns)))
        filled = np.zeros(values.shape, dtype=bool)
        for index, column in enumerate(self._columns):
            values[:, index], filled[:, index] = self.table.numbers(rows, column)
        short = np.zeros(len(rows), dtype=bool)
        short[list(rows.short)] = True
        filled[short | ~timed.timed] = False
        self._has_value |= filled.any(axis=0)
        stamps, stamped = self._read_stamps(rows) if self._read_stamps else (times, timed.timed)
        if self._is_topic and (self._columns or self._read_stamps):
            wanted = wanted & (filled.any(axis=1) | (stamped & bool(self._read_stamps)))
        elif self._holds:
            wanted = wanted & filled[:, 0]
            for index, hold in enumerate(self._holds):
                values[:, index], filled[:, index] = hold.fill(
                    times, values[:, index], filled[:, index], wanted
                )
        places = np.flatnonzero(wanted)
        part = Part(places, times[places], np.where(stamped, stamps, times)[places], values[places])
        if self._read_stamps:
            part.stamps = self._zero_stamps.follow_all(part.stamps, part.received)
        if self._is_partial:
            part.values = np.full((len(places), len(self._is_present)), np.nan)
            part.values[:, self._is_present] = np.where(filled, values, np.nan)[places]
            filled[~short] = True
        for row in np.flatnonzero(~(filled.all(axis=1) & stamped)[places]).tolist():
            place = places[row]
            if short[place]:
                part.missing[row] = "A row has too few cells."
            elif not stamped[place]:
                part.missing[row] = "A row has values but no stamp."
            else:
                part.missing[row] = empty_cell(self.names[int(filled[place].argmin())])
        return part

    def finish(self) -> None:
        """Warn of what the whole table has shown."""
        for name in np.array(self.names, object)[~self._has_value]:
            self.table.warn(
                f"Column '{name}' is empty in every row. Fill it, or use another in the model."
            )
        for hold in self._holds:
            if hold.complaint:
                self.table.warn(hold.complaint)

    def _hold(self, column: int) -> Hold:
        table, name, longest = self.table, self.table.names[column], self.table.options.max_hold
        if longest is None and is_sparse(table, column) and is_written_on_change(table, column):
            table.warn(
                f"Column '{name}' seems to be written only when it changes, so each value holds "
                "until the next. If it is a sensor that drops out, limit that with --max-hold."
            )
            longest = math.inf
        return Hold(name, longest)

    def _stamp_reader(self, source: Input, prefix: Path) -> TimeReader | None:
        table = self.table
        if source.time == "receive":
            return None
        if source.time not in ("auto", "header"):
            field, unit = parse_time(source)
            column = self._time_field(prefix, field)
            column = table.columns.require(prefix, field) if column is None else column
            return table.stamp_reader(column, unit_name(unit))
        usual = [("header", "stamp"), *([("timestamp",), ("stamp",)] * (source.time == "auto"))]
        found = [self._time_field(prefix, Field(steps)) for steps in usual] if prefix else []
        columns = [each for each in found or [self._own_stamp()] if each is not None]
        if not columns and source.time == "header" and (prefix or table.is_logger_timed):
            raise SourceError(
                f"{table.label} has no header for {source.topic}: there is no column header/stamp. "
                f"Set inputs.{source.name}.time to receive."
            )
        # A topic that starts late may have stamps although the first rows show none.
        stamped = [each for each in columns if table.stamp_reader(each)(table.sample)[0].any()]
        return next((table.stamp_reader(each) for each in stamped or columns), None)

    def _own_stamp(self) -> int | None:
        """Return the stamp column of a table that also has a time of arrival, or None."""
        table = self.table
        if table.options.rate or table.options.time_column or table.is_logger_timed:
            return None
        time = table.time_column()
        column = clock.stamp_column(table.names, time, self._columns)
        with suppress(SourceError):  # a column of that name that holds no times is no stamp
            if column is not None and column not in self._columns:
                stamps, stamped = table.stamp_reader(column)(table.sample)
                if clock.rises(stamps[stamped].astype(float)):
                    table.warn(
                        f"'{table.names[column]}' times the samples, and '{table.names[time]}' is "
                        "taken for their arrival. To go by one column, give --time-column."
                    )
                    return column
        return None

    def _time_field(self, prefix: Path, field: Field) -> int | None:
        """Return a time field's column, or the column of its whole seconds."""
        spellings = [*(Field((*field.steps, word)) for word in ("sec", "secs")), field]
        found = (self.table.columns.locate(prefix, each) for each in spellings)
        return next((column for column in found if column is not None), None)


def empty_cell(name: str) -> str:
    """Why a message is dropped."""
    return f"Column '{name}' has an empty cell."
