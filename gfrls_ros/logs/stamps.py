"""Whole columns of stamps, by the rules that `signals.stamps` applies to one message."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.options import TIME_UNITS
from gfrls_ros.samples import Nanoseconds
from gfrls_ros.signals.timing.stamps import MAX_STAMP
from gfrls_ros.signals.timing.wraps import wrap_length


def unit_name(unit: str) -> str:
    """Return the unit of a `time` setting as TIME_UNITS spells it."""
    return unit.replace("µ", "u").replace("μ", "u")


def unit_scale(unit: str, integer: bool) -> int:
    """Return the nanoseconds in the unit of a `time` setting, which may be left out."""
    return TIME_UNITS[unit_name(unit) or ("us" if integer else "s")]


def to_nanoseconds(values: NDArray[Any], scale: int) -> Nanoseconds | None:
    """Scale a column of times, or return None if any of them is no usable stamp."""
    floats = values.astype(np.float64)
    if not (np.abs(floats) < 0.999 * MAX_STAMP / scale).all():
        return None
    if values.dtype.kind != "f":
        return values.astype(np.int64) * scale
    fraction, whole = np.modf(floats)
    return whole.astype(np.int64) * scale + np.rint(fraction * scale).astype(np.int64)


class ZeroStamps:
    """Replaces each zero stamp that follows another by its time of arrival."""

    def __init__(self) -> None:
        self._last_was_zero = False

    def mend(self, stamps: Nanoseconds, received: Nanoseconds) -> Nanoseconds:
        """Return the next stamps of one input, mended."""
        zero = np.concatenate([[self._last_was_zero], stamps == 0])
        self._last_was_zero = bool(zero[-1])
        return np.where(zero[1:] & zero[:-1], received, stamps)


class ColumnUnwrapper:
    """Makes a column of a counter's readings go on counting. `length` is 0 until it has wrapped."""

    def __init__(self) -> None:
        self.length = 0
        self._last = np.empty(0, np.int64)
        self._step, self._largest, self._offset = 0.0, 0, 0

    def follow(self, readings: Nanoseconds) -> Nanoseconds:
        """Return the next readings, unwrapped."""
        if not len(readings):
            return readings
        before = np.concatenate([self._last if len(self._last) else readings[:1], readings[:-1]])
        steps, self._last = readings - before, readings[-1:]
        self._largest = max(self._largest, int(np.abs(readings).max()))
        if (steps > 0).any():
            self._step = float(np.median(steps[steps > 0]))
        added = np.zeros(len(readings), np.int64)
        for row in np.flatnonzero(steps < 0).tolist() if self._step else ():
            added[row] = wrap_length(
                int(before[row]), int(readings[row]), self._step, self._largest
            )
            self.length = self.length or int(added[row])
        offsets = self._offset + added.cumsum()
        self._offset = int(offsets[-1])
        return readings + offsets
