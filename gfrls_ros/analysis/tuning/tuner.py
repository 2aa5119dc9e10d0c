"""The tuner's steps in order: time constants, the search, then the finalists."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gfrls_ros.analysis.tuning.candidates import (
    GIVEN,
    Candidate,
    examine,
    plotted_rows,
    recommend,
)
from gfrls_ros.analysis.tuning.families import families
from gfrls_ros.analysis.tuning.rows import build_rows, without_forgetting
from gfrls_ros.analysis.tuning.scoring import Scorer
from gfrls_ros.analysis.tuning.search import FamilySearch, Trial
from gfrls_ros.analysis.tuning.time_constants import (
    Sampling,
    TimeConstant,
    identified_time_constants,
    search_time_constants,
)
from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import Settings


@dataclass(frozen=True)
class Tuning:
    """The ranked comparison, and the candidate to use."""

    recommended: Candidate
    reason: str
    candidates: list[Candidate]  # by rising `error`
    time_constants: list[TimeConstant]
    warnings: list[str]
    samples: int
    ahead_samples: int
    period: float  # seconds between samples
    trials: list[Trial] = field(repr=False)
    plotted_seconds: Floats = field(repr=False)  # of each candidate's `theta`
    summary: dict[str, Any] = field(default_factory=dict, repr=False)  # as in tuning.json
    files: dict[str, Path] = field(default_factory=dict)  # those written, by name

    @property
    def settings(self) -> Settings:
        """The recommended settings."""
        return self.recommended.settings


def tune_samples(
    sampling: Sampling,
    settings: Settings,
    ahead: float | None,
    search_times: bool,
    progress: Callable[[float], None] | None = None,
) -> Tuning:
    """Tune on the samples that `sampling` builds for given settings."""
    tell = progress or (lambda _: None)
    blocks = sampling(settings)
    times: list[TimeConstant] = []
    if blocks and settings.compiled.nonlinear:
        settings, times = identified_time_constants(settings, sampling)
        blocks = sampling(settings)
    scorer = Scorer(build_rows(settings, blocks), ahead)
    model = settings.compiled
    if search_times and (model.time_constants() or model.literal_time_constants()):
        settings, found = search_time_constants(settings, sampling, scorer.rows)
        blocks, times = sampling(settings), times + found
        scorer = Scorer(build_rows(settings, blocks), ahead)

    base, rows = without_forgetting(settings), scorer.rows
    in_seconds = settings["forgetting.memory_seconds"] > 0
    candidates, trials = [examine(GIVEN, settings, 0, blocks, scorer)], []
    blocks_alone = [replace(block, factor=None) for block in blocks]
    searched = list(families(rows, scorer.correlation, in_seconds))
    for index, family in enumerate(searched):
        tell(index / len(searched))
        search = FamilySearch(family, base, scorer)
        if best := search.run():
            chosen = base.replace(best.changes)
            candidates.append(examine(family.name, chosen, best.tuned, blocks_alone, scorer))
        trials += search.trials
    candidates.sort(key=lambda candidate: candidate.error)
    recommended, reason = recommend(candidates, scorer)
    return Tuning(
        recommended,
        reason,
        candidates,
        times,
        _warnings(recommended, candidates, blocks),
        len(rows),
        scorer.ahead,
        rows.period,
        trials,
        rows.seconds[plotted_rows(scorer)],
    )


def _warnings(
    recommended: Candidate, candidates: list[Candidate], blocks: Sequence[SampleBlock]
) -> list[str]:
    warnings = []
    if any(block.factor is not None and block.factor.any() for block in blocks):
        warnings.append(
            "The log has values on forgetting_factor, which only the settings as given were run "
            "with. Stop publishing them, or they will override a tuned forgetting.factor."
        )
    given = next(each for each in candidates if each.name == GIVEN)
    if recommended.held_out_error > 1.05 * given.held_out_error:
        warnings.append(
            "On the held-out stretches, the settings as given predict better. Tune on a longer log."
        )
    if recommended.breaks_limits:
        warnings.append(
            "No forgetting keeps the estimate within bounds.limits. Check the model's signs, its "
            "lags and the limits themselves."
        )
    if recommended.trusted_share < 0.5:
        warnings.append(
            f"Even so, the estimate is trusted for only {recommended.trusted_share:.0%} of the "
            "log. Forgetting cannot mend a wrong model or missing excitation: replay the log "
            "with the tuned settings to see why."
        )
    return warnings
