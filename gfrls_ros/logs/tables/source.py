"""One or more tables as a source of messages."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from gfrls_ros.logs.blocks import interleave
from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.source import Source, Topic, TopicSummary
from gfrls_ros.logs.tables.columns import Columns, spell, spell_field
from gfrls_ros.logs.tables.inputs import TableInput
from gfrls_ros.logs.tables.merging import Joiner, Stretch, merged
from gfrls_ros.logs.tables.table import Table, TimedRows, TimeReader
from gfrls_ros.signals.inputs import TABLE, Field, Input, MessageBlock
from gfrls_ros.signals.timing.partial import absent_elements, element_name
from gfrls_ros.spelling import suggestion


class TableSource(Source):
    """A table's rows arrive in their order, at the time that each of them states.

    A subclass reads its format, and calls `_take` with the tables: all with a topic, or none.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._tables: list[Table] = []
        self._by_topic: dict[str, Table] = {}
        self._loaded = 0.0  # the share of the work that opening the log has done

    def _take(self, tables: Sequence[Table]) -> None:
        self._tables = list(tables)
        self._by_topic = {table.topic: table for table in tables if table.topic}
        self.topics = [Topic(name, "", None) for name in self._by_topic or [TABLE]]
        starts = []
        for table in tables:
            # A table without a usable time can still be inspected. Reading it raises this again.
            with suppress(SourceError):
                times, timed = table.time_reader()(table.sample)
                starts += times[timed][:1].tolist()
        self.start_time = min(starts, default=0)

    def find_topic(self, name: str) -> str | None:
        """A single table has columns, and no ready-made topics."""
        if not self._by_topic:
            return None
        if found := super().find_topic(name):
            return found
        # Exporters put the log's name before a topic's, and underscores for its slashes.
        ending = "_" + re.sub(r"^fmu/out/|^~/", "", name.strip("/")).replace("/", "_")
        near = [each for each in self._by_topic if f"_{each}".endswith((ending, f"{ending}_0"))]
        return near[0] if len(near) == 1 else None

    def summarize(self) -> list[TopicSummary]:
        if self._by_topic:
            return [self._summary(name, [table]) for name, table in self._by_topic.items()]
        return [self._summary(TABLE, self._tables)]

    def _summary(self, name: str, tables: Sequence[Table]) -> TopicSummary:
        count, rate = max((self._survey(table) for table in tables), key=lambda each: each[0])
        fields = (
            spell_field(column) if table.topic else spell(column)
            for table in tables
            for at, column in enumerate(table.names)
            if column and table.is_numeric(at) and not (table.topic and column.startswith("_"))
        )
        kind = next((topic.type for topic in self.topics if topic.name == name), "")
        return TopicSummary(name, kind, count, rate, None, tuple(dict.fromkeys(fields)))

    def _survey(self, table: Table) -> tuple[int, float | None]:
        """A table's count of rows, and their rate."""
        count = timed_count = 0
        ends: list[int] = []
        try:
            for timed in self._read(table, table.time_reader()):
                count, timed_count = count + len(timed.rows), timed_count + int(timed.timed.sum())
                if len(times := timed.times[timed.timed]):
                    ends = [ends[0] if ends else int(times[0]), max([int(times.max()), *ends])]
        except SourceError as error:
            self.warn(str(error))
            return sum(map(len, table.batches())), None
        return count, (timed_count - 1) * 1e9 / (ends[1] - ends[0]) if len(set(ends)) > 1 else None

    def _messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int
    ) -> Iterator[MessageBlock]:
        joiner = None
        if inputs[0].name == TABLE and not inputs[0].topic:
            readers, places = self._column_readers(inputs[0], fields[0])
            joiner = Joiner(readers, places) if len(readers) > 1 else None
        else:
            pairs = zip(inputs, fields, strict=True)
            readers = [self._topic_reader(*pair, len(inputs) == 1) for pair in pairs]
        clocks = {reader.table: reader.table.time_reader() for reader in readers}
        return self._blocks(readers, clocks, joiner, block_size)

    def _column_readers(
        self, source: Input, fields: Sequence[Field]
    ) -> tuple[list[TableInput], list[list[int]]]:
        """A reader for each table that has some of the columns, and where those go in a sample."""
        found: dict[Table, dict[int, int]] = {} if fields else {self._tables[0]: {}}
        for place, field in enumerate(fields):
            table, column = self._find_column(str(field))
            found.setdefault(table, {})[place] = column
        tables = list(found)[::-1]  # the first column's table is the trigger, so it goes last
        readers = [TableInput(each, source, list(found[each].values()), None) for each in tables]
        return readers, [list(found[each]) for each in tables]

    def _find_column(self, name: str) -> tuple[Table, int]:
        if len(self._tables) == 1 and not self._by_topic:
            return self._tables[0], self._tables[0].columns.find(name)
        places = [(table, at) for table in self._tables for at in range(len(table.names))]
        bare = [table.names[at] for table, at in places]
        full = [f"{table.topic}.{table.names[at]}" for table, at in places] * bool(self._by_topic)
        if name in full:
            return places[full.index(name)]
        if full and bare.count(name) > 1:
            raise SourceError(
                f"Several topics of {self.path} have a column '{name}'. Put the topic first, as "
                f"in {spell(full[bare.index(name)])}, or name the inputs' topics."
            )
        names = full if full and name not in bare and "." in name else bare
        return places[Columns(names, str(self.path)).find(name)]

    def _topic_reader(self, source: Input, fields: Sequence[Field], is_alone: bool) -> TableInput:
        tables = [self._by_topic[self._topic_of(source)]] if self._by_topic else self._tables
        options = [
            (table, prefix)
            for table in tables
            for prefix in (
                # The export of a single topic leaves its name out.
                *([()] if table.topic else []),
                table.columns.prefix(source.topic, source.name),
                *([(), ("field",)] if is_alone or table.topic else []),
            )
            if prefix is not None
        ]

        def count_found(option: tuple[Table, tuple[str, ...]]) -> int:
            return sum(option[0].columns.locate(option[1], field) is not None for field in fields)

        table, prefix = max(options, key=count_found, default=(tables[0], ()))
        if not prefix and not table.topic and not (options and count_found((table, prefix))):
            first = str(fields[0]).replace(".", "/") if fields else ""
            example = f"{source.topic}/{first}".rstrip("/")
            known = [name for table in tables for name in table.names if name]
            raise SourceError(
                f"The table has no columns of topic '{source.topic}', such as '{example}'. "
                f"{suggestion(example, known)} Set inputs.{source.name}.topic, "
                "or name no inputs and use the columns' own names."
            )
        columns = [
            (
                table.columns.locate
                if source.partial and element_name(field)
                else table.columns.require
            )(prefix, field)
            for field in fields
        ]
        if source.partial and (names := absent_elements(fields, table.columns.elements(prefix))):
            self.warn(f"Input '{source.name}' ({source.topic}) {names}")
        return TableInput(table, source, columns, prefix)

    def _blocks(
        self,
        readers: list[TableInput],
        clocks: dict[Table, TimeReader],
        joiner: Joiner | None,
        block_size: int,
    ) -> Iterator[MessageBlock]:
        streams = [self._stretches(table, clock, readers) for table, clock in clocks.items()]
        if len(streams) == 1:
            groups = (list(parts.values()) for _, parts in streams[0])
        else:
            groups = (parts for parts in merged(streams, [each.width for each in readers]))
        for parts in groups:
            share = min(table.progress for table in clocks)
            self.progress = self._loaded + (1 - self._loaded) * share
            yield from interleave([joiner.join(parts)] if joiner else parts, block_size)
        for reader in readers:
            reader.finish()
        if joiner:
            joiner.finish(self.warn)

    def _stretches(
        self, table: Table, clock: TimeReader, readers: Sequence[TableInput]
    ) -> Iterator[Stretch]:
        own = {index: reader for index, reader in enumerate(readers) if reader.table is table}
        for timed in self._read(table, clock):
            first, last = self._window()
            wanted = timed.timed & (timed.times >= first) & (timed.times <= last)
            yield timed, {index: reader.part(timed, wanted) for index, reader in own.items()}

    def _read(self, table: Table, clock: TimeReader) -> Iterator[TimedRows]:
        count, end = 0, None
        for timed in table.read(clock):
            if len(times := timed.times[timed.timed]):
                if end is None and len(self._tables) == 1 and not table.is_logger_timed:
                    self.start_time = int(times[0])  # the first piece may have had no time
                end = max(int(times.max()), end or int(times[0]))
            count += len(timed.rows)
            yield timed
        if end is not None and not table.is_logger_timed:
            self.end_time = end if self.end_time is None else max(end, self.end_time)
        if not self._by_topic:
            self.topics = [Topic(TABLE, "", count)]
