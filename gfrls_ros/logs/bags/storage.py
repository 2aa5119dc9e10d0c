"""What the storage formats have in common, and how their records are put in order."""

from __future__ import annotations

import heapq
import sys
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from gfrls_ros.logs.errors import Warn
from gfrls_ros.logs.source import LATEST

# Time of arrival, the caller's key for the stream, and the serialized message.
Record = tuple[int, int, bytes]
Batches = Iterator[list[Record]]

# Few enough that a batch of camera images fits in memory.
BATCH_SIZE = 64

arrival = itemgetter(0)


class Channel(NamedTuple):
    """The messages of one type on one topic."""

    topic: str
    type: str

    @classmethod
    def of(cls, topic: str, type_name: str) -> Channel:
        """Make a channel, spelling the `pkg/Name` of early ROS 2 bags as `pkg/msg/Name`."""
        if type_name.count("/") == 1:
            type_name = type_name.replace("/", "/msg/")
        return cls(topic, type_name)


class Schema(NamedTuple):
    """How a stream is serialized. The definition is empty in bags from Humble and older."""

    serialization: str
    definition: str = ""
    is_idl: bool = False


class Storage(ABC):
    """One file of a bag."""

    slow_to_count = False

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path = path
        self.schemas: dict[Channel, Schema] = {}
        self.start_time = LATEST
        self.end_time = -LATEST
        self._warn = warn

    @abstractmethod
    def counts(self) -> Counter[Channel]:
        """Return the number of messages in each stream."""

    @abstractmethod
    def read(self, keys: Mapping[Channel, int], first: int, last: int) -> Batches:
        """Yield these streams' records from `first` to `last`, in order of time."""

    @abstractmethod
    def close(self) -> None:
        """Close the file."""


def in_time_order(runs: Iterable[tuple[int, Batches]]) -> Batches:
    """Merge sorted (start time, batches) runs, given by start time. Each is read only when due."""
    waiting = iter(runs)
    upcoming = next(waiting, None)
    active: list[tuple[int, int, Batches]] = []
    pending: list[Record] = []
    started = 0
    while active or upcoming:
        if upcoming and (not active or upcoming[0] < active[0][0]):
            heapq.heappush(active, (upcoming[0], started, upcoming[1]))
            upcoming, started = next(waiting, None), started + 1
        bound, rank, run = heapq.heappop(active)
        if (batch := next(run, None)) is not None:
            heapq.heappush(active, (batch[-1][0] if batch else bound, rank, run))
            pending += batch
            pending.sort(key=arrival)
        horizon = min(active[0][0] if active else LATEST, upcoming[0] if upcoming else LATEST)
        if ready := bisect_right(pending, horizon, key=arrival):
            yield pending[:ready]
            del pending[:ready]


def zstd() -> Any:
    """Return the Zstandard module that comes with Python or with rosbags."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd
