"""The tuning of one log or of arrays, from the input to the result files."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from gfrls_ros.analysis.replaying import Config, PathLike, replay, settings_for, settings_from
from gfrls_ros.analysis.tuning.page import render_tuning
from gfrls_ros.analysis.tuning.summary import SETTINGS_MARK, TUNING_MARK, settings_file, summarize
from gfrls_ros.analysis.tuning.tuner import Tuning, tune_samples
from gfrls_ros.core.options import POSITIVE
from gfrls_ros.logs import ReadOptions, open_source
from gfrls_ros.logs.remembering import remembering
from gfrls_ros.pipeline import Estimates, Pipeline
from gfrls_ros.replay.feed import raw_samples
from gfrls_ros.replay.folder import replacing_results
from gfrls_ros.replay.report import PAGE_MARK, require_libraries
from gfrls_ros.replay.summary import to_json
from gfrls_ros.samples import SampleBlock

SETTINGS, SUMMARY, REPORT = "tuned.yaml", "tuning.json", "tuning.html"
MARKS = {SETTINGS: SETTINGS_MARK, SUMMARY: TUNING_MARK, REPORT: PAGE_MARK}


def tune(
    source: PathLike,
    config: Config = None,
    *,
    changes: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    ahead: float | None = None,
    keep_lags: bool = False,
    options: ReadOptions | None = None,
    node: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Tuning:
    """Find the forgetting, and the times of `lag` and `delay`, that predict a log best.

    `ahead` is how far ahead to predict, in seconds. By default it is the residuals' correlation
    time. The other arguments, and the errors, are those of `replay`.
    """
    path = Path(source).expanduser()
    settings = settings_for(path, settings_from(config, changes, node), options, node)
    if ahead is not None:
        POSITIVE.read("ahead", ahead)
    folder = None if out is None else Path(out).expanduser()
    if report and folder:
        require_libraries()
    with contextlib.ExitStack() as stack:
        log = remembering(stack.enter_context(open_source(path, options)))
        staging = stack.enter_context(replacing_results(folder, MARKS)) if folder else None
        tuning = tune_samples(
            lambda each: list(raw_samples(log, each, node)),
            settings,
            ahead,
            not keep_lags,
            progress,
        )
        replayed = replay(path, tuning.settings, options=options, node=node).summary
        summary = summarize(tuning, replayed)
        if staging:
            (staging / SETTINGS).write_text(settings_file(tuning), "utf-8")
            (staging / SUMMARY).write_text(to_json(summary), "ascii")
        if staging and report:
            (staging / REPORT).write_text(render_tuning(tuning, summary), "utf-8", errors="replace")
    files = {name: folder / name for name in MARKS if report or name != REPORT} if folder else {}
    return dataclasses.replace(tuning, summary=summary, files=files)


def tune_arrays(
    regressors: ArrayLike,
    measurements: ArrayLike,
    config: PathLike | Mapping[str, Any],
    *,
    weighting: ArrayLike | None = None,
    time: ArrayLike | None = None,
    ahead: float | None = None,
) -> Tuning:
    """Tune on arrays as `Pipeline.run` takes them. Without `time`, samples are 1 s apart."""
    recorder = _Recorder(settings_from(config, None, None))
    recorder.run(regressors, measurements, weighting, time=time)
    return tune_samples(lambda _: [recorder.block], recorder.settings, ahead, search_times=False)


class _Recorder(Pipeline):
    """Keeps the block that `run` makes of a caller's arrays."""

    def process(self, block: SampleBlock) -> Estimates:
        self.block = block
        return super().process(block)
