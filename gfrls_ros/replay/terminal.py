"""A replay's summary as a few lines of text."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from gfrls_ros.diagnostics.headlines import earlier_estimate, headline
from gfrls_ros.logs.errors import printable
from gfrls_ros.replay.wording import (
    SIGMAS_95,
    drop_counts,
    spell_value,
    spell_width,
)

_THEORY = ("stability", "robustness")


def describe(
    summary: Mapping[str, Any], truth: Mapping[str, float] | None = None, details: bool = False
) -> str:
    """One sentence, a verdict for each estimate, and what to do. `details` adds the theory."""
    samples, time = summary["samples"], summary["time"]
    dropped = drop_counts(samples["dropped"])
    notes = [
        *summary["advice"],
        *(
            f"{name.capitalize()}: {finding['message']}"
            for name, finding in summary["findings"].items()
            if name != "estimate" and _is_worth_a_line(name, finding, summary, details)
        ),
        *(f"Warning: {warning}" for warning in summary["warnings"]),
        f"Samples: {samples['used']:,} used, from {time['first_used']:.4g} to "
        f"{time['last_used']:.4g} s" + (f"; dropped: {dropped}" if dropped else ""),
    ]
    lines = [*wrapped(headline(summary)), "", *_table(summary, truth), ""]
    lines += [line for note in notes for line in wrapped(note)]
    suggested, robustness = summary["suggested_bounds"], summary["robustness"]
    if not details:
        lines.append("For the guarantees and the bounds, open the report or add --details.")
    elif suggested and (robustness["status"] != "certified" or robustness["contradictions"]):
        lines += ["", "Suggested bounds for a certified interval, to paste under ros__parameters:"]
        lines += [*suggested["yaml"].splitlines(), *wrapped(suggested["effect"])]
    return "\n".join(lines)


def _is_worth_a_line(
    name: str, finding: Mapping[str, Any], summary: Mapping[str, Any], details: bool
) -> bool:
    if name in _THEORY:
        return details
    is_told = any(finding["message"] in each for each in summary["advice"])
    return finding["level"] != "ok" and not is_told


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table with its first column set left, and the others right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [
        "  " + "   ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells
    ]


def _table(summary: Mapping[str, Any], truth: Mapping[str, float] | None) -> list[str]:
    quantities = {**summary["parameters"], **summary["outputs"]}
    columns = [["", *quantities]]
    if earlier := earlier_estimate(summary):
        columns += _estimates(f"at {earlier['time']:.4g} s", earlier)
        then = {**earlier["parameters"], **earlier["outputs"]}.values()
        columns.append(["", *("trusted" if each["trusted"] else "not alone" for each in then)])
    columns += _estimates("at the end" if earlier else "estimate", summary)
    if summary["robustness"]["status"] not in ("undeclared", "not_applicable"):
        columns.append(["certified", *(spell_width(q.get("bound")) for q in quantities.values())])
    verdicts = ["", *(each["verdict"] for each in quantities.values())]
    columns.append([each.ljust(max(map(len, verdicts))) for each in verdicts])
    if truth:
        columns.append(["truth", *(spell_value(truth.get(name)) for name in quantities)])
    return [line.rstrip() for line in aligned(list(zip(*columns, strict=True)))]


def _estimates(heading: str, moment: Mapping[str, Any]) -> list[list[str]]:
    found = {**moment["parameters"], **moment["outputs"]}.values()
    return [
        [heading, *(spell_value(each["value"], each["std"]) for each in found)],
        ["95 %", *(spell_width(each["std"], SIGMAS_95) for each in found)],
    ]


def wrapped(text: str) -> list[str]:
    width = min(max(shutil.get_terminal_size((100, 0)).columns, 40), 100)
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
