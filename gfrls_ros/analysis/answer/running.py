"""Run a log through the pipeline, and find its answer beside the live estimate."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.analysis.answer.finding import Conclusion, Examination, LiveEnd
from gfrls_ros.analysis.answer.spool import Spool
from gfrls_ros.analysis.answer.wording import answer_data
from gfrls_ros.diagnostics.headlines import trust_sentence
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.diagnostics.restarts import Cause
from gfrls_ros.logs import Source
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay import batches
from gfrls_ros.replay.events import Change
from gfrls_ros.replay.feed import feed
from gfrls_ros.replay.summary import plain_data, summarize
from gfrls_ros.replay.timeline import Timeline
from gfrls_ros.samples import Floats

Watcher = Callable[[batches.Batch, Floats], None]


class Progress:
    """Turns work whose amount is not known beforehand into a share that only rises."""

    def __init__(self, show: Callable[[float], None] | None, reading_share: float = 0.0) -> None:
        self._show, self._reading_share = show or (lambda _: None), reading_share
        self._done, self._batches, self._is_reading = 0.0, 0, bool(reading_share)

    def read(self, share: float) -> None:
        """Note that a batch has been read, and with it this share of the log."""
        if not self._is_reading:
            return self.tick()
        self._batches, self._done = self._batches + 1, self._reading_share * share
        return self._show(self._done)

    def tick(self) -> None:
        """Note a further chunk of work. Each pass over the log closes a part of what is left."""
        self._is_reading = False
        self._done += (1 - self._done) / (1 + 40 * max(self._batches, 1))
        self._show(self._done)


@dataclass(frozen=True)
class LogRun:
    """What one run over a log found. `conclusion` is None if no answer was sought or possible."""

    summary: dict[str, Any]
    conclusion: Conclusion | None
    report: Report
    timeline: Timeline
    timeout: float


def run_log(
    log: Source,
    pipeline: Pipeline,
    progress: Progress,
    node: str | None = None,
    changes: Sequence[Change] = (),
    watch: Watcher = lambda *_: None,
    live_only: bool = False,
) -> LogRun:
    """Run the whole log, showing each batch to `watch`. Raises SourceError without a sample."""
    timeline, conclusion = Timeline(log), None
    pipeline.on_restart = timeline.untimed_restarts.append
    changes = [dataclasses.replace(each, applied=False) for each in changes]
    with Spool(pipeline.settings) as spool:
        for batch in batches.process(pipeline, feed(log, pipeline, changes, node)):
            seconds = timeline.add(batch)
            watch(batch, seconds)
            if not live_only:
                spool.add(batch, seconds)
            progress.read(log.progress)
        report = pipeline.report()
        summary = plain_data(summarize(log, report, timeline, pipeline.timeout, changes))
        if not live_only:
            spool.finish(report.period)
            with np.errstate(all="ignore"):
                live = _live_end(summary, report, timeline)
                conclusion = Examination(spool, live, progress.tick).conclude()
                answer = answer_data(conclusion, report) if conclusion else _no_answer(summary)
            summary["answer"] = answer
    return LogRun(summary, conclusion, report, timeline, pipeline.timeout)


def _live_end(summary: dict[str, Any], report: Report, timeline: Timeline) -> LiveEnd:
    found = [*summary["parameters"].values(), *summary["outputs"].values()]
    values, stds = (np.array([each[key] for each in found], float) for key in ("value", "std"))
    jumps = [
        (time, report.settings.names.index(each.names))
        for time, each in timeline.restarts
        if each.cause is Cause.PARAMETER_JUMP
    ]
    return LiveEnd(
        values,
        stds,
        np.array([each["trusted"] for each in found]),
        report.doubts,
        timeline.last_used - timeline.length * report.residuals.memory / report.used,
        jumps,
    )


def _no_answer(summary: dict[str, Any]) -> dict[str, Any]:
    """The answer where the sums overflow, or no non-linear value gives a row."""
    found = copy.deepcopy({key: summary[key] for key in ("parameters", "outputs")})
    for each in (*found["parameters"].values(), *found["outputs"].values()):
        each.update(trusted=False, verdict="not trusted")
    return {
        "basis": "end",
        "stretches": [],
        "trusted": False,
        "verdict": trust_sentence(False, {}) + " These are the live values at the end.",
        "advice": ["The whole log could not be fitted. Check that its values have a sane size."],
        **found,
        "changes": [],
        "cures": [],
    }
