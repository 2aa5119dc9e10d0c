"""PX4 ULog files, through pyulog."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.sources.blocks import Part, interleave
from gfrls_ros.replay.sources.errors import SourceError, reading, require
from gfrls_ros.replay.sources.options import ReadOptions
from gfrls_ros.replay.sources.source import Source, Topic, TopicSummary
from gfrls_ros.replay.sources.stamps import ZeroStamps, to_nanoseconds, unit_scale
from gfrls_ros.signals.inputs import Field, Input, MessageBlock, parse_time
from gfrls_ros.signals.timing.fields import FieldReader, MissingField, numeric_fields
from gfrls_ros.signals.timing.stamps import MAX_STAMP

Columns = dict[str, NDArray[Any]]


class ULogSource(Source):
    """A topic's later instances are named `<topic>/1`, `<topic>/2` and so on."""

    kind = "PX4 ULog"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        log = _load(path)
        self._columns: dict[str, Columns] = {}
        for data in log.data_list:
            if "timestamp" not in data.data:
                continue
            name = f"{data.name}/{data.multi_id}" if data.multi_id else data.name
            columns, sound = data.data, data.data["timestamp"] < MAX_STAMP // 2000
            if not sound.all():
                self.warn(f"{name}: {np.sum(~sound)} messages with corrupt timestamps are skipped.")
                columns = {key: column[sound] for key, column in columns.items()}
            if sound.any():
                self._columns[name] = columns
                self.topics.append(Topic(name, data.name, int(sound.sum())))
        if not self.topics:
            raise SourceError(f"No messages in {path}. Check that it was copied whole.")
        # A topic logged once can carry a stamp from before the last boot.
        times = [columns["timestamp"] for columns in self._columns.values()]
        times = [column for column in times if len(column) > 1] or times
        end = max(int(column[-1]) for column in times)
        earliest = min(int(column[0]) for column in times)
        start = log.start_timestamp if earliest <= log.start_timestamp <= end else earliest
        self.start_time, self.end_time = start * 1000, end * 1000
        if log.file_corruption:
            self.warn(f"{path} is damaged in places. What is whole is read.")
        if lost := sum(dropout.duration for dropout in log.dropouts):
            self.warn(f"The logger dropped {lost} ms of data.")

    def find_topic(self, name: str) -> str | None:
        """Also take the names that the ROS 2 bridge gives, in any namespace and version."""
        parts = name.strip("/").split("/")
        last = "/".join(parts[-2:]) if parts[-1].isdecimal() else parts[-1]
        plain = re.sub(r"_v\d+(?=$|[/_.]\d+$)", "", last)
        spellings = [last, plain]
        if numbered := re.fullmatch(r"(.+?)[/_.]?0?(\d)", plain):
            spellings.append(f"{numbered[1]}/{numbered[2]}".removesuffix("/0"))
        found = next((spelling for spelling in spellings if spelling in self._columns), None)
        if found in (last, plain) and f"{found}/1" in self._columns:
            self.warn(
                f"{found} has several instances, and the first is read. "
                f"Name one as {found}/0 or {found}/1."
            )
        return found

    def summarize(self) -> list[TopicSummary]:
        summaries = []
        for topic in self.topics:
            columns = self._columns[topic.name]
            times = columns["timestamp"]
            span = (int(times[-1]) - int(times[0])) / 1e6
            rate = (len(times) - 1) / span if span > 0 else None
            fields = tuple(map(str, numeric_fields(_probe(columns))))
            summaries.append(TopicSummary(topic.name, topic.type, len(times), rate, None, fields))
        return summaries

    def _messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int
    ) -> Iterator[MessageBlock]:
        parts = [self._part(*pair) for pair in zip(inputs, fields, strict=True)]
        return self._with_progress(parts, block_size)

    def _with_progress(self, parts: list[Part], block_size: int) -> Iterator[MessageBlock]:
        total, done = sum(len(part.places) for part in parts), 0
        for block in interleave(parts, block_size):
            done += len(block)
            self.progress = done / total
            yield block

    def _part(self, source: Input, fields: Sequence[Field]) -> Part:
        columns = self._columns[self._topic_of(source)]
        arrays, probe = list(columns.values()), _probe(columns)
        named = None if source.time in ("auto", "header", "receive") else parse_time(source)
        try:
            FieldReader(source, ()).read(probe, 0)
            wanted = [*fields, named[0] if named else Field(("timestamp",))]
            _, indices = FieldReader(replace(source, time="receive"), wanted).read(probe, 0)
        except MissingField as error:
            raise SourceError(str(error)) from None
        received = columns["timestamp"].astype(np.int64) * 1000
        first, last = self._window()
        rows = np.flatnonzero((received >= first) & (received <= last))
        received = received[rows]
        *picked, times = (arrays[int(index)][rows] for index in indices)
        stamps = to_nanoseconds(
            times, unit_scale(named[1] if named else "", times.dtype.kind != "f")
        )
        if stamps is None:
            raise SourceError(
                f"inputs.{source.name}.time is '{source.time}', which holds values that are no "
                "times. Check its unit, or use auto."
            )
        with np.errstate(invalid="ignore"):  # a signalling NaN stays a NaN
            values = np.array(picked, dtype=np.float64).reshape(len(fields), len(rows)).T
        # The log is in order within a topic, even where a stamp is not.
        places = np.minimum.accumulate(received[::-1])[::-1]
        return Part(places, received, ZeroStamps().mend(stamps, received), values)


def _load(path: Path) -> Any:
    require(f"Reading the PX4 log {path}", "pyulog")
    from pyulog import ULog

    # pyulog prints its complaints, and standard output may be meant for JSON alone.
    with reading(path), path.open("rb") as file, redirect_stdout(io.StringIO()):
        return ULog(file)


def _probe(columns: Columns) -> Any:
    """Build a message in which each number is the index of its column."""
    tree: dict[Any, Any] = {}
    for index, (name, column) in enumerate(columns.items()):
        steps = [int(step) if step.isdecimal() else step for step in re.findall(r"\w+", name)]
        node = tree
        for step in steps[:-1]:
            node = node.setdefault(step, {}) if isinstance(node, dict) else None
        if steps and isinstance(node, dict):
            node[steps[-1]] = float(index) if column.dtype.kind == "f" else index
    return _as_message(tree)


def _as_message(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if all(isinstance(key, int) for key in node):
        return [_as_message(child) for child in node.values()]
    return SimpleNamespace(**{str(key): _as_message(child) for key, child in node.items()})
