"""Names the combination of parameters that the data tell least about."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.samples import Floats


class Direction(NamedTuple):
    """A combination of parameters that the regressors hardly excite."""

    names: tuple[str, ...]
    vector: Floats  # unit length, in the parameters' own units
    is_silent: bool  # the named columns are (nearly) zero, rather than alike

    def spell(self, parameters: Sequence[str]) -> str:
        """Write the combination as text, such as `0.71 Fv - 0.71 Fc`."""
        terms = [f"{self.vector[parameters.index(name)]:+.2g} {name}" for name in self.names]
        return " ".join(terms).lstrip("+").replace(" +", " + ").replace(" -", " - ")


def least_excited(gram: Floats, peak_power: Floats, parameters: Sequence[str]) -> Direction:
    """Find the least excited direction of `gram`, the mean of φ̄ᵀφ̄.

    peak_power: the largest past diagonal of `gram`. Comparing with it cancels the units.
    """
    power = gram.diagonal()
    quiet = power <= peak_power / thresholds.LOST_RATIO
    if quiet.any():
        names = tuple(name for name, is_quiet in zip(parameters, quiet, strict=True) if is_quiet)
        return Direction(names, quiet / np.sqrt(quiet.sum()), True)
    scale = np.sqrt(power)
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
    # Several directions may be equally blind, and the parameters of all of them are affected.
    parts = np.linalg.norm(vectors[:, values <= max(values[0], thresholds.DISTINCT)], axis=1)
    names = tuple(
        name
        for name, part in zip(parameters, parts, strict=True)
        if part >= thresholds.PART * parts.max()
    )
    vector = vectors[:, 0] * scale.min() / scale
    return Direction(
        names, vector / np.linalg.norm(vector) * np.sign(vector[parts.argmax()] or 1), False
    )
