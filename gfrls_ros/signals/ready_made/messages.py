"""Many messages of the ready-made topics at once, as a log gives them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.samples import Floats, Nanoseconds


@dataclass(slots=True)
class ArrayBlock:
    """K messages in order of arrival. Message k is `sizes[k]` of the `values`, from `starts[k]`."""

    topic: NDArray[np.int64]  # an index into the topics that were asked for
    received: Nanoseconds
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]
    values: Floats

    def __len__(self) -> int:
        return len(self.topic)

    def __iter__(self) -> Iterator[tuple[int, int, Floats]]:
        """Each message's topic, arrival and data."""
        columns = (self.topic, self.received, self.starts, self.sizes)
        for topic, time, start, size in zip(*(each.tolist() for each in columns), strict=True):
            yield topic, time, self.values[start : start + size]

    def __getitem__(self, which: slice | NDArray[np.intp]) -> ArrayBlock:
        columns = (self.topic, self.received, self.starts, self.sizes)
        topic, received, starts, sizes = (each[which] for each in columns)
        return ArrayBlock(topic, received, starts, sizes, self.values)

    @staticmethod
    def of(messages: Sequence[tuple[int, int, Floats]]) -> ArrayBlock:
        """Make a block from one or more (topic, arrival, data) messages."""
        topics, times, arrays = zip(*messages, strict=True)
        sizes = np.array([each.size for each in arrays], np.int64)
        values = np.concatenate(arrays, axis=None, dtype=float)
        return ArrayBlock(np.array(topics), np.array(times), sizes.cumsum() - sizes, sizes, values)

    @staticmethod
    def join(blocks: Sequence[ArrayBlock]) -> ArrayBlock:
        """Join blocks end to end."""
        offsets = np.cumsum([0, *(each.values.size for each in blocks)])
        return ArrayBlock(
            np.concatenate([each.topic for each in blocks]),
            np.concatenate([each.received for each in blocks]),
            np.concatenate([each.starts + at for each, at in zip(blocks, offsets, strict=False)]),
            np.concatenate([each.sizes for each in blocks]),
            np.concatenate([each.values for each in blocks]),
        )
