"""Put the messages of several inputs into blocks, in order of arrival."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.signals.inputs import MessageBlock


@dataclass(slots=True)
class Part:
    """One input's share of a stretch of the log."""

    places: NDArray[np.int64]  # where each message comes in the stretch; ties go by input
    received: Nanoseconds
    stamps: Nanoseconds
    values: Floats
    missing: dict[int, str] = field(default_factory=dict)

    @staticmethod
    def empty(width: int) -> Part:
        """One without messages."""
        none = np.empty(0, np.int64)
        return Part(none, none, none, np.empty((0, width)))

    def joined(self, later: Part) -> Part:
        """These messages, and then the later ones."""
        arrays = map(np.concatenate, zip(self._arrays(), later._arrays(), strict=True))
        shifted = {row + len(self.places): why for row, why in later.missing.items()}
        places, received, stamps, values = arrays
        return Part(places, received, stamps, values, self.missing | shifted)

    def split(self, count: int) -> tuple[Part, Part]:
        """The first so many messages, and the rest."""
        return self._cut(0, count), self._cut(count, len(self.places))

    def _cut(self, start: int, end: int) -> Part:
        missing = {row - start: why for row, why in self.missing.items() if start <= row < end}
        places, received, stamps, values = (array[start:end] for array in self._arrays())
        return Part(places, received, stamps, values, missing)

    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return self.places, self.received, self.stamps, self.values


def interleave(parts: Sequence[Part], block_size: int) -> Iterator[MessageBlock]:
    """Merge one part per input, and cut the result into blocks."""
    sizes = [len(part.places) for part in parts]
    order = np.argsort(np.concatenate([part.places for part in parts]), kind="stable")
    source = np.repeat(np.arange(len(parts), dtype=np.int32), sizes)
    received = np.concatenate([part.received for part in parts])
    stamps = np.concatenate([part.stamps for part in parts])
    values = np.zeros((len(order), max(part.values.shape[1] for part in parts)))
    missing: dict[int, str] = {}
    first = 0
    for part, size in zip(parts, sizes, strict=True):
        values[first : first + size, : part.values.shape[1]] = part.values
        missing.update((first + row, reason) for row, reason in part.missing.items())
        first += size
    for first in range(0, len(order), block_size):
        rows = order[first : first + block_size]
        block = MessageBlock(source[rows], received[rows], stamps[rows], values[rows])
        if missing:
            places = enumerate(rows.tolist())
            block.missing = {place: missing[row] for place, row in places if row in missing}
        yield block
