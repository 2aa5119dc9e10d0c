"""Averages a fast stream of samples into a slower one, for a model that is costly to update.

The window is a Hann window, three periods long. It is smooth enough for the noise of a second
derivative to cancel within it, and each sample counts by the time that it stands for.
"""

from __future__ import annotations

import numpy as np

from gfrls_ros.samples import Break, Floats, SampleBlock, Status

PERIODS = 3
# After a sample with one of these, no derivative makes up for the time that is missing.
_BREAKS_OFF = np.isin(
    np.arange(256), (Status.WARMING_UP, Status.GAP, Status.STALE_INPUT, Status.GATED)
)
_RESTARTS = int(Break.GAP | Break.JUMP_BACK)
_JUMP = int(Break.JUMP_BACK)
_EARLY = 0.97  # so that a stream whose period divides ours does not skip a sample by its jitter


def window_share(place: Floats) -> Floats:
    """How much of the window lies before each place in it, from 0 to 1."""
    inside = np.minimum(np.maximum(place, 0), 1)
    return np.asarray(inside - np.sin(2 * np.pi * inside) / (2 * np.pi))


class Thinner:
    """Gives one sample in each `period` of seconds. Slower samples pass as they are.

    How the stream is cut into blocks changes no result.
    """

    def __init__(self, period: float, width: int) -> None:
        self.length, self._step = PERIODS * period, round(_EARLY * period * 1e9)
        self._held = np.empty((0, width + 1))  # an unbroken run of values, each with its span
        self._last: int | None = None
        self._fresh, self._breaks, self._status = 0, 0, int(Status.WARMING_UP)

    def add(self, block: SampleBlock) -> SampleBlock | None:
        """Take samples of one row, which have their spans."""
        made, start = [], 0
        if self._last is None:
            self._last = int(block.time[0])
        while start < len(block):
            due = (np.abs(block.time[start:] - self._last) >= self._step) | (
                block.breaks[start:] & _JUMP != 0
            )
            is_due = due[first := int(due.argmax())]
            end = start + first + 1 if is_due else len(block)
            self._hold(block, slice(start, end))
            if is_due:
                self._last = int(block.time[end - 1])
                made.append((self._last, *self._close()))
            start = end
        if not made:
            return None
        times, rows, statuses, breaks, spans = zip(*made, strict=True)
        return SampleBlock(
            np.array(times, np.int64),
            np.array(rows)[:, None],
            np.array(statuses, np.uint8),
            np.array(breaks, np.uint8),
            span=np.array(spans),
        )

    def _hold(self, block: SampleBlock, part: slice) -> None:
        assert block.span is not None
        status, breaks = block.status[part], block.breaks[part]
        values = np.concatenate((block.rows[part, 0], block.span[part, None]), axis=1)
        if status.any() or breaks.any():
            self._breaks |= int(np.bitwise_or.reduce(breaks))
            self._status = int(status[status != 0][-1]) if status.any() else self._status
            ends = np.flatnonzero(_BREAKS_OFF[status] | (breaks & _RESTARTS != 0))
            first = ends[-1] + 1 if len(ends) else 0
            if first:
                self._held, self._fresh = self._held[:0], 0
            values = values[first:][status[first:] == 0]
        self._held = np.concatenate((self._held, values))
        self._fresh += len(values)

    def _close(self) -> tuple[Floats, int, int, float]:
        newest_first = self._held[::-1]
        ages = np.cumsum(np.append(0.0, newest_first[:, -1]))
        span, breaks = float(ages[self._fresh]), self._breaks
        self._fresh = self._breaks = 0
        count = int(np.searchsorted(ages, self.length))
        if count == len(ages) or not span:
            return np.zeros(self._held.shape[1] - 1), self._status, breaks, span
        self._held = self._held[-count:]
        shares = window_share(ages[: count + 1] / self.length)
        return (shares[1:] - shares[:-1]) @ newest_first[:count, :-1], 0, breaks, span
