"""The first fit of a log: θ, the non-linear parameters and the weight of each row.

It needs only a few sums over all the samples. The blocks' moments are then taken about it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfrls_ros.analysis.answer.passes import Passes
from gfrls_ros.pipeline.stages import LOOSER, make_linearisation
from gfrls_ros.pipeline.wells import PointFit, WellSearch, finished
from gfrls_ros.samples import Floats
from gfrls_ros.signals.equations.graph import reachable

ROUNDING = 1e-14  # sums of squares lose whatever is below this share of their size
_WEIGHTING_ROUNDS = 6
_LEAST_ROW_NOISE = 1e-6  # of the noisiest row's variance


@dataclass(frozen=True)
class Pilot(PointFit):
    """A fit of all the samples. It has N columns: φ, then those of the non-linear parameters."""

    solution: Floats  # (N,) θ, then the Gauss-Newton step of the non-linear parameters
    samples: int
    weights: Floats  # (p,) of each row's squares
    sums: Floats  # (p, N + 2, N + 2) of each row's [columns, y, constant], without `weights`
    basis: Floats  # (N, N) mixes the columns into ones that are orthonormal over the samples
    prior: Floats  # (N, N + 1) the information of the model's prior, and its pull on θ
    first_stage: Floats | None  # (p, terms, N) predicts the columns from the instruments
    strengths: Floats  # (N,) each column's first-stage F, or infinity


def orthonormal_basis(gram: Floats) -> Floats:
    """A matrix B with Bᵀ gram B = I. A direction that is lost in rounding stays shorter."""
    gram = np.where(np.isfinite(gram), gram, 0)
    scales = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    powers, axes = np.linalg.eigh(gram * scales * scales[:, None])
    return np.asarray(scales[:, None] * axes / np.sqrt(powers.clip(ROUNDING)))


def least_squares(gram: Floats, sides: Floats) -> Floats:
    """Solve gram · x = sides, leaving out the directions that are lost in rounding."""
    basis = orthonormal_basis(gram)
    basis = basis[:, np.einsum("ij,ij->j", basis, gram @ basis) > 0.9]
    return basis @ (basis.T @ sides)


def fit_pilot(passes: Passes, point: Floats, theta: Floats | None = None) -> Pilot:
    """Fit at `point`, in one pass. With θ, the non-linear parameters have their columns too."""
    settings, rows = passes.settings, passes.spool.rows
    n = len(settings.model.parameters)
    size = n + len(point) * (theta is not None)
    sums, counts, samples = np.zeros((rows, size + 2, size + 2)), np.zeros(rows), 0
    staged: Floats | int = 0
    for piece in passes.pieces(point, theta):
        cells = np.ascontiguousarray(piece.whitened(piece.cells).swapaxes(0, 1))
        sums += cells.swapaxes(1, 2) @ cells
        counts += np.count_nonzero(piece.row_weights, axis=0)
        samples += int(np.count_nonzero(piece.counts))
        if piece.instruments is not None:
            terms = piece.instruments * piece.row_weights.T[..., None]
            staged = staged + terms.swapaxes(1, 2) @ np.concatenate((cells, terms), axis=2)
    plain = seen = sums[:, :-1, :-1]
    first_stage, strengths = None, np.full(size, np.inf)
    if not isinstance(staged, int):
        stage = np.array(
            [least_squares(each[:, size + 2 :], each[:, : size + 1]) for each in staged]
        )
        seen, first_stage = staged[:, :, : size + 1].swapaxes(1, 2) @ stage, stage[..., :-1]
        strengths = _strengths(sums, seen, samples / passes.correlation, stage.shape[1])
    solution, weights, prior = _solve(passes, seen, plain, counts)
    ends = np.append(solution, -1)
    costs, noises = (
        (each @ ends @ ends).clip(ROUNDING * plain[:, -1, -1]) for each in (seen, plain)
    )
    cost, noise = (weights @ each / max(counts.sum(), 1) for each in (costs, noises))
    scale = _cost_scale(passes, sums, weights, counts)
    return Pilot(
        point,
        solution[:n],
        float(cost * scale) if samples and np.isfinite(cost * scale) else math.inf,
        float(noise * scale),
        solution,
        samples,
        weights,
        sums,
        orthonormal_basis(np.tensordot(weights, seen, 1)[:-1, :-1] + prior[:, :-1]),
        prior,
        first_stage,
        strengths,
    )


def variations(sums: Floats) -> Floats:
    """The power of each column about its mean, from sums whose last column is the constant."""
    powers = sums.diagonal(0, -2, -1)
    return np.asarray(powers - sums[..., -1] ** 2 / powers[..., -1:].clip(1e-300)).clip(0)


def _strengths(sums: Floats, seen: Floats, independent: float, terms: int) -> Floats:
    missed = (sums[:, :-2, :-2] - seen[:, :-1, :-1]).diagonal(0, 1, 2).sum(axis=0).clip(0)
    varied = variations(sums)[:, :-2].sum(axis=0)
    strengths = (varied - missed) / missed * max(independent - terms, 0) / terms
    is_exact = missed <= ROUNDING**0.5 * sums.diagonal(0, 1, 2)[:, :-2].sum(axis=0)
    return np.where(is_exact, np.inf, strengths.clip(0))


def _solve(
    passes: Passes, seen: Floats, plain: Floats, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    """θ, the weights and the prior. The last two depend on the noise, and so on θ in turn."""
    settings, size = passes.settings, plain.shape[1] - 1
    stated, learns = settings.compiled.prior, settings.estimator.learn_weighting
    start = np.zeros(size) if stated.theta is None else stated.theta
    information, leash = np.zeros((size, size)), np.full(size, np.inf)
    if stated.covariance is not None:
        information = np.linalg.inv(stated.covariance)
        leash = stated.leash * np.sqrt(stated.covariance.diagonal())
    solution: Floats
    prior: Floats
    weights, prior, solution = np.ones(len(plain)), np.zeros((size, size + 1)), start
    for remaining in reversed(range(_WEIGHTING_ROUNDS if learns or information.any() else 1)):
        gram = np.asarray(np.tensordot(weights, seen, 1)[:-1])
        solution = start + least_squares(
            gram[:, :-1] + prior[:, :-1], gram[:, -1] - gram[:, :-1] @ start
        )
        if not remaining:
            break
        if prior.any() and (abs(solution - start) > leash).any():
            information, leash = information / LOOSER, leash * LOOSER**0.5
        ends = np.append(solution, -1)
        squares = (plain @ ends @ ends).clip(ROUNDING * plain[:, -1, -1])
        if learns and squares.any():
            levels = squares / counts.clip(1)
            weights = 1 / levels.clip(_LEAST_ROW_NOISE * levels.max())
        prior = weights @ squares / max(counts.sum(), 1) * np.c_[information, information @ start]
    return solution, weights, prior


def _cost_scale(passes: Passes, sums: Floats, weights: Floats, counts: Floats) -> float:
    """What makes the costs of different points comparable."""
    measured = [row[-1] for row in plan.rows] if (plan := passes.settings.compiled.plan) else []
    direct = reachable(measured, lambda node: node.op != "lag_by")
    if measured and not any(node.op == "field" for node in direct):
        # A lag on all of y shrinks y and its errors alike, which is no gain.
        return float(counts.sum() / (weights @ variations(sums)[:, -2]))
    return float(np.exp(-counts @ np.log(weights) / max(counts.sum(), 1)))


class LogSearch(WellSearch[Pilot]):
    """The search for the non-linear parameters over a whole log. Each fit is a pass.

    tried: the point and the cost of every fit so far.
    """

    most_steps, last_step = 24, 0.0005  # so that narrow wells are compared at their bottoms

    def __init__(self, passes: Passes) -> None:
        settings = passes.settings
        theta = np.r_[np.zeros(len(settings.model.parameters)), passes.start]
        super().__init__(settings, make_linearisation(settings, theta).floors.array)
        self._passes, self._most_samples = passes, 0
        self.tried: list[tuple[Floats, float]] = []

    def run(self, hints: Sequence[Floats] = ()) -> tuple[Pilot, Pilot | None]:
        """Return the best fit, and any far one that is as good. `hints` are points worth trying."""
        here = min(map(self.fit, [self._passes.start, *hints]), key=self.rank)
        if not (wells := finished(self.wells(here))):
            return here, None
        return self.choose(wells, here.samples / self._passes.correlation or 1)

    def fit(self, point: Floats) -> Pilot:
        """See `WellSearch.fit`. A long delay must not win by leaving the hard samples out."""
        pilot = fit_pilot(self._passes, point)
        self._most_samples = max(self._most_samples, pilot.samples)
        if 2 * pilot.samples < self._most_samples:
            pilot = Pilot(**vars(pilot) | {"cost": math.inf})
        self.tried.append((point, pilot.cost))
        return pilot

    def step(self, fit: Pilot) -> Floats:
        """See `WellSearch.step`."""
        return np.nan_to_num(
            fit_pilot(self._passes, fit.point, fit.theta).solution[len(fit.theta) :]
        )
