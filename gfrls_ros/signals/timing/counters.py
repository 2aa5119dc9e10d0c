"""The one rule for stamps that wrap, and for stamps that are zero, in messages and in columns."""

from __future__ import annotations

import itertools
import statistics
from collections import deque
from collections.abc import Iterable

import numpy as np

from gfrls_ros.samples import MAX_STAMP, Nanoseconds

_DAY = 86_400 * 10**9


def _lengths(widths: Iterable[int]) -> list[int]:
    """Those of binary counters of ns, µs, ms and s, in nanoseconds."""
    return sorted(2**bits * 1000**unit for bits in widths for unit in range(bits < 32, 4))


# The time of day and GPS's time of week wrap too.
_USUAL = [*_lengths((16, 24, 30, 31, 32)), _DAY, 7 * _DAY]
_ANY = [*_USUAL, *_lengths(range(16, 49))]
_LOST_STEPS = 10
_RARE = 1000  # a restart falls by chance into the last of this many parts of a length too rarely
REMEMBERED_STEPS = 7


def _wrap_length(before: int, after: int, usual_step: float, largest: int) -> int:
    """The length of a counter that has wrapped between two readings, or 0 if none would fit.

    `largest` is the size of the largest reading known. All are in nanoseconds.
    """
    drop = before - after
    steps = {length: length - drop for length in _ANY if max(largest, drop) < length < 1.25 * drop}
    for length, step in steps.items():
        # Rows may be lost at the wrap, if the length is too long for a restart to fit by chance.
        count = min(max(round(step / usual_step), 1), _LOST_STEPS) if step <= length / _RARE else 1
        if abs(step - count * usual_step) <= 0.1 * usual_step:
            return length
    # Jitter is allowed for at few lengths, for the same reason.
    for length in filter(steps.__contains__, _USUAL):
        if steps[length] <= max(_LOST_STEPS * usual_step, length / _RARE):
            return length
    return 0


class Unwrapper:
    """Makes a counter go on counting where it wraps, as a microcontroller's clock does.

    `length` is 0 until it has wrapped. How the readings are cut into calls changes no result.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._steps = deque[int](maxlen=REMEMBERED_STEPS)
        self.length = self._largest = self._offset = 0

    def follow(self, reading: int) -> int:
        """Take the next reading, in nanoseconds."""
        last, self._last = self._last, reading
        self._largest = max(self._largest, abs(reading))
        if last is not None and reading > last:
            self._steps.append(reading - last)
        elif last is not None and reading < last and self._steps:
            added = _wrap_length(last, reading, statistics.median_low(self._steps), self._largest)
            self.length, self._offset = self.length or added, self._offset + added
        return reading + self._offset

    def follow_all(self, readings: Nanoseconds) -> Nanoseconds:
        """Take many. Within a stretch that never falls, only the last few readings matter."""
        unwrapped, falls = readings.copy(), np.flatnonzero(np.diff(readings) < 0) + 1
        for start, end in itertools.pairwise([0, *falls.tolist(), len(readings)]):
            stretch = readings[start:end]
            rises = np.flatnonzero(np.diff(stretch))[-REMEMBERED_STEPS:]
            for reading in (*stretch[:1], *stretch[rises], *stretch[-1:]):
                self.follow(int(reading))
            unwrapped[start:end] += min(self._offset, MAX_STAMP)
        return unwrapped


class ZeroStamps:
    """Replaces each zero stamp that follows another by its message's time of arrival.

    One zero alone may be the start of a simulation. If it was not, the sampler re-times it.
    """

    def __init__(self) -> None:
        self._zeros = 0  # in a row

    @property
    def is_replacing(self) -> bool:
        """Whether the last stamp was replaced."""
        return self._zeros > 1

    def follow(self, stamp: int, received: int) -> int:
        """Take the next stamp."""
        self._zeros = 0 if stamp else self._zeros + 1
        return received if self._zeros > 1 else stamp

    def follow_all(self, stamps: Nanoseconds, received: Nanoseconds) -> Nanoseconds:
        """Take many. Only the zeros and their neighbours matter."""
        mended, is_zero = stamps.copy(), np.append(stamps == 0, True)
        for k in np.flatnonzero(is_zero[:-1] | is_zero[1:]).tolist():
            mended[k] = self.follow(int(stamps[k]), int(received[k]))
        return mended
