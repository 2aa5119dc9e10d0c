"""A replay's summary as a few lines of text."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gfrls_ros.diagnostics.headlines import earlier_estimate, headline, leading, live_headline
from gfrls_ros.logs.errors import printable
from gfrls_ros.replay.wording import (
    PASTE,
    SIGMAS_95,
    drop_counts,
    spell_value,
    spell_width,
)

_THEORY = ("stability", "robustness")


def describe(
    summary: Mapping[str, Any], truth: Mapping[str, float] | None = None, details: bool = False
) -> str:
    """The verdict, each value with its own, and what to do. `details` adds the live estimate's."""
    samples, time, lead = summary["samples"], summary["time"], leading(summary)
    dropped, is_live = drop_counts(samples["dropped"]), lead is summary
    hidden = () if is_live or details else summary["live_warnings"]
    notes = [
        *lead["advice"],
        *_findings(summary, is_live, is_live and details),
        *(f"Warning: {each}" for each in summary["warnings"] if each not in hidden),
        f"Samples: {samples['used']:,} used, from {time['first_used']:.4g} to "
        f"{time['last_used']:.4g} s" + (f"; dropped: {dropped}" if dropped else ""),
    ]
    lines = [*wrapped(headline(summary)), "", *_table(summary, lead, truth), ""]
    lines += [line for note in notes for line in wrapped(note)]
    if details and not is_live:
        lines += [
            "",
            *wrapped(f"The live estimate, as a node would have had it. {live_headline(summary)}"),
        ]
        lines += ["", *_table(summary, summary, truth), ""]
        notes = [*summary["advice"], *_findings(summary, True, True)]
        lines += [line for note in notes for line in wrapped(note)]
    suggested, robustness = summary["suggested_bounds"], summary["robustness"]
    if not details and is_live:
        lines.append("For the guarantees and the bounds, open the report or add --details.")
    elif not details:
        lines += wrapped(
            "'live' is what a node would have had at the end. For its flag and the guarantees, "
            "open the report or add --details."
        )
    elif suggested and (robustness["status"] != "certified" or robustness["contradictions"]):
        lines += ["", "Suggested bounds for a certified interval, to paste under ros__parameters:"]
        lines += [*suggested["yaml"].splitlines(), *wrapped(suggested["effect"])]
    return "\n".join(lines)


def _findings(summary: Mapping[str, Any], of_the_live: bool, with_theory: bool) -> Iterator[str]:
    """The statuses that are worth a line. Only that of the inputs concerns the answer too."""
    for name, finding in summary["findings"].items():
        is_told = of_the_live and any(finding["message"] in each for each in summary["advice"])
        is_news = finding["level"] != "ok" and not is_told and name != "estimate"
        if with_theory if name in _THEORY else is_news and (of_the_live or name == "inputs"):
            yield f"{name.capitalize()}: {finding['message']}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table with its first column set left, and the others right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [
        "  " + "   ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells
    ]


def _table(
    summary: Mapping[str, Any], lead: Mapping[str, Any], truth: Mapping[str, float] | None
) -> list[str]:
    """The values of `lead`, which is the summary's answer or the summary itself."""
    quantities, live = ({**each["parameters"], **each["outputs"]} for each in (lead, summary))
    columns = [["", *quantities]]
    if earlier := lead is summary and earlier_estimate(summary):
        columns += _estimates(f"at {earlier['time']:.4g} s", earlier)
        then = {**earlier["parameters"], **earlier["outputs"]}.values()
        columns.append(["", *("trusted" if each["trusted"] else "not alone" for each in then)])
    columns += _estimates("at the end" if earlier else "estimate", lead)
    if any(units := [summary.get("units", {}).get(name, "") for name in quantities]):
        columns.append([each.ljust(max(map(len, units))) for each in ["", *units]])
    verdicts = ["", *(each["verdict"] for each in quantities.values())]
    columns.append([each.ljust(max(map(len, verdicts))) for each in verdicts])
    if lead is not summary:
        columns.append(["live", *(spell_value(each["value"]) for each in live.values())])
    if summary["robustness"]["status"] not in ("undeclared", "not_applicable"):
        certified = ["certified", *(spell_width(each.get("bound")) for each in live.values())]
        columns.insert(len(columns) - (lead is summary), certified)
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
    """Lines that fit the terminal. Flags to paste stay whole, on a line of their own."""
    before, paste, flags = text.partition(PASTE)
    if flags:
        return [*wrapped(before + paste.rstrip()), f"    {printable(flags)}"]
    width = min(max(shutil.get_terminal_size((100, 0)).columns, 40), 100)
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
