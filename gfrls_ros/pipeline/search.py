"""Find the non-linear parameters on recent samples, over the whole of their ranges.

The recursion takes one Gauss-Newton step, which is right only near the answer. From afar it stalls,
or ends in the wrong local minimum, or "well". So the search solves for the linear parameters on a
grid of non-linear values, or "points", and then descends into the deepest wells.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gfrls_ros.conditioning.compiled import STRAIGHT_SHARE, Linearisation, filter_rows, past_of
from gfrls_ros.pipeline.recent import Stretch
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings import Settings
from gfrls_ros.signals.compiled import LateProgram

_GRID_RATIO, _GRID_POINTS = 2.0, 11
_MOST_WELLS, _MOST_STEPS = 3, 8
_LAST_STEP = 0.01  # of a parameter's size
_KEPT_PER_LENGTH = 4  # samples kept per correlation length of the low-pass; more add nothing
# One point is clearly worse than another by this χ². A rival well must also be worse by this share
# of the residuals' power, since no model is exact.
_CLEARLY, _RIVAL_SHARE = 9.0, 0.05
_LEAST_INDEPENDENT = 20.0


@dataclass(frozen=True)
class PointFit:
    """The best linear parameters at a point, with the mean squares that they leave."""

    point: Floats
    theta: Floats
    cost: float  # of the residuals' part that the instruments explain; without them, `noise`
    noise: float
    slopes: Floats  # (K, m, p, n + 1) of the unfiltered rows
    rows: Floats  # (K, p, n + 1) of the chosen samples, filtered


@dataclass(frozen=True)
class SearchResult:
    """Where the estimator should linearise."""

    best: PointFit
    is_elsewhere: bool  # `best` is away from the estimator's point, and fits clearly better
    rival: Floats | None  # a point far from `best` that fits equally well


class Search:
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
        self._low, self._high, self._floors = line.low.array, line.high.array, line.floors.array
        # A delay acts linearly only over a span that may be far shorter than its range.
        self._spans = np.where(self._floors > 0, line.sizes.array, math.inf)
        self._anchor = line.anchor.array.copy()
        taken = block.rows[:, 0, 0] != 0
        signals, used = block.rows[taken, 0], stretch.used[taken]
        self._left_out = ((block.status != Status.USED) | (stretch.fates == Status.OUTLIER))[taken]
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
        self._bases = self._instruments() if model.instruments else None

    def run(self) -> SearchResult | None:
        """Return the result of the search, or None if no point gives rows to fit."""
        here = self._fit(self._anchor)
        wells = [self._descend(each) for each in self._wells(here)]
        if not wells:
            return None
        deepest = min(wells, key=lambda each: each.cost)
        chance = _CLEARLY * deepest.noise / self._independent

        def is_as_good(each: PointFit) -> bool:
            ends = np.minimum(each.point - self._low, self._high - each.point)
            is_inside = (ends > STRAIGHT_SHARE * self._sizes(each.point)).all()
            return each.cost <= deepest.cost + max(chance, _RIVAL_SHARE * deepest.noise * is_inside)

        good = [each for each in wells if is_as_good(each)]
        start = np.array([each.start for each in self._model.nonlinear.values()])
        nearest = min(good, key=lambda each: self._distance(each.point, start))
        far = [
            each for each in good if self._distance(each.point, nearest.point) > 2 * STRAIGHT_SHARE
        ]
        best = min((each for each in good if not any(each is x for x in far)), key=lambda f: f.cost)
        moves = abs(best.point - here.point) / np.minimum(self._sizes(here.point), self._spans)
        is_elsewhere = here.cost > best.cost + chance and moves.max() > STRAIGHT_SHARE / 2
        return SearchResult(best, is_elsewhere, far[0].point if far else None)

    def _wells(self, here: PointFit) -> list[PointFit]:
        """The lowest local minima along each parameter in turn."""
        best, wells = here, []
        for j in range(len(here.point)):
            values = sorted({*self._grid(j), best.point[j]})
            line = [
                best if value == best.point[j] else self._fit(_with(best.point, j, value))
                for value in values
            ]
            costs = [math.inf, *(each.cost for each in line), math.inf]
            wells += [each for k, each in enumerate(line) if costs[k] > each.cost <= costs[k + 2]]
            best = min(line, key=lambda each: each.cost)
        return sorted(dict(zip(map(id, wells), wells, strict=True)).values(), key=lambda f: f.cost)[
            :_MOST_WELLS
        ]

    def _grid(self, j: int) -> Floats:
        low, high = self._low[j], self._high[j]
        if self._floors[j]:  # denser at the low end, because a time that may be 0 is mostly small
            shares = np.linspace(0, 1, _GRID_POINTS) ** (2 if low >= 0 else 1)
            return np.asarray(low + (high - low) * shares).clip(low, high)
        steps = math.ceil(abs(math.log(high / low, _GRID_RATIO)))
        return np.asarray(
            np.geomspace(low, high, min(max(steps + 1, _GRID_POINTS), 2 * _GRID_POINTS)), float
        )

    def _descend(self, fit: PointFit) -> PointFit:
        """Gauss-Newton steps, each halved until it helps."""
        step = None
        for _ in range(_MOST_STEPS):
            sizes = self._sizes(fit.point)
            step = self._step(fit).clip(-sizes / 2, sizes) if step is None else step / 2
            point = (fit.point + step).clip(self._low, self._high)
            if not self._distance(point, fit.point) > _LAST_STEP:
                break
            if (tried := self._fit(point)).cost < fit.cost:
                fit, step = tried, None
        return fit

    def _step(self, fit: PointFit) -> Floats:
        columns = self._filtered(fit.slopes @ np.append(fit.theta, -1)).transpose(0, 2, 1)
        rows = np.concatenate((fit.rows[..., :-1], columns, fit.rows[..., -1:]), axis=2)
        return self._solve(rows)[0][len(fit.theta) :]

    def _fit(self, point: Floats) -> PointFit:
        shape = (len(point) + 1, self._model.rows, len(self._model.parameters) + 1)
        results = self._program.resume_rows(self._signals, point)[:, : math.prod(shape)]
        cells = results.reshape(-1, *shape)
        rows = self._filtered(cells[:, 0])
        return PointFit(point, *self._solve(rows), cells[:, 1:], rows)

    def _filtered(self, cells: Floats) -> Floats:
        """Low-pass the cells, and return those of the chosen samples."""
        flat = np.where(self._left_out[:, None], np.nan, cells.reshape(len(cells), -1))
        filtered = filter_rows(self._cutoff, self._period, self._plan.order > 0, flat)
        return filtered[self._chosen].reshape(-1, *cells.shape[1:])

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
        filtered = filter_rows(self._cutoff, self._period, self._plan.order > 0, values)
        terms = np.column_stack((past_of(filtered[:, :-1].copy()), filtered[:, -1]))[self._chosen]
        bases = []
        for roots in self._roots.T:
            weighted = terms * roots[:, None]
            weighted /= np.linalg.norm(weighted, axis=0).clip(1e-150)
            powers, axes = np.linalg.eigh(weighted.T @ weighted)
            bases.append(weighted @ (axes / np.sqrt(powers.clip(0) + 1e-8)))
        return bases

    def _sizes(self, point: Floats) -> Floats:
        return np.maximum(abs(point), self._floors)

    def _distance(self, first: Floats, second: Floats) -> float:
        """The largest of the differences, each as a share of its parameter's size."""
        sizes = np.minimum(self._sizes(first), self._sizes(second))
        return float((abs(first - second) / sizes).max())


def _with(point: Floats, index: int, value: float) -> Floats:
    return np.where(np.arange(len(point)) == index, value, point)
