"""Whole columns of stamps in nanoseconds."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.options import TIME_UNITS
from gfrls_ros.samples import MAX_STAMP, Nanoseconds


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
