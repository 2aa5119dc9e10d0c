"""Collect what the report plots while the log streams by, in constant memory."""

from __future__ import annotations

import numpy as np

from gfrls_ros.core import matrices
from gfrls_ros.guarantees import theorems
from gfrls_ros.guarantees.theorems import ALL_CONDITIONS, Condition
from gfrls_ros.replay.batches import Batch, quantity_names
from gfrls_ros.replay.report.predictions import Predictions
from gfrls_ros.replay.report.thinning import Envelope
from gfrls_ros.replay.wording import SIGMAS_95
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings import Settings

MOST_PARAMETERS, MOST_OUTPUTS, MOST_ROWS, MOST_EIGENVALUES = 12, 4, 3, 6
FLAGS = ("trusted", "samples used", "certified", "A1", "A2", "A3", "A4")
# At 11 bytes each, these leave room for plotly's 5 MB in a page of 10 MB.
_MOST_NUMBERS = 240_000
_MOST_POINTS = 8000


class Traces:
    """Thinned curves by name. A name is a word, or a word and an index."""

    def __init__(self, settings: Settings) -> None:
        count, total = len(settings.names), len(quantity_names(settings))
        plots = settings.compiled.plots
        first = *range(min(count, MOST_PARAMETERS)), *range(count, total)[:MOST_OUTPUTS]
        self.shown = first if plots.parameters is None else plots.parameters
        self.most_rows = MOST_ROWS if plots.rows is None else plots.rows
        self.predictions = Predictions() if plots.predictions else None
        self.rows = 0
        self.timeout = self.period = 0.0  # s; the period is that of all samples, used or not
        self._longest_batch = 0
        self._names: list[tuple[str, int]] = []
        self._curves: Envelope | None = None
        self._flags = Envelope(1 + len(FLAGS), 2000)
        self._last_time: float | None = None
        self._ranks = list(range(count)) if count <= MOST_EIGENVALUES else [0, count - 1]
        self._eigenvalues = Envelope(1 + len(self._ranks), 4000)
        self._decompositions = min(max(4_000_000 // count**3, 12), 500)
        self._seen = self._undecomposed = 0

    def add(self, batch: Batch, seconds: Floats) -> None:
        """Take a batch, and the time of each of its samples."""
        self.timeout = batch.timeout
        self._add_flags(batch, seconds)
        if len(seconds) > self._longest_batch:
            self._longest_batch, steps = len(seconds), np.diff(seconds)
            self.period = float(np.quantile(steps, 0.9)) if len(steps) else 0.0
        if len(batch.used):
            times = seconds[batch.estimates.used]
            with np.errstate(all="ignore"):
                self._add_curves(batch, times)
                self._add_eigenvalues(batch, times)
            if self.predictions:
                self.predictions.add(batch, times)

    @property
    def stride(self) -> int:
        """How many samples each pair of plotted points stands for."""
        return self._curves.stride if self._curves else 2

    def curves(self) -> dict[tuple[str, int], Floats]:
        """The curves of the used samples, which share `("time", 0)`."""
        assert self._curves is not None
        points = self._curves.points()
        return dict(zip(self._names, np.where(np.isinf(points), np.nan, points), strict=True))

    def flags(self) -> Floats:
        """Time, then each of FLAGS as 0 or 1, or NaN where it says nothing."""
        return self._flags.points()

    def eigenvalues(self) -> Floats:
        """Time, then eigenvalues of P from the largest to the smallest."""
        return self._eigenvalues.points()

    def _add_curves(self, batch: Batch, times: Floats) -> None:
        used, (values, stds) = batch.used, batch.quantities
        absent = np.full(len(used), np.nan)
        curves = {("time", 0): times, ("factor", 0): used.factor}
        curves["excitation", 0] = used.excitation
        curves["radius", 0] = np.linalg.norm(used.bound, axis=1)
        curves["theorem", 0] = absent
        if declared := batch.settings.declared:
            bound = theorems.ultimate_bound(used.constants, batch.settings.window, *declared).judged
            holds = (used.conditions == ALL_CONDITIONS) & ~np.isnan(used.bound[:, 0])
            curves["theorem", 0] = np.where(holds, bound, np.nan)
        for index in self.shown:
            value, width = values[:, index], SIGMAS_95 * stds[:, index]
            curves["value", index] = value
            curves["low", index], curves["high", index] = value - width, value + width
            if index < used.n:
                width = used.bound[:, index]
                curves["floor", index], curves["ceiling", index] = value - width, value + width
        rows = used.residual.shape[1]
        self.rows = max(self.rows, rows)
        for row in range(min(batch.settings.compiled.rows or MOST_ROWS, self.most_rows)):
            measured = used.measurement[:, row] if row < rows else absent
            residual = used.residual[:, row] if row < rows else absent
            curves["measured", row], curves["residual", row] = measured, residual
            curves["predicted", row] = measured - residual
        if self._curves is None:
            self._names = list(curves)
            self._curves = Envelope(len(curves), min(_MOST_NUMBERS // len(curves), _MOST_POINTS))
        self._curves.add(np.array(list(curves.values())))

    def _add_flags(self, batch: Batch, seconds: Floats) -> None:
        estimates = batch.estimates
        conditions = estimates.conditions
        certified = ~np.isnan(estimates.bound[:, 0])
        flags = np.array(
            [
                seconds,
                estimates.trusted & (estimates.status != Status.PAUSED),
                estimates.used,
                certified if batch.settings.declared else np.full(len(seconds), np.nan),
                *((conditions & each) != 0 for each in Condition),
            ]
        )
        # While no sample comes, the node's flag falls.
        before = np.append(seconds[0] if self._last_time is None else self._last_time, seconds[:-1])
        if len(silent := np.flatnonzero(seconds - before > batch.timeout)):
            pauses = np.full((len(flags), 2 * len(silent)), np.nan)
            pauses[0, 0::2], pauses[0, 1::2] = before[silent] + batch.timeout, seconds[silent]
            pauses[1:3] = 0
            flags = np.insert(flags, np.repeat(silent, 2), pauses, axis=1)
        self._last_time = float(seconds[-1])
        self._flags.add(flags)

    def _add_eigenvalues(self, batch: Batch, times: Floats) -> None:
        """Decompose P only where its factor's diagonal is extreme, ever more rarely."""
        factors = batch.used.factors
        assert factors is not None
        self._seen += len(times)
        self._undecomposed += len(times)
        stride = max(self._seen // self._decompositions, len(times) if batch.used.n > 64 else 1)
        if self._undecomposed < stride:
            return
        self._undecomposed = 0
        volume = np.log(np.einsum("kii->ki", factors[:, :, :-1])).sum(axis=1)
        stride = min(stride, len(times))
        runs = np.pad(volume, (0, -len(times) % stride), "edge").reshape(-1, stride)
        firsts = stride * np.arange(len(runs))
        picks = np.union1d(firsts + runs.argmin(axis=1), firsts + runs.argmax(axis=1))
        roots = matrices.information_root(factors[picks])
        values = np.linalg.svd(roots, compute_uv=False)[:, ::-1] ** -2.0
        self._eigenvalues.add(np.vstack((times[picks], values[:, self._ranks].T)))
