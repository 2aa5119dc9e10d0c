"""Turn one stream's serialized messages into the arrays of their `data` field."""

from __future__ import annotations

import numpy as np

from gfrls_ros.logs.bags.definitions import MessageType
from gfrls_ros.logs.bags.layout import LayoutSorter
from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.signals.ready_made.messages import ArrayBlock


class ArrayDecoder:
    """Messages of equal layout are read together. A damaged one gives an empty array."""

    def __init__(self, message_type: MessageType) -> None:
        self.undecodable = 0
        self._type, self._sorter = message_type, LayoutSorter(message_type)

    def decode(self, topic: int, received: Nanoseconds, messages: list[bytes]) -> ArrayBlock:
        """The messages of one topic, of which there is at least one."""
        if (groups := self._sorter.sort(messages)) is None:
            pairs = zip(received.tolist(), messages, strict=True)
            return ArrayBlock.of([(topic, time, self._decode_one(data)) for time, data in pairs])
        starts, sizes = np.empty((2, len(messages)), np.int64)
        parts, total = [], 0
        for group in groups:
            offsets = np.atleast_1d(group.layout.probe.data).tolist()
            values = np.empty((len(group.rows), len(offsets)))
            with np.errstate(invalid="ignore"):  # a signalling NaN stays a NaN
                for index, offset in enumerate(offsets):
                    values[:, index] = group.layout.column(group.matrix, offset)
            starts[group.rows] = total + len(offsets) * np.arange(len(group.rows))
            sizes[group.rows], total = len(offsets), total + values.size
            parts.append(values.ravel())
        return ArrayBlock(
            np.full_like(sizes, topic), received, starts, sizes, np.concatenate(parts)
        )

    def _decode_one(self, data: bytes) -> Floats:
        message = self._type.decode(data)
        self.undecodable += message is None
        return np.array(getattr(message, "data", ()), np.float64, ndmin=1)
