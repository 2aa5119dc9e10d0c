"""`gfrls tune`: from a log to a ranked comparison and a settings file."""

from __future__ import annotations

import argparse

from gfrls_ros.analysis.fleet import tune_fleet
from gfrls_ros.analysis.tuning import tune
from gfrls_ros.analysis.tuning.summary import describe
from gfrls_ros.cli.fleet_options import add_fleet_options, is_fleet, run_fleet
from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.read_options import add_read_options
from gfrls_ros.cli.results import add_run_options, run_options, show_json, show_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_run_options(parser)
    parser.add_argument(
        "--ahead",
        type=float,
        metavar="S",
        help="score predictions this many seconds ahead (default: past the residuals' correlation)",
    )
    parser.add_argument(
        "--keep-lags", action="store_true", help="do not search the times of lag() and delay()"
    )
    add_fleet_options(parser)
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    """Tune on each log, and print the comparison."""
    shared = run_options(args) | {
        "ahead": args.ahead,
        "keep_lags": args.keep_lags,
    }
    if is_fleet(args):
        return run_fleet(tune_fleet, args, shared)
    with progress_bar(args.sources[0].name) as progress:
        tuning = tune(args.sources[0], progress=progress, **shared)
    if args.json:
        show_json(tuning.summary, tuning.summary["warnings"])
    else:
        show_text(describe(tuning.summary), tuning.files)
    return 0
