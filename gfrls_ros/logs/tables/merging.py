"""Bring the rows of several tables into one order of time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gfrls_ros.logs.blocks import Part, interleave
from gfrls_ros.logs.source import LATEST
from gfrls_ros.logs.tables.holds import Hold
from gfrls_ros.logs.tables.inputs import TableInput, empty_cell
from gfrls_ros.logs.tables.table import Table, TimedRows

# A stretch of one table: its rows, and the part of each reader of that table, by its index.
Stretch = tuple[TimedRows, dict[int, Part]]


def merged(streams: Sequence[Iterator[Stretch]], widths: Sequence[int]) -> Iterator[list[Part]]:
    """Yield a part per reader, all up to the same time. One stretch per table is in memory."""
    waiting = [Part.empty(width) for width in widths]
    reached = dict.fromkeys(streams, -LATEST)
    while reached:
        stream = min(reached, key=reached.__getitem__)
        if (stretch := next(stream, None)) is None:
            del reached[stream]
        else:
            timed, parts = stretch
            # A table keeps its own order, even where one of its times is out of line.
            times = np.where(timed.timed, timed.times, LATEST)
            order = np.maximum(np.minimum.accumulate(times[::-1])[::-1], reached[stream])
            reached[stream] = int(order[timed.timed].max(initial=reached[stream]))
            for index, part in parts.items():
                part.places = order[part.places]
                waiting[index] = waiting[index].joined(part)
        horizon = min(reached.values(), default=LATEST)
        halves = [part.split(int(np.searchsorted(part.places, horizon))) for part in waiting]
        waiting = [later for _, later in halves]
        yield [ready for ready, _ in halves]


class Joiner:
    """Makes the rows of one table into samples, with the latest values of the other tables.

    The last reader makes the samples. `places` says where each reader's columns go in a sample.
    """

    def __init__(self, readers: Sequence[TableInput], places: Sequence[Sequence[int]]) -> None:
        self._readers, self._places = readers, places
        self._table: Table = readers[-1].table
        longest = self._table.options.max_hold
        self._holds = [[Hold(name, longest) for name in each.names] for each in readers[:-1]]

    def join(self, parts: Sequence[Part]) -> Part:
        """Take a part for each reader."""
        own = parts[-1]
        values = np.zeros((len(own.places), sum(map(len, self._places))))
        values[:, self._places[-1]] = own.values
        for block in interleave(parts, LATEST):
            is_sample, is_whole = block.source == len(parts) - 1, np.ones(len(block), bool)
            is_whole[list(block.missing)] = False
            for source, holds in enumerate(self._holds):
                for index, hold in enumerate(holds):
                    filled = (block.source == source) & is_whole
                    held, fresh = hold.fill(
                        block.received, block.values[:, index], filled, is_sample
                    )
                    values[:, self._places[source][index]] = held[is_sample]
                    for row in np.flatnonzero(~fresh[is_sample]).tolist():
                        own.missing.setdefault(row, empty_cell(hold.name))
        return Part(own.places, own.received, own.stamps, values, own.missing)

    def finish(self, warn: Callable[[str], None]) -> None:
        """Warn of what the whole log has shown."""
        for hold in (hold for holds in self._holds for hold in holds):
            if hold.has_held:
                warn(
                    f"'{hold.name}' has times of its own. Each value of "
                    f"'{self._readers[-1].names[0]}' makes a sample, with its latest value."
                )
            if hold.complaint:
                warn(hold.complaint)
