"""The replay of one log, from its path to its results."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.analysis.answer.cures import add_cure, find_cure
from gfrls_ros.analysis.answer.finding import Conclusion
from gfrls_ros.analysis.answer.remedies import remedies
from gfrls_ros.analysis.answer.running import LogRun, Progress, run_log
from gfrls_ros.core.matrices import information_root
from gfrls_ros.logs import ReadOptions, open_source
from gfrls_ros.pipeline import Pipeline, saved_state
from gfrls_ros.replay.batches import Batch
from gfrls_ros.replay.events import ever_declares_bounds, recorded_changes
from gfrls_ros.replay.feed import with_description
from gfrls_ros.replay.folder import replacing_results
from gfrls_ros.replay.report import PAGE_MARK, Traces, render_report, require_libraries
from gfrls_ros.replay.suggestions import BoundsEstimate
from gfrls_ros.replay.summary import SUMMARY_MARK, plain_data, to_json
from gfrls_ros.replay.table import CSV_MARK, EstimatesTable
from gfrls_ros.samples import Floats
from gfrls_ros.settings import SettingError, Settings, dump_yaml, load_settings
from gfrls_ros.settings.settings import MODEL_FILE_MARKS

SUMMARY, ESTIMATES, REPORT = "summary.json", "estimates.csv", "report.html"
MARKS = {SUMMARY: SUMMARY_MARK, ESTIMATES: CSV_MARK, REPORT: PAGE_MARK, **MODEL_FILE_MARKS}
_READING, _READING_BEFORE_A_SEARCH = 0.9, 0.3  # the share of the work, for a progress bar
PathLike = str | os.PathLike[str]
Config = PathLike | Mapping[str, Any] | None


@dataclasses.dataclass(frozen=True)
class Result:
    """What a replay found. It can be pickled."""

    summary: dict[str, Any]  # as in summary.json
    estimates: dict[str, NDArray[Any]] | None  # the columns of estimates.csv, if kept
    files: dict[str, Path]  # those written, by name


def replay(
    source: PathLike,
    config: Config = None,
    *,
    changes: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    keep_estimates: bool = False,
    options: ReadOptions | None = None,
    node: str | None = None,
    parameter_events: bool = False,
    load_state: PathLike | None = None,
    save_state: PathLike | None = None,
    live_only: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run the node's pipeline on a log, and find the whole log's answer unless `live_only`.

    `config` is a settings file, a preset or the settings themselves, and `changes` goes on top.
    Without `out`, no result file is written. `progress` gets the share that is done. Raises
    SettingError or StateError for bad settings, SourceError for an unreadable log or no usable
    sample, and OutputError.
    """
    given = settings_from(config, changes, node)
    settings = settings_for(source, given, options, node)
    pipeline = Pipeline(settings)
    if load_state is not None:
        pipeline.load_state(load_state)
    if save_state is not None and Path(save_state).expanduser().exists():
        saved_state.read(save_state, settings)  # a foreign file is refused before the long part
    folder = None if out is None else Path(out).expanduser()
    pipeline.keep_factors = report = report and folder is not None
    if report:
        require_libraries()
    reading = _READING_BEFORE_A_SEARCH if settings.compiled.nonlinear else _READING
    meter = Progress(progress, 1.0 if live_only else reading)
    with contextlib.ExitStack() as stack:
        log = stack.enter_context(open_source(Path(source).expanduser(), options, meter.read))
        recorded = recorded_changes(log, node) if parameter_events else []
        staging = None
        if folder is not None:
            _refuse_clashes(folder, log.path, save_state, *settings.compiled.input_files)
            staging = stack.enter_context(replacing_results(folder, MARKS))
        bounds = BoundsEstimate() if settings.compiled.suggests_bounds else None
        traces = Traces(settings) if report else None
        with (staging / ESTIMATES).open("wb") if staging else contextlib.nullcontext() as file:
            table = EstimatesTable(
                settings, ever_declares_bounds(settings, recorded), file, keep_estimates
            )

            def watch(batch: Batch, seconds: Floats) -> None:
                table.add(batch)
                if bounds:
                    bounds.add(batch)
                if traces:
                    traces.add(batch, seconds)

            run = run_log(log, pipeline, meter, node, recorded, watch, live_only)
        summary = run.summary
        summary["suggested_bounds"] = bounds.summarize(pipeline.settings) if bounds else None

        def run_with(changed: Mapping[str, Any]) -> LogRun:
            return run_log(log, Pipeline(settings.replace(changed)), meter, node, recorded)

        if cure := find_cure(run, remedies(log, settings, run.conclusion, node), run_with):
            add_cure(run, cure)
        if save_state is not None and not summary["trusted"]:
            summary["warnings"].append(f"The state in {save_state} is of an untrusted estimate.")
        words = command_words(
            log.path, "settings.yaml", log.options, node=node, load_state=load_state
        )
        command = shlex.join(
            words + ["--parameter-events"] * parameter_events + ["--live-only"] * live_only
        )
        reproduce = {"command": command, "settings": dump_yaml(given)}
        summary = plain_data({**summary, "columns": table.columns, "reproduce": reproduce})
        if staging:
            (staging / SUMMARY).write_text(to_json(summary), "ascii")
            # A loaded state holds earlier logs, which only the live estimate knows.
            conclusion = run.conclusion if load_state is None else None
            for name, content in model_files(pipeline, summary["trusted"], conclusion).items():
                (staging / name).write_bytes(content)
        if staging and traces:
            page = render_report(summary, settings, traces)
            (staging / REPORT).write_text(page, "utf-8", errors="replace")
        if save_state is not None:
            pipeline.save_state(save_state)
        if progress:
            progress(1.0)
    files = {name: folder / name for name in MARKS if (folder / name).exists()} if folder else {}
    return Result(summary, table.arrays(), files)


