"""The running estimator's search for the non-linear parameters, on its recent samples."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gfrls_ros.conditioning.compiled import STRAIGHT_SHARE, InstrumentsPast, Linearisation, LowPass
from gfrls_ros.pipeline.recent import Stretch
from gfrls_ros.pipeline.wells import CLEARLY, PointFit, WellSearch, Work
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings import Settings
from gfrls_ros.signals.compiled import LateProgram

_KEPT_PER_LENGTH = 4  # samples kept per correlation length of the low-pass; more add nothing
_LEAST_INDEPENDENT = 20.0


@dataclass(frozen=True)
class RecentFit(PointFit):
    """A fit of the recent samples, with what a step from it needs."""

    slopes: Floats  # (K, m, p, n + 1) of the unfiltered rows
    rows: Floats  # (K, p, n + 1) of the chosen samples, filtered


@dataclass(frozen=True)
class SearchResult:
    """Where the estimator should linearise."""

    best: PointFit
    is_elsewhere: bool  # `best` is away from the estimator's point, and fits clearly better
    rival: Floats | None  # a point far from `best` that fits equally well
    sway: Floats  # how far from `best` the linear parameters are, wherever the fit is about as good


class Search(WellSearch[RecentFit]):
    """One search on a stretch of samples.

    correlation: how many neighbouring samples the low-pass makes alike.
    correlation_length: how many samples count as one independent one, given slow errors too.
    """

    def __init__(
        self,
        settings: Settings,
        stretch: Stretch,
        line: Linearisation,
        correlation: float,
        correlation_length: float,
    ) -> None:
        model, block = settings.compiled, stretch.block
        assert model.plan and model.plan.late and block.weighting is not None
        self._model, self._plan, self._cutoff = model, model.plan, settings.model.lowpass_hz
        self._program = LateProgram(model.plan.late, model.plan.interpolates)
        super().__init__(settings, line.floors.array)
        # A delay acts linearly only over a span that may be far shorter than its range.
        self._spans = np.where(self._floors > 0, line.sizes.array, math.inf)
        self._anchor = line.anchor.array.copy()
        taken = block.rows[:, 0, 0] != 0
        signals, used = block.rows[taken, 0], stretch.used[taken]
        is_faulty = np.isin(stretch.fates, (Status.OUTLIER, Status.CLIPPED))
        self._left_out = ((block.status != Status.USED) | is_faulty)[taken]
        signals[0, 0] = -1
        self._signals, self._period = signals, float(np.median(abs(signals[:, 0])))
        self._chosen = np.flatnonzero(used)[:: max(int(correlation / _KEPT_PER_LENGTH), 1)]
        weights = stretch.weights[taken][self._chosen]
        self._roots = np.sqrt(weights[:, None] / block.weighting[taken][self._chosen])
        remembered = stretch.weights[stretch.used]
        self._independent = max(
            remembered.sum() ** 2 / np.square(remembered).sum() / correlation_length,
            _LEAST_INDEPENDENT,
        )
        self._bases: list[Floats] | None = None
        self._tried: list[PointFit] = []

    def run(self) -> Work[SearchResult | None]:
        """Return the result of the search, or None if no point gives rows to fit."""
        if self._model.instruments:
            yield
            self._bases = self._instruments()
        yield
        here = self.fit(self._anchor)
        if not (wells := (yield from self.wells(here))):
            return None
        best, rival = self.choose(wells, self._independent)
        is_better = self.rank(here) > (
            self.rank(best)[0],
            best.cost + CLEARLY * best.noise / self._independent,
        )
        moves = abs(best.point - here.point) / np.minimum(self.sizes(here.point), self._spans)
        is_elsewhere = is_better and moves.max() > STRAIGHT_SHARE / 2
        good = [
            each.theta for each in self._tried if self.is_as_good(each, best, self._independent)
        ]
        sway = abs(np.array(good) - best.theta).max(axis=0)
        return SearchResult(best, is_elsewhere, rival.point if rival else None, sway)

    def step(self, fit: RecentFit) -> Floats:
        columns = self._filtered(fit.slopes @ np.append(fit.theta, -1)).transpose(0, 2, 1)
        rows = np.concatenate((fit.rows[..., :-1], columns, fit.rows[..., -1:]), axis=2)
        return self._solve(rows)[0][len(fit.theta) :]

    def fit(self, point: Floats) -> RecentFit:
        shape = (len(point) + 1, self._model.rows, len(self._model.parameters) + 1)
        results = self._program.resume_rows(self._signals, point)[:, : math.prod(shape)]
        cells = results.reshape(-1, *shape)
        rows = self._filtered(cells[:, 0])
        solution = self._solve(rows)
        self._tried.append(PointFit(point, *solution))
        return RecentFit(point, *solution, cells[:, 1:], rows)

    def _filtered(self, cells: Floats) -> Floats:
        """Low-pass the cells, and return those of the chosen samples."""
        flat = np.where(self._left_out[:, None], np.nan, cells.reshape(len(cells), -1))
        return self._low_passed(flat)[self._chosen].reshape(-1, *cells.shape[1:])

    def _low_passed(self, rows: Floats) -> Floats:
        lowpass = LowPass(self._cutoff, rows.shape[1], self._plan.order > 0)
        return lowpass.run(rows, np.array([self._period]))

    def _solve(self, rows: Floats) -> tuple[Floats, float, float]:
        """θ, the cost and the noise. Samples without rows are all zero, and do not count."""
        rows = rows * self._roots[..., None]
        counted = np.square(self._roots[rows.any(axis=(1, 2))]).sum()
        seen = rows
        if self._bases is not None:
            seen = np.stack([each.T @ rows[:, k] for k, each in enumerate(self._bases)])
        seen, rows = seen.reshape(-1, rows.shape[2]), rows.reshape(-1, rows.shape[2])
        gram = seen.T @ seen
        if not (np.isfinite(gram).all() and counted > np.square(self._roots).sum() / 4):
            return np.zeros(len(gram) - 1), math.inf, math.inf
        scales = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))[:-1]
        scaled = gram[:-1, :-1] * scales * scales[:, None]
        theta = scales * np.linalg.lstsq(scaled, scales * gram[:-1, -1], rcond=1e-12)[0]
        cost, noise = (
            np.square(each @ np.append(theta, -1)).sum() / counted for each in (seen, rows)
        )
        return theta, float(cost), float(noise)

    def _instruments(self) -> list[Floats] | None:
        """For each row, an orthonormal basis of the instruments' past. None if they have none."""
        values = self._program.resume_rows(self._signals, self._anchor)
        values = values[:, -len(self._model.instruments) :]
        if not (known := np.isfinite(values).all(axis=1)).any():
            return None
        values = np.column_stack((values - values[known][0], np.ones(len(values))))
        filtered = self._low_passed(values)
        past = InstrumentsPast(values.shape[1] - 1).run(filtered[:, :-1].copy())
        terms = np.column_stack((past, filtered[:, -1]))[self._chosen]
        bases = []
        for roots in self._roots.T:
            weighted = terms * roots[:, None]
            weighted /= np.linalg.norm(weighted, axis=0).clip(1e-150)
            powers, axes = np.linalg.eigh(weighted.T @ weighted)
            bases.append(weighted @ (axes / np.sqrt(powers.clip(0) + 1e-8)))
        return bases
