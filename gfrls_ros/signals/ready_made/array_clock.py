"""The time line of samples that come as arrays, with a time each."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.samples import Break, Codes, Floats, Nanoseconds
from gfrls_ros.signals.compiled import LEAST_GAP

# So many samples in a row behind the latest time are a jump, however short the step back.
_BEHIND_RUN = 16


class ArrayClock:
    """Tells a jump back from a late sample, by the samples so far and not by the blocks."""

    def __init__(self) -> None:
        self._first: int | None = None
        self._latest = self._latest_finite = self._behind = 0

    def follow(self, times: Nanoseconds, finite: NDArray[np.bool_]) -> tuple[Codes, Floats]:
        """Each sample's `Break`, and the seconds since the last `finite` one, or 0 for unknown."""
        breaks = np.zeros(len(times), np.uint8)
        if not len(times):
            return breaks, np.zeros(0)
        if self._first is None:
            self._first = self._latest = self._latest_finite = int(times[0])
        if times[0] >= self._latest and (times[1:] >= times[:-1]).all():
            self._latest, self._behind = int(times[-1]), 0
        else:
            for index, time in enumerate(times.tolist()):
                breaks[index] = self._step(time)
        spans = np.zeros(len(times))
        if finite.any():
            spans[finite] = np.diff(times[finite], prepend=self._latest_finite).clip(0) / 1e9
            self._latest_finite = int(times[finite][-1])
        return breaks, spans

    def _step(self, time: int) -> Break:
        assert self._first is not None
        if time >= self._latest:
            self._latest, self._behind = time, 0
            return Break.NONE
        self._behind += 1
        far = self._latest - time > LEAST_GAP * 1e9
        if not far and time > self._first and self._behind < _BEHIND_RUN:
            return Break.NONE
        self._first, self._latest, self._behind = time, time, 0
        return Break.JUMP_BACK
