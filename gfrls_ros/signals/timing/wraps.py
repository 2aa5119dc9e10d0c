"""Clocks that count up to a limit and then start again, as a microcontroller's do."""

from __future__ import annotations

from collections.abc import Iterable

_DAY = 86_400 * 10**9


def _lengths(widths: Iterable[int]) -> list[int]:
    """Those of binary counters of ns, µs, ms and s, in nanoseconds."""
    return sorted(2**bits * 1000**unit for bits in widths for unit in range(bits < 32, 4))


# The time of day and GPS's time of week wrap too.
_USUAL = [*_lengths((16, 24, 30, 31, 32)), _DAY, 7 * _DAY]
_ANY = [*_USUAL, *_lengths(range(16, 49))]
_LOST_STEPS = 10


def wrap_length(before: int, after: int, usual_step: float, largest: int) -> int:
    """The length of a counter that has wrapped between two readings, or 0 if none would fit.

    `largest` is the size of the largest reading known. All are in nanoseconds.
    """
    drop = before - after
    steps = {length: length - drop for length in _ANY if max(largest, drop) < length < 1.25 * drop}
    for length, step in steps.items():
        if abs(step - usual_step) <= 0.1 * usual_step:
            return length
    # Jitter and lost rows are allowed for at few lengths, or a restart would fit one by chance.
    for length in filter(steps.__contains__, _USUAL):
        if steps[length] <= max(_LOST_STEPS * usual_step, length / 1000):
            return length
    return 0


class Unwrapper:
    """Makes the readings of one counter go on counting."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._step = self._largest = self._offset = 0

    def follow(self, reading: int) -> int:
        """Take the next reading."""
        last, self._last = self._last, reading
        self._largest = max(self._largest, abs(reading))
        if last is not None and reading > last:
            self._step = reading - last
        elif last is not None and reading < last and self._step:
            self._offset += wrap_length(last, reading, self._step, self._largest)
        return reading + self._offset
