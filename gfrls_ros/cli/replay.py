"""`gfrls replay`: from a log to estimates, a summary and a report."""

from __future__ import annotations

import argparse

from gfrls_ros.cli.fleet_options import add_fleet_options, is_fleet, run_fleet
from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.read_options import add_read_options
from gfrls_ros.cli.results import add_run_options, run_options, show_json, show_text
from gfrls_ros.replay import replay
from gfrls_ros.replay.terminal import describe
from gfrls_ros.settings import SettingError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_run_options(parser)
    parser.add_argument(
        "--parameter-events",
        action="store_true",
        help="repeat the changes of settings that the bag recorded on /parameter_events",
    )
    parser.add_argument(
        "--live-only",
        action="store_true",
        help="give only what a node would have had, without the answer from the whole log",
    )
    parser.add_argument(
        "--details",
        action="store_true",
        help="also print the live estimate's flag, the conditions A1 to A8, and suggested bounds",
    )
    parser.add_argument("--load-state", metavar="FILE", help="start from this saved state")
    parser.add_argument(
        "--save-state", metavar="FILE", help="save the final state, for estimator.state_file"
    )
    add_fleet_options(parser)
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    """Replay the log, and print what it shows."""
    shared = run_options(args) | {
        "parameter_events": args.parameter_events,
        "load_state": args.load_state,
        "live_only": args.live_only,
    }
    if is_fleet(args):
        from gfrls_ros.analysis.fleet import replay_fleet  # one log need not wait for its libraries

        if args.save_state:
            raise SettingError("--save-state holds the state of one log: replay that log alone")
        return run_fleet(replay_fleet, args, shared)
    with progress_bar(args.sources[0].name) as progress:
        result = replay(args.sources[0], save_state=args.save_state, progress=progress, **shared)
    if args.json:
        show_json(result.summary, result.summary["warnings"])
    else:
        show_text(describe(result.summary, details=args.details), result.files)
    return 0
