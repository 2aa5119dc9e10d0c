"""`gfrls tune`: from a log to a ranked comparison and a settings file."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from gfrls_ros.cli.fleet_options import add_fleet_options, is_fleet, show_fleet
from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.read_options import add_read_options, read_options
from gfrls_ros.cli.replay import fail
from gfrls_ros.cli.settings_options import add_settings_options, read_settings
from gfrls_ros.replay import OutputError
from gfrls_ros.replay.fleet import tune_fleet
from gfrls_ros.replay.folder import DEFAULT_FOLDER
from gfrls_ros.replay.sources.errors import printable
from gfrls_ros.replay.summary import to_json
from gfrls_ros.replay.tuning import tune
from gfrls_ros.replay.tuning.summary import describe
from gfrls_ros.settings import preset_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "sources", nargs="+", type=Path, metavar="SOURCE", help="a bag, a ULog file or a table"
    )
    parser.add_argument(
        "--config",
        metavar="FILE|PRESET",
        help=f"the settings to start from: a file, or one of: {', '.join(preset_names())}",
    )
    add_settings_options(parser)
    parser.add_argument(
        "--ahead",
        type=float,
        metavar="S",
        help="score predictions this many seconds ahead (default: past the residuals' correlation)",
    )
    parser.add_argument(
        "--keep-lags", action="store_true", help="do not search the times of lag() and delay()"
    )
    results = parser.add_argument_group("results")
    results.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_FOLDER,
        metavar="DIR",
        help="the folder for the results (default: %(default)s)",
    )
    results.add_argument("--json", action="store_true", help="print the summary as JSON, alone")
    results.add_argument("--no-report", action="store_true", help="leave out the HTML page")
    add_fleet_options(parser)
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    """Tune on each log, and print the comparison."""
    settings = read_settings(args)
    shared = {
        "out": args.out,
        "report": not args.no_report,
        "ahead": args.ahead,
        "keep_lags": args.keep_lags,
        "options": read_options(args),
        "node": args.node,
    }
    try:
        if is_fleet(args):
            with progress_bar(f"{len(args.sources)} logs") as progress:
                where = {"jobs": args.jobs, "scheduler": args.scheduler}
                fleet = tune_fleet(args.sources, settings, progress=progress, **shared, **where)
            return show_fleet(fleet, args.json)
        with progress_bar(args.sources[0].name) as progress:
            tuning = tune(args.sources[0], settings, progress=progress, **shared)
    except OutputError as error:
        return fail(error)
    if args.json:
        for warning in tuning.summary["warnings"]:
            print(f"gfrls: {printable(warning)}", file=sys.stderr)
        print(to_json(tuning.summary), end="")
    else:
        print(describe(tuning.summary), end="\n\n")
        for path in tuning.files.values():
            print(f"Wrote {printable(str(path))}")
    return 0
