"""How far each log's value lies from the fleet's, by statistics that an odd robot cannot move."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

LEAST_LOGS = 3
_MAD_OF_NORMAL = 0.6745
# Values that agree to this share of the median count as alike, however certain each is.
_ALIKE = 1e-3


@dataclass(frozen=True)
class Distribution:
    """One quantity over the logs whose estimates can be relied on."""

    logs: int
    median: float | None = None
    spread: float | None = None  # the standard deviation, by the median absolute deviation
    limit: float | None = None  # the score beyond which a log stands out

    @staticmethod
    def of(values: Sequence[float]) -> Distribution:
        """Too few values give a median at most."""
        if len(values) < LEAST_LOGS:
            return Distribution(len(values), float(np.median(values)) if values else None)
        median = float(np.median(values))
        spread = float(np.median(np.abs(np.array(values) - median))) / _MAD_OF_NORMAL
        # A few logs tell the spread poorly, so their limit is wider, as Student's t is.
        return Distribution(len(values), median, spread, float(stdtrit(len(values) - 1, 0.999)))

    def score(self, value: float | None, std: float | None) -> float | None:
        """The distance from the median, over the spread and the value's own uncertainty."""
        if value is None or self.median is None or self.spread is None:
            return None
        scale = math.hypot(self.spread, std or 0.0, _ALIKE * self.median)
        return (value - self.median) / max(scale, 1e-150)
