"""Compare each log's value with the fleet's, by statistics that resist outliers."""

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
    """The distribution of one quantity over the logs in which it is trusted."""

    logs: int
    median: float | None = None
    spread: float | None = None  # the standard deviation, by the median absolute deviation
    limit: float | None = None  # the score beyond which a log stands out

    @staticmethod
    def of(values: Sequence[float]) -> Distribution:
        """Summarize the values. With fewer than LEAST_LOGS, only the median is set."""
        if len(values) < LEAST_LOGS:
            return Distribution(len(values), float(np.median(values)) if values else None)
        median = float(np.median(values))
        spread = float(np.median(np.abs(np.array(values) - median))) / _MAD_OF_NORMAL
        # A few logs give a poor estimate of the spread, so Student's t widens their limit.
        return Distribution(len(values), median, spread, float(stdtrit(len(values) - 1, 0.999)))

    def score(self, value: float | None, std: float | None) -> float | None:
        """Return the distance from the median, in units of the spread and `std` combined."""
        if value is None or self.median is None or self.spread is None:
            return None
        scale = math.hypot(self.spread, std or 0.0, _ALIKE * self.median)
        return (value - self.median) / max(scale, 1e-150)
