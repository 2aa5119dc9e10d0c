"""Run each family's best settings through the whole pipeline, and recommend one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gfrls_ros.analysis.tuning.rows import run_pipeline
from gfrls_ros.analysis.tuning.scoring import Scorer
from gfrls_ros.guarantees.theorems import Condition
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import Settings

GIVEN = "as given"
# A safe candidate is preferred if within this share of the best error, or two standard errors.
ABOUT_AS_GOOD = 0.01
PLOTTED_POINTS = 1500
_MOST_OUTSIDE = 0.25


@dataclass(frozen=True)
class Candidate:
    """Settings, and how the pipeline did with them. Errors are in the weighted units of y."""

    name: str
    settings: Settings = field(repr=False)
    error: float  # robust RMS prediction error on the stretches that decide the choice
    held_out_error: float  # the same on the held-out stretches
    held_out_rms: float  # the plain RMS there, which spikes and jumps dominate
    winds_up: bool  # A2 failed after the start-up
    improper: bool  # A1 failed after the start-up
    trusted_share: float
    tuned: int = field(repr=False)
    losses: Floats = field(repr=False)  # of each stretch
    theta: Floats = field(repr=False)  # at `plotted_rows`
    breaks_limits: bool = (
        False  # it ends outside bounds.limits, or is outside them much of the time
    )

    @property
    def safe(self) -> bool:
        """Whether it neither wound up nor was improper on this log."""
        return not (self.winds_up or self.improper)

    @property
    def forgetting(self) -> dict[str, Any]:
        """The method, and the `forgetting.*` settings that differ from their defaults."""
        chosen = {"forgetting.method": self.settings["forgetting.method"]} | self.settings.chosen()
        return {name: value for name, value in chosen.items() if name.startswith("forgetting.")}


def plotted_rows(scorer: Scorer) -> Any:
    """The rows at which a candidate keeps its estimates."""
    return scorer.scored[:: max(1, len(scorer.scored) // PLOTTED_POINTS)]


def examine(
    name: str, settings: Settings, tuned: int, blocks: Sequence[SampleBlock], scorer: Scorer
) -> Candidate:
    """Score what the node would really do, its own outlier gate included."""
    estimates = run_pipeline(Pipeline(settings), blocks).narrowed(len(settings.model.parameters))
    entries = scorer.rows.entries
    theta = estimates.theta[entries]
    losses = scorer.losses(theta)
    held_out = np.clip(scorer.errors(theta)[~scorer.choosing_samples], -1e100, 1e100)
    # A condition is judged over the last H steps, so the start-up affects it for that long.
    settled = scorer.after(scorer.warm_up + settings.horizon * 17 // 16)
    conditions = estimates.conditions[entries[settled if settled.size else -1]]
    holding = Condition(int(np.bitwise_and.reduce(conditions, axis=None)))
    lower, upper = (each[: estimates.n] for each in settings.limits)
    outside = np.asarray(((theta < lower) | (theta > upper)).any(axis=1))[scorer.scored]
    return Candidate(
        name,
        settings,
        scorer.error(scorer.choosing(losses)),
        scorer.error(float(losses[scorer.held_out].mean())),
        float(np.sqrt(np.square(held_out).mean())),
        Condition.A2 not in holding,
        Condition.A1 not in holding,
        float(estimates.trusted[entries[scorer.scored]].mean()),
        tuned,
        losses,
        theta[plotted_rows(scorer)],
        bool(outside[-1] or outside.mean() > _MOST_OUTSIDE),
    )


def recommend(candidates: Sequence[Candidate], scorer: Scorer) -> tuple[Candidate, str]:
    """Return the recommended candidate and the reason.

    It is the best after a penalty for each tuned number, or a safe one that is about as good.
    """

    def cost(candidate: Candidate) -> float:
        # Between equals, take the method that cannot wind up on other data either.
        extras = candidate.tuned + 2 * candidate.settings.forgetting.winds_up
        return scorer.choosing(candidate.losses) * (1 + extras * scorer.price)

    def is_about_as_good(candidate: Candidate) -> bool:
        excess = scorer.choosing(candidate.losses - best.losses)
        return candidate.error <= (1 + ABOUT_AS_GOOD) * best.error or excess <= 2 * scorer.doubt(
            candidate.losses, best.losses
        )

    least_error = min(each.error for each in candidates)
    candidates = [each for each in candidates if not each.breaks_limits] or candidates
    best = min(candidates, key=cost)
    if best.safe:
        if best.error <= least_error:
            return best, "It predicts best."
        if best.error <= min(each.error for each in candidates):
            return best, "It predicts best of those that stay within bounds.limits."
        return best, "What ranks above it gains no more than its extra tuning can by chance."
    fault = "winds up" if best.winds_up else "is improper"
    safest = min((each for each in candidates if each.safe), key=cost, default=None)
    if safest and is_about_as_good(safest):
        return safest, f"It predicts about as well as {best.name}, which {fault}."
    rival = f" The best safe one, {safest.name}, predicts clearly worse." if safest else ""
    return best, f"It {fault} on this log, so the stability theorem does not cover it.{rival}"
