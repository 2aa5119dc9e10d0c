"""Name the direction in which the data tell least."""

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
    is_silent: bool  # their columns are (nearly) zero, rather than alike

    def spell(self, parameters: Sequence[str]) -> str:
        """Such as `0.71 Fv - 0.71 Fc`."""
        terms = [f"{self.vector[parameters.index(name)]:+.2g} {name}" for name in self.names]
        return " ".join(terms).lstrip("+").replace(" +", " + ").replace(" -", " - ")


def least_excited(gram: Floats, peak_power: Floats, parameters: Sequence[str]) -> Direction:
    """From the mean of φ̄ᵀφ̄. Columns are compared with their own past, so units do not matter."""
    power = gram.diagonal()
    quiet = power <= thresholds.QUIET * peak_power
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
