"""Fit some blocks, and fit them again without each group of neighbours, and under other choices.

The scatter of those fits gives an interval that holds slow errors too, with no model of the noise.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfrls_ros.analysis.answer.moments import (
    BEND,
    CONSTANT,
    MEASURED,
    MEASURED_SLOPE,
    SATURATION,
    Blocks,
    Moments,
)
from gfrls_ros.analysis.answer.spikes import Indices, Mask
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.samples import Floats

GROUPS = 16
NOTABLE = 0.2  # a term that explains this share of the residuals is no accident
BLIND = 1e-10  # a direction with less than this share of the information has none
# The variants come in the order of the terms, whose first is no variant, and then these two.
SMOOTHER, DELAYED = -2, -1


def student(freedom: float) -> float:
    """The half-width of Student's 95 % interval, over the normal one's. Within 1 % from 3 on."""
    return 1 + 1.21 / freedom + 1.44 / freedom**2 + 1.6 / freedom**3 if freedom >= 1 else np.inf


@dataclass(frozen=True)
class Variants:
    """V fits under other choices. Each array has them along its first axis."""

    shifts: Floats  # (V, 1 + groups, N) how far each moves the estimate, and without each group
    coefficients: Floats  # of the term that it adds
    explained: Floats  # the share of the residuals' power that this term explains


class Jackknife:
    """The fit of the blocks `kept`.

    theta: the estimate, with the non-linear parameters last. total: the sums over those blocks.
    squares: the sum of the residuals' squares.
    """

    def __init__(self, blocks: Blocks, kept: Indices) -> None:
        self.blocks, self.kept, self._basis = blocks, kept, blocks.pilot.basis
        self._prior = prior_sums(blocks)
        # Groups of equal duration hold the slowest errors. Where a short manoeuvre tells the most,
        # leaving it out says little, and groups of equally many blocks divide it.
        counts, weights = blocks.moments.counts[kept, 0], [np.isin(np.arange(len(blocks)), kept)]
        self._groupings, self.groups = [], GROUPS
        for lengths in (counts, np.ones(len(kept))):
            middles = (np.cumsum(lengths) - lengths / 2) / lengths.sum()
            groups = np.full(len(blocks), -1)
            groups[kept] = middles * GROUPS
            without = weights[0] & (groups != np.unique(groups[kept])[:, None])
            self._groupings.append(slice(len(weights), len(weights) + len(without)))
            weights, self.groups = [*weights, *without], len(without)
        self._sums: Moments = blocks.moments.mixed(np.array(weights, float))
        self._inverse, self._unseen = _invert(self._sums.gram[:, :-1, :-1] + self._prior[:, :-1])
        self.total = self._sums[0]
        self._steps = _times(self._inverse, self._sums.gram[:, :-1, -1] + self._prior[:, -1])
        self.theta = blocks.centre + self._basis @ self._steps[0]
        ends = np.append(self._steps[0], -1)
        self.squares = max(float(ends @ self.total.gram @ ends), 0.0)

    @property
    def independent(self) -> float:
        """How many independent rows the fit has beyond its parameters."""
        return float(self.total.counts[1] / self.blocks.passes.correlation - len(self.theta))

    @property
    def noise(self) -> float:
        """The residuals' mean square."""
        return float(self.squares / self.total.counts[1])

    @property
    def variation(self) -> float:
        """The power of y about each row's mean. One parameter can be found from a steady y."""
        powers, means, constants = self.total.measured.T
        steady = means**2 / constants.clip(1e-300) * (len(self.theta) > 1)
        return float((powers - steady).clip(0).sum())

    @property
    def misfit(self) -> float:
        """The residuals' share of that variation."""
        return self.squares / self.variation if self.variation else np.inf

    @property
    def inverse(self) -> Floats:
        """The inverse of the information about θ."""
        return self._basis @ self._inverse[0] @ self._basis.T

    @property
    def vagueness(self) -> Floats:
        """Each parameter's variance from one of these samples, for unit noise."""
        variances = (self._basis @ (self._inverse[0] + self._unseen[0]) * self._basis).sum(axis=1)
        return np.asarray(variances * self.total.counts[0])

    def information_root(self) -> Floats:
        """A root, with rootᵀ root the inverse of θ's covariance as noise alone sets it."""
        powers, axes = np.linalg.eigh(self.total.gram[:-1, :-1] + self._prior[:, :-1])
        noise = self.squares / max(self.independent, 1) or 1
        return np.asarray(
            (axes * np.sqrt(powers.clip(BLIND) / noise)).T @ np.linalg.inv(self._basis)
        )

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of θ, from the groups alone."""
        steps = self._steps[self._groupings[-1]]
        moves = (steps - steps.mean(axis=0)) @ self._basis.T
        return moves.T @ moves * (self.groups - 1) / self.groups

    def deviations(self, slopes: Floats, with_trend: bool = True) -> Floats:
        """The standard deviation of each quantity slopes · θ, such that ± 1.96 of it hold 95 %.

        It is never below that of white noise, and infinite if one group alone tells the quantity.
        Without `with_trend`, it leaves out what neighbouring groups share, which may be a drift.
        """
        along, margin = slopes @ self._basis, self.blocks.passes.settings.compiled.prior.margin
        reach = along @ self._inverse[0]
        noise = self.squares / self.independent if self.independent > 0 else np.inf
        white = noise * np.einsum("qi,qi->q", reach @ self.total.gram[:-1, :-1], reach)
        # A group's absence overstates its own error, and its residual understates that by as much.
        moves, grams = self._steps - self._steps[0], self._sums.gram[:, :-1, :-1]
        pulls = _times(grams + self._prior[:, :-1], moves) @ reach.T
        errors = np.sqrt(abs(pulls * (moves @ along.T))) * np.sign(pulls)
        errors = np.where(self.unseen(slopes), np.nan, errors)
        scatter = self._least([_sum_of(errors[each], with_trend) for each in self._groupings])
        variances = np.maximum(scatter**2, white * student(self.independent) ** 2)
        if self._prior.any():
            pull = np.einsum("qi,qi->q", reach @ self._prior[:, :-1], reach)
            variances += margin**2 * pull * self.squares / self.total.counts[1]
        is_known = ~self.unseen(slopes)[0] & (variances >= 0)
        return np.where(is_known, np.sqrt(variances), np.inf)

    def unseen(self, slopes: Floats) -> Mask:
        """(1 + groups, Q) whether the samples say nothing of each quantity slopes · θ."""
        along = slopes @ self._basis
        seen, unseen = (
            ((along @ each) * along).sum(axis=2) for each in (self._inverse, self._unseen)
        )
        return np.asarray(unseen > seen)

    def scatter(self, values: Floats) -> Floats:
        """The standard error of values that have the fits along their last axis but one."""
        groups = [values[..., each, :] for each in self._groupings]
        return self._least([each.std(axis=-2) * np.sqrt(each.shape[-2] - 1) for each in groups])

    def _least(self, errors: list[Floats]) -> Floats:
        """The smaller of the two groupings' standard errors, widened by Student's t."""
        factors = (student(each.stop - each.start - 1) for each in self._groupings)
        return np.asarray(np.fmin(*map(np.multiply, errors, factors)))

    @property
    def is_concentrated(self) -> Mask:
        """For each parameter, whether one group of time tells more than all the others together."""
        inverses = (self._inverse + self._unseen)[: self._groupings[0].stop]
        variances = (self._basis @ inverses * self._basis).sum(axis=2)
        return np.asarray(variances.max(axis=0) > 2 * variances[0])

    @cached_property
    def variants(self) -> Variants:
        """The fits with each further term, behind a second low-pass, and with delayed φ."""
        sums, prior, passes = self._sums, self._prior, self.blocks.passes
        along = sums.terms[..., :-1] @ self._inverse
        own = sums.term_powers - (along * sums.terms[..., :-1]).sum(axis=2)
        coefficients = (sums.terms[..., -1] - _times(sums.terms[..., :-1], self._steps)) / own
        coefficients = np.nan_to_num(coefficients)
        explained = np.nan_to_num(coefficients[0] ** 2 * own[0] / (self.squares or np.inf))
        tried = self._tried(own[0], coefficients[0])
        # A bend or an echo can stand in for a mere offset in time, and then overstates its effect.
        offset = (explained * tried)[MEASURED_SLOPE:BEND].max()
        tried[BEND:SATURATION] &= explained[BEND:SATURATION] > max(2 * offset, NOTABLE / 2)
        coefficients, explained = coefficients * tried, explained * tried
        smooth = sums.smooth[:, :-1] + prior
        delayed = sums.delayed + prior + BLIND * np.eye(len(prior), len(prior) + 1)
        others = [
            _times(_invert(smooth[..., :-1])[0], smooth[..., -1]) - self._steps,
            np.linalg.solve(delayed[..., :-1], delayed[..., -1:])[..., 0] - self._steps,
        ]
        # An offset in time misleads earlier φ as instruments far more than it does the fit.
        others[DELAYED] *= not (passes.is_instrumented or offset > NOTABLE)
        shifts = np.concatenate(((-along * coefficients[..., None]).swapaxes(0, 1), others))
        return Variants(
            np.nan_to_num(shifts @ self._basis.T),
            np.append(coefficients[0], [0, 0]),
            np.append(explained, [0, 0]),
        )

    def _tried(self, own: Floats, coefficients: Floats) -> Mask:
        """Which terms say something that the columns do not. `own` is their power beyond those."""
        passes, powers = self.blocks.passes, self.total.term_powers
        tried, slopes = own > thresholds.DISTINCT_TERM * powers, slice(MEASURED_SLOPE, BEND)
        tried[slopes] = own[slopes] > thresholds.DISTINCT_SLOPE * powers[slopes]
        tried[slopes] &= (
            coefficients[slopes] ** 2 * powers[slopes]
            < thresholds.LARGEST_SLOPE_TERM * powers[MEASURED]
        )
        if (plan := passes.settings.compiled.plan) and plan.discrete:
            tried[MEASURED_SLOPE:SATURATION] = False
        # The slope of y holds the disturbance that the instruments keep out.
        tried[MEASURED_SLOPE] &= not passes.is_instrumented
        tried[CONSTANT] &= passes.spool.rows == 1
        tried[MEASURED] = False
        return tried


def prior_sums(blocks: Blocks) -> Floats:
    """The model's prior as uᵀ[u e], to add to that of any blocks."""
    basis, prior = blocks.pilot.basis, blocks.pilot.prior
    return basis.T @ np.c_[prior[:, :-1] @ basis, prior[:, -1] - prior[:, :-1] @ blocks.centre]


def _sum_of(errors: Floats, with_trend: bool) -> Floats:
    """The size of the sum of the groups' errors. What neighbours share does not average out."""
    shared = (errors[1:] * errors[:-1]).sum(axis=0).clip(0) * with_trend
    return np.asarray(np.sqrt(np.square(errors).sum(axis=0) + 2 * shared))


def _invert(grams: Floats) -> tuple[Floats, Floats]:
    """Each matrix's inverse where it has information, and a huge variance where it has none."""
    powers, axes = np.linalg.eigh(np.nan_to_num(grams, posinf=0, neginf=0))
    least = BLIND * powers[:, -1:].clip(1e-200)
    is_seen, back = powers > least, axes.swapaxes(1, 2)
    seen, unseen = is_seen / powers.clip(least), ~is_seen / least
    return axes * seen[:, None] @ back, axes * unseen[:, None] @ back


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
