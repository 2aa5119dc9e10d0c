"""`gfrls replay`: from a log to estimates, a summary and a report."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

from gfrls_ros.cli.fleet_options import add_fleet_options, is_fleet, show_fleet
from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.read_options import add_read_options, read_options
from gfrls_ros.cli.settings_options import add_settings_options, read_settings
from gfrls_ros.replay import OutputError, Result, replay
from gfrls_ros.replay.folder import DEFAULT_FOLDER
from gfrls_ros.replay.sources.errors import printable
from gfrls_ros.replay.summary import to_json
from gfrls_ros.replay.terminal import describe
from gfrls_ros.settings import SettingError, Settings, preset_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "sources", nargs="+", type=Path, metavar="SOURCE", help="a bag, a ULog file or a table"
    )
    parser.add_argument(
        "--config",
        metavar="FILE|PRESET",
        help=f"the node's settings file, or one of: {', '.join(preset_names())}",
    )
    add_settings_options(parser)
    parser.add_argument(
        "--parameter-events",
        action="store_true",
        help="repeat the changes of settings that the bag recorded on /parameter_events",
    )
    parser.add_argument("--load-state", metavar="FILE", help="start from this saved state")
    results = parser.add_argument_group("results")
    results.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_FOLDER,
        metavar="DIR",
        help="the folder for the results (default: %(default)s)",
    )
    results.add_argument("--json", action="store_true", help="print summary.json and nothing else")
    results.add_argument("--no-report", action="store_true", help="leave out report.html")
    results.add_argument(
        "--save-state", metavar="FILE", help="save the final state, for estimator.state_file"
    )
    add_fleet_options(parser)
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    """Replay the log, and print what it shows."""
    settings = read_settings(args)
    try:
        if is_fleet(args):
            return _run_fleet(args, settings)
        with progress_bar(args.sources[0].name) as progress:
            result = replay(
                args.sources[0],
                settings,
                out=args.out,
                report=not args.no_report,
                options=read_options(args),
                node=args.node,
                parameter_events=args.parameter_events,
                load_state=args.load_state,
                save_state=args.save_state,
                progress=progress,
            )
    except OutputError as error:
        return fail(error)
    if args.json:
        for warning in result.summary["warnings"]:
            print(f"gfrls: {printable(warning)}", file=sys.stderr)
        print(to_json(result.summary), end="")
    else:
        show(result)
    return 0


def _run_fleet(args: argparse.Namespace, settings: Settings) -> int:
    from gfrls_ros.replay.fleet import replay_fleet  # one log need not wait for its libraries

    if args.save_state:
        raise SettingError("--save-state holds the state of one log: replay that log alone")
    with progress_bar(f"{len(args.sources)} logs") as progress:
        fleet = replay_fleet(
            args.sources,
            settings,
            out=args.out,
            report=not args.no_report,
            options=read_options(args),
            node=args.node,
            parameter_events=args.parameter_events,
            load_state=args.load_state,
            jobs=args.jobs,
            scheduler=args.scheduler,
            progress=progress,
        )
    return show_fleet(fleet, args.json)


def show(result: Result, truth: Mapping[str, float] | None = None) -> None:
    """Print the summary in words, and where the files are."""
    print(describe(result.summary, truth), end="\n\n")
    for path in result.files.values():
        print(f"Wrote {printable(str(path))}")


def fail(error: OutputError) -> int:
    """Say why nothing was written, and return the exit status."""
    print(f"gfrls: {printable(str(error))}", file=sys.stderr)
    return 1
