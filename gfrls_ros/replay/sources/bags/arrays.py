"""Turn one stream's serialized messages into the arrays of their `data` field."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfrls_ros.replay.sources.bags.definitions import MessageType
from gfrls_ros.replay.sources.bags.layout import LayoutSorter
from gfrls_ros.samples import Floats


class ArrayDecoder:
    """Messages of equal layout are read together. A damaged one gives an empty array."""

    def __init__(self, message_type: MessageType) -> None:
        self.undecodable = 0
        self._type, self._sorter = message_type, LayoutSorter(message_type)

    def decode(self, messages: list[bytes]) -> list[Floats]:
        """An array for each message."""
        if (groups := self._sorter.sort(messages)) is None:
            return [self._decode_one(data) for data in messages]
        arrays: list[Any] = [None] * len(messages)
        for group in groups:
            offsets = np.atleast_1d(group.layout.probe.data).tolist()
            values = np.empty((len(group.rows), len(offsets)))
            with np.errstate(invalid="ignore"):  # a signalling NaN stays a NaN
                for index, offset in enumerate(offsets):
                    values[:, index] = group.layout.column(group.matrix, offset)
            for row, array in zip(group.rows.tolist(), values, strict=True):
                arrays[row] = array
        return arrays

    def _decode_one(self, data: bytes) -> Floats:
        message = self._type.decode(data)
        self.undecodable += message is None
        return np.array(getattr(message, "data", ()), np.float64, ndmin=1)
