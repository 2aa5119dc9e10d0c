"""ROS 1 bag files, through rosbags."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

from gfrls_ros.logs.bags.storage import BATCH_SIZE, Batches, Channel, Schema, Storage
from gfrls_ros.logs.errors import Warn, reading

MAGIC = b"#ROSBAG V"
_CURE = "If its recording was interrupted, mend a copy with 'rosbag reindex'."


class Ros1Storage(Storage):
    """A ROS 1 bag. Each publisher has its own connection, and those of a topic are joined."""

    def __init__(self, path: Path, warn: Warn) -> None:
        from rosbags.rosbag1 import Reader

        super().__init__(path, warn)
        self._reader = Reader(path)
        with reading(path, _CURE):
            self._reader.open()
        self._streams = {}
        for connection in self._reader.connections:
            stream = self._streams[connection.id] = Channel(connection.topic, connection.msgtype)
            self.schemas[stream] = Schema("ros1", connection.msgdef.data)
        if self._streams:
            self.start_time, self.end_time = self._reader.start_time, self._reader.end_time - 1

    def counts(self) -> Counter[Channel]:
        counts: Counter[Channel] = Counter()
        for connection in self._reader.connections:
            counts[self._streams[connection.id]] += connection.msgcount
        return counts

    def read(self, keys: Mapping[Channel, int], first: int, last: int) -> Batches:
        wanted = {number: keys[name] for number, name in self._streams.items() if name in keys}
        if not wanted:  # To rosbags, no connection means all of them.
            return
        connections = [each for each in self._reader.connections if each.id in wanted]
        records = (
            (time, wanted[connection.id], data)
            for connection, time, data in self._reader.messages(connections, first, last + 1)
        )
        while batch := list(islice(records, BATCH_SIZE)):
            yield batch

    def close(self) -> None:
        self._reader.close()
