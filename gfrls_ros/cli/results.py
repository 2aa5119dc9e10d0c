"""The flags and the output of the commands that turn logs into result files."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gfrls_ros.cli.read_options import read_options
from gfrls_ros.cli.settings_options import add_settings_options, read_settings
from gfrls_ros.logs.errors import printable
from gfrls_ros.replay.folder import DEFAULT_FOLDER
from gfrls_ros.replay.summary import to_json
from gfrls_ros.settings import preset_names


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add the sources, their settings, and where the results go."""
    parser.add_argument(
        "sources",
        nargs="+",
        type=Path,
        metavar="SOURCE",
        help="a bag, a flight log, a table or a file of arrays",
    )
    parser.add_argument(
        "--config",
        metavar="FILE|PRESET",
        help=f"the node's settings file, or one of: {', '.join(preset_names())}",
    )
    add_settings_options(parser)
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


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those flags and the ones for reading, as the keywords that `replay` and `tune` both take."""
    return {
        "config": read_settings(args),
        "out": args.out,
        "report": not args.no_report,
        "options": read_options(args),
        "node": args.node,
    }


def show_json(summary: Mapping[str, Any], warnings: Iterable[str]) -> None:
    """Print the summary alone on standard output."""
    for warning in warnings:
        print(f"gfrls: {printable(warning)}", file=sys.stderr)
    print(to_json(summary), end="")


def show_text(text: str, files: Mapping[str, Path]) -> None:
    """Print the summary in words, and where the files are."""
    print(text, end="\n\n")
    for path in files.values():
        print(f"Wrote {printable(str(path))}")
