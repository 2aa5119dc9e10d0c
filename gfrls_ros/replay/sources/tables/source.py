"""A table as a source of messages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from gfrls_ros.replay.sources.blocks import interleave
from gfrls_ros.replay.sources.errors import SourceError
from gfrls_ros.replay.sources.options import ReadOptions
from gfrls_ros.replay.sources.source import Source, Topic, TopicSummary
from gfrls_ros.replay.sources.tables.cells import is_number, tidy
from gfrls_ros.replay.sources.tables.columns import spell
from gfrls_ros.replay.sources.tables.inputs import TableInput
from gfrls_ros.replay.sources.tables.rows import RowReader
from gfrls_ros.replay.sources.tables.table import Table, TimedRows, TimeReader
from gfrls_ros.signals.inputs import TABLE, Field, Input, MessageBlock


class TableSource(Source):
    """Rows arrive in the order of the file, at the time that each of them states."""

    kind = "table"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._table = Table(path, options, self.warn)
        self.topics = [Topic(TABLE, "", None)]
        # A table without a usable time can still be inspected. Reading it raises this again.
        with suppress(SourceError):
            times, timed = self._table.time_reader()(self._table.sample)
            self.start_time = int(times[timed.argmax()])

    def find_topic(self, name: str) -> str | None:
        """A table has columns, and no ready-made topics."""
        return None

    def summarize(self) -> list[TopicSummary]:
        table, rate = self._table, None
        try:
            count = sum(len(timed.rows) for timed in self._read(table.time_reader()))
            if self.end_time is not None and self.end_time > self.start_time:
                rate = (count - 1) * 1e9 / (self.end_time - self.start_time)
        except SourceError as error:
            count = sum(map(len, RowReader(table.text, table.header)))
            self.end_time = None
            self.warn(str(error))
        # A column that is empty so far may be a topic that starts late.
        fields = [
            spell(name)
            for column, name in enumerate(table.header.names)
            if name and is_number(next(filter(None, map(tidy, table.sample.column(column))), "0"))
        ]
        return [TopicSummary(TABLE, "", count, rate, None, tuple(fields))]

    def _messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int
    ) -> Iterator[MessageBlock]:
        readers = [
            TableInput(self._table, source, wanted, len(inputs) == 1, self.warn)
            for source, wanted in zip(inputs, fields, strict=True)
        ]
        return self._blocks(readers, self._table.time_reader(), block_size)

    def _blocks(
        self, readers: list[TableInput], read_times: TimeReader, block_size: int
    ) -> Iterator[MessageBlock]:
        for timed in self._read(read_times):
            first, last = self._window()
            wanted = timed.timed & (timed.times >= first) & (timed.times <= last)
            yield from interleave([reader.part(timed, wanted) for reader in readers], block_size)

    def _read(self, read_times: TimeReader) -> Iterator[TimedRows]:
        count, end = 0, None
        for timed in self._table.read(read_times):
            if len(times := timed.times[timed.timed]):
                if end is None:
                    self.start_time = end = int(times[0])
                end = max(end, int(times.max()))
            count += len(timed.rows)
            self.progress = self._table.text.progress
            yield timed
        self.end_time = end
        self.topics = [Topic(TABLE, "", count)]
