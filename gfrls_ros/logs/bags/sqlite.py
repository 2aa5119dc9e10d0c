"""SQLite files of ROS 2 bags, read without creating or changing a file beside them."""

from __future__ import annotations

import sqlite3
from collections import Counter
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

from gfrls_ros.logs.bags.storage import BATCH_SIZE, Batches, Channel, Record, Schema, Storage
from gfrls_ros.logs.errors import SourceError, Warn

MAGIC = b"SQLite format 3\0"


class SqliteStorage(Storage):
    """An SQLite bag file. is_copy: it is a private copy, so its write-ahead log may be applied."""

    slow_to_count = True

    def __init__(self, path: Path, warn: Warn, is_copy: bool = False) -> None:
        super().__init__(path, warn)
        # Even a read-only connection creates -wal and -shm files, unless it is immutable.
        mode = "" if is_copy else "?mode=ro&immutable=1"
        self._database = sqlite3.connect(
            path.resolve().as_uri() + mode, uri=True, check_same_thread=False
        )
        self._streams: dict[int, Channel] = {}
        self._salvaged: Counter[int] | None = None
        self._last_whole_row = 0
        try:
            self._read_topics()
            self._read_times()
        except BaseException:
            self.close()
            raise

    def counts(self) -> Counter[Channel]:
        query = "SELECT topic_id, count(*) FROM messages GROUP BY topic_id"
        if self._salvaged is None:
            try:
                return self._by_stream(dict(self._database.execute(query)))
            except sqlite3.DatabaseError:
                self._salvage()
        return self._by_stream(self._salvaged or {})

    def read(self, keys: Mapping[Channel, int], first: int, last: int) -> Batches:
        wanted = {topic: keys[stream] for topic, stream in self._streams.items() if stream in keys}
        if not wanted:
            return
        cases = " ".join(f"WHEN {topic:d} THEN {key:d}" for topic, key in wanted.items())
        rows = "messages WHERE"
        if self._salvaged is not None:
            rows = f"messages NOT INDEXED WHERE id < {self._last_whole_row + 1:d} AND"
        batch: list[Record] = []
        try:
            cursor = self._database.execute(
                f"SELECT timestamp, CASE topic_id {cases} END, data FROM {rows} "
                f"topic_id IN ({', '.join(map(str, wanted))}) AND timestamp BETWEEN ? AND ? "
                "ORDER BY timestamp, id",
                (first, last),
            )
            while True:
                batch.extend(islice(cursor, BATCH_SIZE))
                if len(batch) < BATCH_SIZE:
                    break
                yield batch
                batch = []
        except sqlite3.DatabaseError as error:
            self._warn(f"{self.path.name} is damaged ({error}), and is read up to that place.")
        yield batch

    def close(self) -> None:
        self._database.close()

    def _by_stream(self, counts: Mapping[int, int]) -> Counter[Channel]:
        total: Counter[Channel] = Counter()
        for topic, stream in self._streams.items():
            total[stream] += counts.get(topic, 0)
        return total

    def _read_topics(self) -> None:
        execute = self._database.execute
        # With this, SQLite opens a file that is shorter than its header says.
        execute("PRAGMA writable_schema = ON")
        tables = {name for (name,) in execute("SELECT name FROM sqlite_master")}
        if not {"topics", "messages"} <= tables:
            raise SourceError(
                f"{self.path.name} is an SQLite database, but no ROS 2 bag. If it was copied "
                "without its -wal file, copy that too; else export its table as CSV."
            )
        definitions = {}
        if "message_definitions" in tables:
            query = (
                "SELECT topic_type, encoded_message_definition, encoding FROM message_definitions"
            )
            definitions = {name: (text, "idl" in form) for name, text, form in execute(query)}
        query = "SELECT id, name, type, serialization_format FROM topics"
        for topic, name, type_name, serialization in execute(query):
            stream = self._streams[topic] = Channel.of(str(name), str(type_name))
            self.schemas[stream] = Schema(serialization, *definitions.get(type_name, ()))

    def _read_times(self) -> None:
        execute = self._database.execute
        with self.path.open("rb") as file:
            header = file.read(32)
        page_size = int.from_bytes(header[16:18], "big")
        pages = int.from_bytes(header[28:32], "big")
        if self.path.stat().st_size < pages * (65536 if page_size == 1 else page_size):
            self._salvage()
            return
        try:
            (start,) = execute("SELECT min(timestamp) FROM messages").fetchone()
            (end,) = execute("SELECT max(timestamp) FROM messages").fetchone()
        except sqlite3.DatabaseError:
            self._salvage()
            return
        if start is not None:
            self.start_time, self.end_time = int(start), int(end)

    def _salvage(self) -> None:
        """Find the rows that come before the damage."""
        self._salvaged = Counter()
        query = "SELECT id, topic_id, timestamp, data FROM messages NOT INDEXED ORDER BY id"
        previous = None
        try:
            for row, topic, time, _ in self._database.execute(query):
                # The last readable row is given up, since SQLite would read on into the damage.
                if previous:
                    self._last_whole_row = previous[0]
                    self._salvaged[previous[1]] += 1
                    self.start_time = min(self.start_time, previous[2])
                    self.end_time = max(self.end_time, previous[2])
                if not isinstance(time, int):
                    break
                previous = row, topic, time
        except sqlite3.DatabaseError:
            pass  # This is the damage that the warning reports.
        self._warn(
            f"{self.path.name} is damaged or cut short. "
            f"The {self._salvaged.total()} messages before that place are read."
        )
