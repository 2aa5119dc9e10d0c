"""Averages a fast stream of samples into a slower one, for a model that is costly to update.

The window is a Hann window, three periods long. It is smooth enough for the noise of a second
derivative to cancel within it, and each sample counts by the time that it stands for.
"""

from __future__ import annotations

import numpy as np

from gfrls_ros.samples import Break, Codes, Floats, SampleBlock, Status

PERIODS = 3
# After a sample with one of these statuses, no derivative makes up for the missing time.
_BREAKS_OFF = np.isin(
    np.arange(256), (Status.WARMING_UP, Status.GAP, Status.STALE_INPUT, Status.GATED)
)
_RESTARTS = int(Break.GAP | Break.JUMP_BACK)
_JUMP = int(Break.JUMP_BACK)
_EARLY = 0.97  # so that a stream whose period divides ours does not skip a sample by its jitter


def window_sign(place: Floats) -> Floats:
    """The window's weight before each place, minus its weight after. The window spans ±0.5."""
    angle = np.minimum(np.maximum(place, -0.5), 0.5) * (2 * np.pi)
    return np.asarray((angle + np.sin(angle)) / np.pi)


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
        """Average a block of one-row samples with spans. Return None if no period was completed."""
        assert block.span is not None
        made, start, times = [], 0, block.time.tolist()
        values = np.concatenate((block.rows[:, 0], block.span[:, None]), axis=1)
        last = times[0] if self._last is None else self._last
        for end, (time, breaks) in enumerate(zip(times, block.breaks.tolist(), strict=True), 1):
            if abs(time - last) >= self._step or breaks & _JUMP:
                self._hold(values[start:end], block.status[start:end], block.breaks[start:end])
                made.append((time, *self._close()))
                start, last = end, time
        self._hold(values[start:], block.status[start:], block.breaks[start:])
        self._last = last
        if not made:
            return None
        stamps, rows, statuses, marks, spans = zip(*made, strict=True)
        return SampleBlock(
            np.array(stamps, np.int64),
            np.array(rows)[:, None],
            np.array(statuses, np.uint8),
            np.array(marks, np.uint8),
            span=np.array(spans),
        )

    def _hold(self, values: Floats, status: Codes, breaks: Codes) -> None:
        if np.count_nonzero(status) or np.count_nonzero(breaks):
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
        ages = np.concatenate(((0.0,), newest_first[:, -1])).cumsum()
        span, breaks = float(ages[self._fresh]), self._breaks
        self._fresh = self._breaks = 0
        count = int(ages.searchsorted(self.length))
        if count == len(ages) or not span:
            return np.zeros(self._held.shape[1] - 1), self._status, breaks, span
        self._held = self._held[-count:]
        shares = window_sign(ages[: count + 1] / self.length - 0.5) / 2
        return (shares[1:] - shares[:-1]) @ newest_first[:count, :-1], 0, breaks, span
