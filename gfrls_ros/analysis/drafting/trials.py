"""Replay a draft to choose its memory, its timeout and any remedy that it needs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.analysis.drafting.draft import Draft, Origin, Remedy, Unsuitable, two_digits
from gfrls_ros.diagnostics.reasons import slow_input
from gfrls_ros.logs import SourceError
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay import batches
from gfrls_ros.replay.feed import feed, with_description
from gfrls_ros.replay.summary import summarize
from gfrls_ros.replay.timeline import Timeline
from gfrls_ros.replay.wording import DROP_REASONS
from gfrls_ros.settings import Settings

_MEMORY = "forgetting.memory_seconds"
_LONGEST_MEMORY = 10  # times the preset's
# A remedy must earn trust for this share of the samples, since less may be chance.
_LEAST_TRUSTED_SHARE = 0.15
_PAUSE_MARGIN = 1.5


@dataclass(frozen=True)
class DraftResult:
    """What a replay of a draft gives."""

    summary: dict[str, Any]
    period: float  # s between samples
    length: float  # s from the first used sample to the last
    longest_pause: float  # s without a used sample, after the first
    timeout: float
    grade: int  # 2: the preset's results are trusted; 1: only the model as a whole; else 0

    @property
    def trusted_share(self) -> float:
        """The share of the used samples that were trusted."""
        return float(self.summary["samples"]["trusted"] / self.summary["samples"]["used"])


def settle(draft: Draft) -> DraftResult:
    """Finish a draft, and return its replay. Raises Unsuitable if no sample can be used."""
    trial = _run(draft)
    if (usual := draft.values.get(_MEMORY)) and not draft.keeps_memory:
        memory = two_digits(min(max(trial.length, usual), _LONGEST_MEMORY * usual))
        text = f"Its samples span {trial.length:.3g} s. A shorter memory follows a change sooner."
        draft.set(_MEMORY, memory, Origin.LOG, text)
        reason = "The estimate was not trusted with a longer memory, so something seems to change."
        draft.remedies += [Remedy(_MEMORY, two_digits(memory / each), reason) for each in (5, 25)]
        trial = _run(draft) if memory != usual else trial
    best, chosen = trial, None
    for remedy in [*draft.remedies, *_filters(draft, trial)]:
        if best.grade == 2:
            break
        try:
            other = _run(draft, {remedy.name: remedy.value})
        except Unsuitable:
            continue
        if other.grade > best.grade and other.trusted_share >= _LEAST_TRUSTED_SHARE:
            best, chosen = other, remedy
    if chosen:
        draft.set(chosen.name, chosen.value, Origin.GUESS, chosen.reason)
    if best.longest_pause > best.timeout and draft.values.get("model.gate"):
        text = (
            f"No sample was used for up to {best.longest_pause:.3g} s. The estimate stays trusted "
            "for this long without one, also if a sensor stops."
        )
        timeout = float(math.ceil(_PAUSE_MARGIN * best.longest_pause))
        draft.set("timing.timeout", timeout, Origin.LOG, text)
        best = _run(draft)
    return best


def _filters(draft: Draft, trial: DraftResult) -> list[Remedy]:
    """Return low-pass cutoffs to try, chosen for the log's sample rate."""
    usual, highest = draft.values.get("model.lowpass_hz", 0.0), 0.1 / (trial.period or math.inf)
    lower = min(usual / 2, highest) if usual else highest
    cutoffs = {
        two_digits(lower): "The estimate was not trusted until more of the noise was filtered out.",
        two_digits(min(4 * usual, highest)): "The estimate was not trusted behind a slower filter.",
    }
    return [
        Remedy("model.lowpass_hz", hz, why) for hz, why in cutoffs.items() if hz not in (0, usual)
    ]


def _run(draft: Draft, changes: dict[str, Any] | None = None) -> DraftResult:
    settings = with_description(draft.log, Settings(draft.values | (changes or {})))
    pipeline, timeline = Pipeline(settings), Timeline(draft.log)
    pause, last = 0.0, np.empty(0)
    try:
        for batch in batches.process(pipeline, feed(draft.log, pipeline)):
            times = np.append(last, timeline.add(batch)[batch.estimates.used])
            pause, last = max(pause, np.diff(times).max(initial=0)), times[-1:]
    except SourceError as error:
        raise Unsuitable(str(error).rstrip(".")) from None
    report = pipeline.report()
    if not report.used:
        commonest = max(report.dropped, key=report.dropped.__getitem__, default="")
        gate = f" ({report.settings.gate})" * (commonest == "gated")
        raise Unsuitable(
            f"no sample can be used: {DROP_REASONS.get(commonest, 'none is made')}{gate}"
        )
    if Doubt.SLOW_INPUT in report.doubts:
        raise Unsuitable(slow_input(report))
    summary = summarize(draft.log, report, timeline, pipeline.timeout, [])
    found = summary["parameters"] | summary["outputs"]
    return DraftResult(
        summary,
        report.period,
        timeline.last_used - (timeline.first_used or 0.0),
        max(float(pause), summary["time"]["idle"]),
        pipeline.timeout,
        summary["trusted"] * (1 + all(found[name]["trusted"] for name in draft.key)),
    )
