"""The flags and the output that `replay` and `tune` share when they take many logs."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from gfrls_ros.replay.sources.errors import printable
from gfrls_ros.replay.summary import to_json

if TYPE_CHECKING:
    from gfrls_ros.replay.fleet import Fleet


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


def show_fleet(fleet: Fleet, as_json: bool) -> int:
    """Print the comparison, and return the exit status: 1 if any log failed."""
    from gfrls_ros.replay.fleet.summary import describe

    failed = [log for log in fleet.summary["logs"] if log["status"] == "failed"]
    if as_json:
        for log in failed:
            print(printable(f"gfrls: {log['name']}: {log['message']}"), file=sys.stderr)
        print(to_json(fleet.summary), end="")
    else:
        print(describe(fleet.summary), end="\n\n")
        for path in fleet.files.values():
            print(f"Wrote {printable(str(path))}")
        if failed:
            print(
                f"gfrls: {len(failed)} of {len(fleet.summary['logs'])} logs failed", file=sys.stderr
            )
    return 1 if failed else 0
