"""Finish a draft by the answer of its log: its memory, its timeout, and any cure that it needs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.analysis.answer.cures import add_cure, find_cure
from gfrls_ros.analysis.answer.remedies import remedies
from gfrls_ros.analysis.answer.running import LogRun, Progress, run_log
from gfrls_ros.analysis.drafting.draft import Draft, Origin, Unsuitable
from gfrls_ros.diagnostics.reasons import slow_input
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay.feed import with_description
from gfrls_ros.settings import Settings
from gfrls_ros.spelling import two_digits

_MEMORY = "forgetting.memory_seconds"
_LONGEST_MEMORY = 10  # times the preset's
_MEMORIES_AFTER_A_CHANGE = 4  # so that little of the old value is left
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


def finish(draft: Draft) -> DraftResult:
    """Finish a draft, and return its replay. Raises Unsuitable or SourceError."""

    def run(changes: Mapping[str, Any]) -> LogRun:
        settings = with_description(draft.log, Settings({**draft.values, **changes}))
        return run_log(draft.log, Pipeline(settings), Progress(None))

    last = run({})
    if Doubt.SLOW_INPUT in last.report.doubts:
        raise Unsuitable(slow_input(last.report))
    if _fit_memory(draft, last):
        last = run({})
    offered = remedies(draft.log, last.report.settings, last.conclusion, None)
    is_good = _grade(draft, last) == 2 and last.summary["trusted"]
    cure = find_cure(last, itertools.chain([] if is_good else draft.remedies, offered), run, True)
    if cure and cure.remedy.is_safe:
        for name, value in cure.remedy.changes.items():
            text = f"The log gave a better result with {cure.remedy.what}."
            draft.set(name, tuple(value) if isinstance(value, list) else value, Origin.GUESS, text)
        last, cure = cure.run, None
    pause = max(last.timeline.longest_pause, last.summary["time"]["idle"])
    if pause > last.timeout and draft.values.get("model.gate"):
        text = (
            f"No sample was used for up to {pause:.3g} s. The estimate stays trusted for this long "
            "without one, also if a sensor stops."
        )
        draft.set("timing.timeout", float(math.ceil(_PAUSE_MARGIN * pause)), Origin.LOG, text)
        last = run({})
    if cure:
        add_cure(last, cure)
    found = last.report.period, last.timeline.length, pause, last.timeout
    return DraftResult(last.summary, *found, _grade(draft, last))


def _fit_memory(draft: Draft, run: LogRun) -> bool:
    """Choose the memory for a node, and return whether it is another than the preset's."""
    if draft.keeps_memory or not (usual := draft.values.get(_MEMORY)):
        return False
    memory = min(max(run.timeline.length, usual), _LONGEST_MEMORY * usual)
    text = (
        f"Its samples span {run.timeline.length:.3g} s. A shorter memory follows a change sooner."
    )
    if run.conclusion and run.conclusion.steps:
        memory = min(memory, float(np.ptp(run.conclusion.spans)) / _MEMORIES_AFTER_A_CHANGE)
        text = f"A parameter changed at {run.conclusion.steps[-1].time:.3g} s, and this follows it."
    draft.set(_MEMORY, two_digits(memory), Origin.LOG, text)
    return bool(two_digits(memory) != usual)


def _grade(draft: Draft, run: LogRun) -> int:
    answer = run.summary["answer"]
    found = answer["parameters"] | answer["outputs"]
    return int(
        answer["trusted"] * (1 + all(found[name]["trusted"] for name in draft.key if name in found))
    )
