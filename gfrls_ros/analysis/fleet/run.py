"""Replay or tune many logs, and write each log's results and their comparison."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from gfrls_ros.analysis import replaying
from gfrls_ros.analysis.fleet.cluster import run_on_cluster
from gfrls_ros.analysis.fleet.local import run_locally
from gfrls_ros.analysis.fleet.names import folder_names, short_names
from gfrls_ros.analysis.fleet.page import render_fleet
from gfrls_ros.analysis.fleet.summary import CSV_MARK, FLEET_MARK, log_entry, summarize, to_csv
from gfrls_ros.analysis.replaying import Config, PathLike, settings_from
from gfrls_ros.analysis.tuning import run as tuning
from gfrls_ros.core.options import POSITIVE, Integer
from gfrls_ros.logs import ReadOptions
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay.folder import replacing_results
from gfrls_ros.replay.report import PAGE_MARK, require_libraries
from gfrls_ros.replay.summary import to_json
from gfrls_ros.settings import SettingError, Settings

SUMMARY, TABLE, REPORT = "fleet.json", "fleet.csv", "fleet.html"
MARKS = {SUMMARY: FLEET_MARK, TABLE: CSV_MARK, REPORT: PAGE_MARK}
LOGS_FOLDER = "logs"


@dataclasses.dataclass(frozen=True)
class Fleet:
    """The comparison of many logs."""

    summary: dict[str, Any]  # as in fleet.json
    files: dict[str, Path]  # the written files by name, without those of single logs


def replay_fleet(
    sources: Iterable[PathLike],
    config: Config = None,
    *,
    changes: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    options: ReadOptions | None = None,
    node: str | None = None,
    parameter_events: bool = False,
    load_state: PathLike | None = None,
    live_only: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fleet:
    """Replay each log on one of `jobs` local processes, or on the Dask cluster at `scheduler`.

    A log that fails is marked so in the summary. A fault that concerns every log raises
    SettingError, StateError or OutputError.
    A script must call this under `if __name__ == "__main__":`.
    """
    settings = settings_from(config, changes, node)
    if load_state is not None:
        load_state = _absolute(load_state)
        if not settings.awaits_description:
            Pipeline(settings).load_state(load_state)
    work = functools.partial(
        replaying.replay,
        node=node,
        parameter_events=parameter_events,
        load_state=load_state,
        live_only=live_only,
    )
    return _run(
        work, replaying.REPORT, sources, settings, out, report, options, jobs, scheduler, progress
    )


def tune_fleet(
    sources: Iterable[PathLike],
    config: Config = None,
    *,
    changes: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    ahead: float | None = None,
    keep_lags: bool = False,
    options: ReadOptions | None = None,
    node: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fleet:
    """Tune each log by itself, as `replay_fleet` replays them, and compare the tuned estimates."""
    settings = settings_from(config, changes, node)
    if ahead is not None:
        POSITIVE.read("ahead", ahead)
    work = functools.partial(tuning.tune, node=node, ahead=ahead, keep_lags=keep_lags)
    return _run(
        work, tuning.REPORT, sources, settings, out, report, options, jobs, scheduler, progress
    )


def _run(
    work: functools.partial[Any],
    report_name: str,
    sources: Iterable[PathLike],
    settings: Settings,
    out: PathLike | None,
    report: bool,
    options: ReadOptions | None,
    processes: int | None,
    scheduler: str | None,
    progress: Callable[[float], None] | None,
) -> Fleet:
    if processes is not None and scheduler is not None:
        raise SettingError("--jobs counts local processes, so it cannot go with --scheduler")
    processes = Integer(1, 1024).read("jobs", _cores() if processes is None else processes)
    paths = _distinct(sources)
    names = short_names(paths)
    folders = [f"{LOGS_FOLDER}/{each}" for each in folder_names(names)]
    root = None if out is None else Path(out).expanduser()
    if report and root:
        require_libraries()
    if options:  # a cluster's workers have their own working directories
        options = dataclasses.replace(options, msg_paths=tuple(map(_absolute, options.msg_paths)))
    work = functools.partial(work, config=settings, report=report, options=options)
    jobs = [
        functools.partial(work, path, out=root and _absolute(root / folder))
        for path, folder in zip(paths, folders, strict=True)
    ]
    with contextlib.ExitStack() as stack:
        staging = stack.enter_context(replacing_results(root, MARKS)) if root else None
        if root:
            stack.enter_context(_shared_folder(root / LOGS_FOLDER))
        ends = (
            run_locally(jobs, processes) if scheduler is None else run_on_cluster(jobs, scheduler)
        )
        logs = {}
        for index, outcome in stack.enter_context(contextlib.closing(ends)):
            logs[index] = log_entry(
                names[index], str(paths[index]), folders[index] if root else None, outcome
            )
            if progress:
                progress(len(logs) / len(jobs))
        summary = summarize(work.func.__name__, [logs[index] for index in sorted(logs)])
        if staging:
            (staging / SUMMARY).write_text(to_json(summary), "ascii")
            (staging / TABLE).write_bytes(to_csv(summary).encode(errors="replace"))
        if staging and report:
            page = render_fleet(summary, report_name)
            (staging / REPORT).write_text(page, "utf-8", errors="replace")
    files = {name: root / name for name in MARKS if report or name != REPORT} if root else {}
    return Fleet(summary, files)


@contextlib.contextmanager
def _shared_folder(folder: Path) -> Iterator[None]:
    """Create the logs' parent folder here, since a failing job removes the folders it made."""
    folder.mkdir(exist_ok=True)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            folder.rmdir()  # only if no log left anything in it


def _distinct(sources: Iterable[PathLike]) -> list[Path]:
    """Return each log once, so that none counts twice in the median."""
    if isinstance(sources, str | os.PathLike):
        raise SettingError(f"sources must be a list of logs, not the one path {sources}")
    paths: dict[str, Path] = {}
    for path in map(_absolute, sources):
        log = path.parent if path.name == "metadata.yaml" and path.is_file() else path
        paths.setdefault(os.path.realpath(log), log)
    if not paths:
        raise SettingError("no log is given: name at least one")
    return list(paths.values())


def _absolute(path: PathLike) -> Path:
    return Path(path).expanduser().absolute()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
