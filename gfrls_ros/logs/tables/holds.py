"""Carry a column's latest value into the rows in which it is empty."""

from __future__ import annotations

import math

import numpy as np

from gfrls_ros.logs.tables.table import Mask, Table
from gfrls_ros.samples import Floats, Nanoseconds

# A column that has been silent for this many of its usual intervals has stopped.
_LONGEST_HOLD = 5
_MOST_INTERVALS = 100_000


def is_sparse(table: Table, column: int) -> bool:
    """Return whether a column has a lower rate than the table, rather than a few holes."""
    places = np.flatnonzero(table.filled(table.sample, column))
    if len(places) < 3:
        return len(table.sample) >= 8
    gaps = np.diff(places)
    return bool(np.mean(gaps > 1) >= 0.5 or (gaps.mean() > 2 and np.sum(gaps > 1) > 2))


def is_written_on_change(table: Table, column: int) -> bool:
    """Return whether a sparse column never repeats a value and is mostly irregular in time."""
    rows, values, done = np.empty(0, int), np.empty(0), 0
    for batch in table.batches():
        numbers, filled = table.numbers(batch, column)
        rows, values = (
            np.append(rows, done + np.flatnonzero(filled)),
            np.append(values, numbers[filled]),
        )
        done += len(batch)
        if len(rows) > _MOST_INTERVALS:
            break
    if len(rows) < 3 or not np.diff(values).all():
        return False
    gaps = np.diff(rows)
    is_usual = np.abs(gaps - np.median(gaps)) <= max(np.median(gaps) / 2, 1)
    # One or two long silences are those of a sensor that dropped out.
    return bool(np.sum(~is_usual) > 2 and gaps[is_usual].sum() < gaps.sum() / 2)


class Hold:
    """Holds a column's latest value for `longest` seconds, or by default a few intervals."""

    def __init__(self, name: str, longest: float | None) -> None:
        self.name, self._longest = name, longest
        self._count = self._expired = 0
        self._first_time = self._time = 0
        self._value = 0.0
        self.has_held = False  # whether a sample has used a value of an earlier time

    def fill(
        self, times: Nanoseconds, values: Floats, filled: Mask, used: Mask
    ) -> tuple[Floats, Mask]:
        """Take the next rows, and return the latest value in each and whether it still counts."""
        if not self._count and filled.any():
            self._first_time = int(times[filled.argmax()])
        latest = np.cumsum(filled)
        known_times = np.concatenate([[self._time], times[filled]])[latest]
        known_values = np.concatenate([[self._value], values[filled]])[latest]
        counts, age = self._count + latest, times - known_times
        if self._longest is None:
            interval = np.abs(known_times - self._first_time) / np.maximum(counts - 1, 1)
            # A value that is given only once is a constant.
            longest = np.where(counts == 1, math.inf, _LONGEST_HOLD * interval)
        else:
            longest = np.full(len(times), self._longest * 1e9)
        is_fresh = (counts > 0) & (((age >= 0) & (age <= longest)) | np.isinf(longest))
        self._expired += int(np.sum(used & (counts > 0) & ~is_fresh))
        self.has_held |= bool((used & is_fresh & (age != 0)).any())
        self._count, self._time, self._value = counts[-1], known_times[-1], known_values[-1]
        return known_values, is_fresh

    @property
    def complaint(self) -> str:
        """A sentence on the samples that found the value too old, or ""."""
        return (
            f"{self._expired} samples are dropped, since '{self.name}' had long been empty. If its "
            "values hold until the next, as a setpoint's do, give --max-hold inf."
        ) * bool(self._expired)
