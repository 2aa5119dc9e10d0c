"""y: as measured, as the starting values predict it, and as the final estimate does."""

from __future__ import annotations

import numpy as np

from gfrls_ros.replay.batches import Batch
from gfrls_ros.samples import Floats

_MOST_SAMPLES = 4000
_MOST_NUMBERS = 1 << 21


class Predictions:
    """Keeps every `stride`-th used sample's rows, since the estimate is known only at the end."""

    def __init__(self) -> None:
        self.stride, self._seen = 1, 0
        self._times, self._rows = np.empty(0), np.empty(0)
        self._theta = self._start = np.empty(0)

    def add(self, batch: Batch, times: Floats) -> None:
        """Take a batch with used samples, and their times."""
        used, chosen = batch.used, slice(-self._seen % self.stride, None, self.stride)
        rows = batch.rows.joined[chosen]
        self._rows = np.concatenate((self._rows, rows)) if self._seen else rows
        self._times, self._seen = np.append(self._times, times[chosen]), self._seen + len(times)
        self._theta = used.theta[-1]
        self._start = np.full(used.n, batch.settings.estimator.initial_theta)
        while len(self._times) > _MOST_SAMPLES or self._rows.size > _MOST_NUMBERS:
            self._times, self._rows = self._times[::2], self._rows[::2]
            self.stride *= 2

    def curves(self) -> tuple[Floats, Floats]:
        """The times, and for each row of the model the three curves, as (rows, 3, K)."""
        predicted = [self._rows[..., :-1] @ each for each in (self._start, self._theta)]
        return self._times, np.array([self._rows[..., -1], *predicted]).transpose(2, 0, 1)
