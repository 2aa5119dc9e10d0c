"""Keep the estimate from before the trouble that cleared the flag, such as a landing or a crash."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.monitors.doubts import Doubt, Unrest
from gfrls_ros.pipeline import Estimates
from gfrls_ros.pipeline.quantities import Named, quantities_at
from gfrls_ros.replay.batches import Batch
from gfrls_ros.samples import Floats


@dataclass(frozen=True)
class Moment:
    """The parameters and outputs at a time, in seconds from the log's start."""

    time: float
    parameters: Named
    outputs: Named


class LastTrusted:
    """Keeps the last trusted estimate from before any trouble began.

    Checks notice trouble late, when the estimate has already moved. So a sample is kept only while
    the residuals are calm and the standard deviations have not grown.
    """

    def __init__(self) -> None:
        self._kept: Moment | None = None
        self._least = math.inf  # the lowest recent mean of the log standard deviations
        self._trusted = self._refuted = 0
        self._alarmed_since = False
        self._start: float | None = None
        self._last_down = -math.inf

    @property
    def moment(self) -> Moment | None:
        """The kept estimate. None without one, or if the model failed with no sign of a change.

        In that case the flag had been up only because the checks had seen too few samples.
        """
        return self._kept if self._refuted <= self._trusted else None

    def add(self, batch: Batch, seconds: Floats) -> None:
        """Take a batch, with the times of its used samples."""
        used = batch.used
        if batch.restarts:
            self._least, self._alarmed_since = math.inf, True
        self._trusted += int(used.trusted.sum())
        calm = np.flatnonzero(self._is_calm(used) & self._has_lasted(used, seconds))
        if len(calm):
            last = int(calm[-1])
            self._kept = Moment(float(seconds[last]), *quantities_at(batch.settings, used, last))
            self._refuted, self._alarmed_since, used = 0, False, used[last:]
        alarmed = np.logical_or.accumulate(used.unrest == Unrest.ALARM) | self._alarmed_since
        refuted = (used.doubts & (Doubt.CHALLENGED | Doubt.MISFIT)) != 0
        self._refuted += int((refuted & ~alarmed).sum())
        self._alarmed_since |= bool(alarmed.any())

    def _has_lasted(self, used: Estimates, seconds: Floats) -> NDArray[np.bool_]:
        self._start = float(seconds[0]) if self._start is None else self._start
        last_down = np.maximum.accumulate(np.where(used.trusted, self._last_down, seconds))
        self._last_down = float(last_down[-1])
        needed = np.minimum(thresholds.CALM_SECONDS, (seconds - self._start) / 2)
        return np.asarray(seconds - last_down >= needed)

    def _is_calm(self, used: Estimates) -> NDArray[np.bool_]:
        candidate = used.trusted & (used.unrest == Unrest.NONE)
        size = np.where(candidate, np.log(used.std + 1e-300).mean(axis=1), np.inf)
        # After an alarm the machine may have changed, so the lowest recent value is relaxed.
        relaxed = np.cumsum(
            thresholds.CALM_RELAX * (1 - used.factor) + (used.unrest == Unrest.ALARM)
        )
        least = np.minimum(np.minimum.accumulate(size - relaxed), self._least) + relaxed
        self._least = float(least[-1])
        return np.asarray(candidate & (size <= least + math.log(thresholds.CALM_RATIO)))
