"""The flags and the output that `replay` and `tune` share when they take many logs."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.results import show_json, show_text

if TYPE_CHECKING:
    from gfrls_ros.analysis.fleet import Fleet


def add_fleet_options(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --scheduler."""
    where = parser.add_argument_group("many logs").add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, metavar="N", help="how many local processes (default: one a core)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://host:8786"
    )


def is_fleet(args: argparse.Namespace) -> bool:
    """Either flag asks for a fleet's results too, so a script gets them however many logs match."""
    return len(args.sources) > 1 or args.jobs is not None or args.scheduler is not None


def run_fleet(work: Callable[..., Fleet], args: argparse.Namespace, shared: dict[str, Any]) -> int:
    """Run the logs, print their comparison, and return the exit status: 1 if any log failed."""
    from gfrls_ros.analysis.fleet.summary import describe

    with progress_bar(f"{len(args.sources)} logs") as progress:
        fleet = work(
            args.sources, jobs=args.jobs, scheduler=args.scheduler, progress=progress, **shared
        )
    logs = fleet.summary["logs"]
    failed = [f"{log['name']}: {log['message']}" for log in logs if log["status"] == "failed"]
    if args.json:
        show_json(fleet.summary, failed)
    else:
        show_text(describe(fleet.summary), fleet.files)
        if failed:
            print(f"gfrls: {len(failed)} of {len(logs)} logs failed", file=sys.stderr)
    return 1 if failed else 0
