"""What the flight controllers' logs share: a table for each topic, on the logger's own clock."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.options import TIME_UNITS, ReadOptions
from gfrls_ros.logs.source import Topic
from gfrls_ros.logs.tables.array_table import Arrays, ArrayTable
from gfrls_ros.logs.tables.source import TableSource
from gfrls_ros.samples import MAX_STAMP


class Logged(NamedTuple):
    """One instance of a message type."""

    type: str
    instance: int | str
    columns: Arrays
    time: str  # the column
    unit: str


class LoggerSource(TableSource):
    """A topic's later instances are named `<topic>/1`, `<topic>/2` and so on."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        options.refuse_table_flags(path, self.kind)

    def _take_logged(self, logged: Iterable[Logged], boot: int | None = None) -> None:
        """`boot` is the log's start in nanoseconds, where it states one."""
        tables, topics, spans = [], [], []
        for kind, instance, columns, time, unit in logged:
            name, scale = f"{kind}/{instance}" if instance else kind, TIME_UNITS[unit]
            times = columns[time].astype(float) * scale
            if not (sound := np.abs(times) < MAX_STAMP / 2).all():
                self.warn(f"{name}: {np.sum(~sound)} messages with corrupt timestamps are skipped.")
                columns = {key: column[sound] for key, column in columns.items()}
            if count := int(sound.sum()):
                label = f"{name} in {self.path}"
                tables.append(ArrayTable(label, columns, self.options, self.warn, (time, unit)))
                tables[-1].topic = name
                topics.append(Topic(name, kind, count))
                spans.append((count, *(int(columns[time][at]) * scale for at in (0, -1))))
        if not tables:
            raise SourceError(f"No messages in {self.path}. Check that it was copied whole.")
        self._take(tables)
        # A topic logged once can carry a stamp from before the last boot.
        _, firsts, lasts = zip(*[span for span in spans if span[0] > 1] or spans, strict=True)
        self.topics, self.start_time, self.end_time = topics, min(firsts), max(lasts)
        if boot is not None and min(firsts) <= boot <= max(lasts):
            self.start_time = boot

    def _instance(self, spellings: Iterable[str], is_numbered: bool) -> str | None:
        """The first spelling that is a topic, with a warning if it leaves the instance open."""
        plain = (spelling.removesuffix("/0") for spelling in spellings)
        found = next((spelling for spelling in plain if spelling in self._by_topic), None)
        if not is_numbered and f"{found}/1" in self._by_topic:
            self.warn(
                f"{found} has several instances, and the first is read. "
                f"Name one as {found}/0 or {found}/1."
            )
        return found