def settings_from(config: Config, changes: Mapping[str, Any] | None, node: str | None) -> Settings:
    """The settings of a file, a preset or a mapping, with `changes` on top."""
    if config is not None and not isinstance(config, Mapping):
        return load_settings(config, changes, node)
    settings = config if isinstance(config, Settings) else Settings(config)
    return settings.replace(changes) if changes else settings


def settings_for(
    source: PathLike, settings: Settings, options: ReadOptions | None, node: str | None
) -> Settings:
    """The settings, with the URDF that a log recorded if they await one."""
    if not settings.awaits_description:
        return settings
    with open_source(Path(source).expanduser(), options) as log:
        return with_description(log, settings, node)


def model_files(
    pipeline: Pipeline, trusted: bool, conclusion: Conclusion | None = None
) -> dict[str, bytes]:
    """The model's own result files, such as an arm's URDF: of the answer, or the live estimate."""
    if not (model := pipeline.settings.compiled).file_marks:
        return {}
    if conclusion:
        judgement = conclusion.judgement
        theta = judgement.values[: len(model.parameters)]
        return model.result_files(theta, judgement.fit.information_root(), judgement.holds)
    residuals = pipeline.report().residuals
    noise = np.sqrt(np.mean(np.square(residuals.noise))) * residuals.widening
    root = information_root(np.array(pipeline.state()["factor"])) / (noise or 1)
    return model.result_files(pipeline.theta, root, trusted)


def _refuse_clashes(folder: Path, *others: PathLike | None) -> None:
    results = {os.path.realpath(folder / name) for name in MARKS}
    for path in others:
        if path is not None and os.path.realpath(path) in results:
            raise SettingError(
                f"the results would replace {path}. Choose another folder with --out"
            )


def command_words(path: Path, config: PathLike, options: ReadOptions, **more: Any) -> list[str]:
    """The command line that replays a log. `more` holds further flags, by their names."""
    given = {**dataclasses.asdict(options), **more, "columns": ",".join(options.columns) or None}
    flags = [("msg_path", each) for each in given.pop("msg_paths")] + list(given.items())
    log, file = (f"./{each}" if str(each).startswith("-") else str(each) for each in (path, config))
    words = ["gfrls", "replay", log, "--config", file]
    for name, value in flags:
        if value is not None:
            text = str(value).removesuffix(".0") if isinstance(value, float) else value
            words.append(f"--{name.replace('_', '-')}={text}")
    return words
