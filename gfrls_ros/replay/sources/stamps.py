"""Whole columns of stamps, by the rules that `signals.stamps` applies to one message."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.sources.options import TIME_UNITS
from gfrls_ros.samples import Nanoseconds
from gfrls_ros.signals.timing.stamps import MAX_STAMP


def unit_scale(unit: str, integer: bool) -> int:
    """Return the nanoseconds in the unit of a `time` setting, which may be left out."""
    unit = unit.replace("µ", "u").replace("μ", "u")
    return TIME_UNITS[unit or ("us" if integer else "s")]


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
