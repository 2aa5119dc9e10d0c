"""Tell a spike from a transient, among the samples that the live outlier gate refused.

That gate refuses whatever the model mispredicts, and in a step test those are the very samples that
tell the most. A spike is different: a value leaves its neighbours, and nothing stays changed.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.samples import Floats

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
_LEAP = 6.0  # times a column's usual change from one sample to the next


def neighbours(marked: Mask) -> tuple[Indices, Indices, Indices]:
    """The marked places, and the nearest unmarked one before and after each.

    Where one of the two is missing, both are the other. Where both are, they are the place itself.
    """
    places, others = np.flatnonzero(marked), np.flatnonzero(~marked)
    if not len(others):
        return places, places, places
    following = np.searchsorted(others, places)
    return places, others[(following - 1).clip(0)], others[following.clip(max=len(others) - 1)]


def bridge_spikes(values: Floats, refused: Mask, gated: Mask) -> Mask:
    """Replace each spike in `values` by its neighbours' mean, and return the samples that had one.

    Only the column with the spike changes, so that the noise of a derivative still cancels in the
    others. A gated sample passes the low-pass too, so it is cleaned whatever happens around it.
    """
    suspect, changed = refused | gated, np.zeros(len(values), bool)
    changes = np.diff(values, axis=0)[~(suspect[1:] | suspect[:-1])]
    if not len(changes):
        return changed
    leap = _LEAP * np.sqrt(np.square(np.nan_to_num(changes)).mean(axis=0))
    places, before, after = neighbours(suspect)
    across, between = abs(values[after] - values[before]), (values[after] + values[before]) / 2
    away = abs(values[places] - between)
    # In leaps: the largest step that stays. A value far beyond even that is a spike all the same.
    step = np.nan_to_num(across / leap).max(axis=1, keepdims=True) * refused[places, None]
    is_spike = away > across + np.nan_to_num(leap * np.where(step > 1, _LEAP * step, 1))
    values[places] = np.where(is_spike, between, values[places])
    changed[places] = is_spike.any(axis=1)
    return changed
