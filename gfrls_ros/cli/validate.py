"""`gfrls validate`: how well a saved estimate predicts another recording."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfrls_ros.analysis.validation import validate
from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.read_options import add_read_options, read_options
from gfrls_ros.cli.results import show_json
from gfrls_ros.cli.settings_options import add_settings_options, read_settings
from gfrls_ros.replay.terminal import aligned, wrapped
from gfrls_ros.replay.wording import drop_counts

_ERRORS = ("relative_error", "initial_relative_error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "source", type=Path, metavar="SOURCE", help="a log that the estimate was not fitted to"
    )
    parser.add_argument(
        "--config", required=True, metavar="FILE|PRESET", help="the settings that it was made with"
    )
    parser.add_argument(
        "--load-state", required=True, metavar="FILE", help="the estimate, as a saved state"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON, alone")
    add_settings_options(parser)
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    """Predict the log, and print the errors."""
    with progress_bar(args.source.name) as progress:
        result = validate(
            args.source,
            read_settings(args),
            args.load_state,
            options=read_options(args),
            node=args.node,
            progress=progress,
        )
    if args.json:
        show_json(result, result["warnings"])
    else:
        print("\n".join(_describe(result)))
    return 0


def _describe(result: Mapping[str, Any]) -> list[str]:
    own, initial = (result[key] for key in _ERRORS)
    headline = "The measurement is always zero, so there is nothing to predict."
    if own is not None and initial is not None:
        headline = (
            f"The saved estimate predicts this log with an error of {_percent(own)}, and the "
            f"starting values with {_percent(initial)}."
        )
        headline += " The estimate is no improvement here." * (own >= initial)
    table = [
        ["", "estimate", "start"],
        *(
            [row["measurement"][:60], *(_percent(row[k]) for k in _ERRORS)]
            for row in result["rows"]
        ),
    ]
    dropped = drop_counts(result["samples"]["dropped"])
    notes = [
        "An error is the RMS of what is not predicted, over that of the measurement, after the "
        "low-pass and the gates.",
        *(f"Warning: {warning}" for warning in result["warnings"]),
        f"Samples: {result['samples']['used']:,} used" + f"; dropped: {dropped}" * bool(dropped),
    ]
    rows = [*aligned(table), ""] * (len(table) > 2)
    return [*wrapped(headline), "", *rows, *(line for note in notes for line in wrapped(note))]


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g} %" if share < 10 else f"{share:.3g} times"
