"""Run a log's samples again with declared bounds, to find the intervals they would certify."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay.batches import Batch
from gfrls_ros.samples import SampleBlock, Status
from gfrls_ros.settings import Settings

# Of a longer log only the end is run again: about 50,000 samples of four parameters.
_MOST_NUMBERS = 1 << 18


class Rehearsal:
    """Keeps the latest samples as the estimator saw them, after the conditioning."""

    def __init__(self) -> None:
        self._blocks: deque[SampleBlock] = deque()
        self._numbers = 0

    def add(self, batch: Batch) -> None:
        """Take a batch. Its dropped samples stay in, since the parameters drift during them."""
        estimates, used = batch.estimates, batch.rows.joined
        if batch.restarts:
            self._blocks.clear()
            self._numbers = 0
        rows = np.zeros((len(estimates), *used.shape[1:]))
        rows[batch.rows.entries] = used
        status = np.where(estimates.used, Status.USED, Status.PAUSED).astype(np.uint8)
        breaks, factor = np.zeros_like(status), estimates.factor.copy()
        self._blocks.append(SampleBlock(estimates.time, rows, status, breaks, factor=factor))
        self._numbers += rows.size
        while self._numbers - self._blocks[0].rows.size >= _MOST_NUMBERS:
            self._numbers -= self._blocks.popleft().rows.size

    def widths(self, settings: Settings, bounds: Mapping[str, float]) -> dict[str, float | None]:
        """Each parameter's half-width at the last used sample. None where there would be none."""
        conditioned = {"model.lowpass_hz": 0.0, "estimator.outlier_sigma": 0.0}
        declared = {f"bounds.{name}": value for name, value in bounds.items()}
        pipeline = Pipeline(settings.replace({**conditioned, **declared}))
        last = [math.nan] * len(settings.model.parameters)
        for block in self._blocks:
            estimates = pipeline.process(block)
            if estimates.used.any():
                last = estimates.bound[estimates.used][-1].tolist()
        return {
            name: width if math.isfinite(width) else None
            for name, width in zip(settings.model.parameters, last, strict=True)
        }
