"""A replay's summary as a few lines of text."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from gfrls_ros.replay.sources.errors import printable
from gfrls_ros.replay.wording import SIGMAS_95, drop_counts, spell_value, spell_width


def describe(summary: Mapping[str, Any], truth: Mapping[str, float] | None = None) -> str:
    """The verdict, the estimates, what needs attention, and the suggested bounds."""
    samples, time, robustness = summary["samples"], summary["time"], summary["robustness"]
    dropped = drop_counts(samples["dropped"])
    lines = [
        *wrapped(summary["verdict"]),
        "",
        *aligned(_rows(summary, truth)),
        "",
        *wrapped(
            f"Samples: {samples['used']:,} used, from {time['first_used']:.4g} to "
            f"{time['last_used']:.4g} s" + (f"; dropped: {dropped}" if dropped else "")
        ),
    ]
    for name, finding in summary["findings"].items():
        if name in ("stability", "robustness") or (name != "estimate" and finding["level"] != "ok"):
            lines += wrapped(f"{name.capitalize()}: {finding['message']}")
    for warning in summary["warnings"]:
        lines += wrapped(f"Warning: {warning}")
    suggested = summary["suggested_bounds"]
    if suggested and (robustness["status"] != "certified" or robustness["contradictions"]):
        lines += ["", "Suggested bounds for a certified interval, to paste under ros__parameters:"]
        lines += suggested["yaml"].splitlines()
    return "\n".join(lines)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table with its first column set left, and the others right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [
        "  " + "   ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells
    ]


def _rows(summary: Mapping[str, Any], truth: Mapping[str, float] | None) -> list[list[str]]:
    quantities = {**summary["parameters"], **summary["outputs"]}
    found = quantities.values()
    columns = {
        "": list(quantities),
        "estimate": [spell_value(each["value"], each["std"]) for each in found],
        "95 %": [spell_width(each["std"], SIGMAS_95) for each in found],
    }
    if summary["robustness"]["status"] != "undeclared":
        columns["certified"] = [spell_width(each.get("bound")) for each in found]
    if truth:
        columns["truth"] = [spell_value(truth.get(name)) for name in quantities]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def wrapped(text: str) -> list[str]:
    width = min(max(shutil.get_terminal_size((100, 0)).columns, 40), 100)
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
