"""The fleet's comparison: as the plain data of `fleet.json`, as CSV, and as text."""

from __future__ import annotations

import csv
import dataclasses
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from gfrls_ros import __version__
from gfrls_ros.analysis.fleet.comparison import LEAST_LOGS, Distribution
from gfrls_ros.analysis.fleet.jobs import Outcome
from gfrls_ros.diagnostics.headlines import earlier_estimate, leading, verdict_word
from gfrls_ros.replay.summary import plain_data
from gfrls_ros.replay.table import as_text
from gfrls_ros.replay.terminal import aligned, wrapped
from gfrls_ros.replay.wording import spell_value

FORMAT = "gfrls_fleet"
FORMAT_VERSION = 1
FLEET_MARK = rb'"format": "%b"' % FORMAT.encode()
CSV_MARK = rb"\Alog,status,quantity,"
STATUSES = ("trusted", "stale", "untrusted", "failed")
Log = dict[str, Any]


def log_entry(name: str, path: str, folder: str | None, outcome: Outcome) -> Log:
    """What the fleet's summary keeps of one log."""
    entry: Log = {"name": name, "path": path, "folder": None, "status": "failed"}
    entry |= {"message": outcome.error, "values": {}, "warnings": [], "last_trusted": None}
    entry["basis"] = None
    if (summary := outcome.summary) is None:
        return entry
    status = verdict_word(summary).lower().replace("not ", "un")
    lead = leading(summary)
    earlier = earlier_estimate(summary) if lead is summary else None
    kept = earlier or lead
    # A stale estimate counts: it was trusted when its last sample came, as on a parked robot.
    values = {
        quantity: {key: each[key] for key in ("value", "std", "trusted")}
        for quantity, each in {**kept["parameters"], **kept["outputs"]}.items()
    }
    for each in summary.get("time_constants", ()):
        values[each["name"]] = {"value": each["found"], "std": None, "trusted": lead["trusted"]}
    entry["last_trusted"] = earlier and earlier["time"]
    if "recommended" in summary:
        entry["recommended"] = summary["recommended"]
    of_the_live = () if lead is summary else summary["live_warnings"]
    return entry | {
        "folder": folder,
        "status": status,
        "basis": lead.get("basis"),
        "message": lead["verdict"]
        + (
            f" Its values are the last trusted ones, at {earlier['time']:.4g} s." if earlier else ""
        ),
        "values": values,
        "warnings": [each for each in summary["warnings"] if each not in of_the_live],
    }


def summarize(command: str, logs: Sequence[Log]) -> dict[str, Any]:
    """Score every value against the trusted values. Only a trusted value can stand out."""
    quantities = {}
    for name in dict.fromkeys(name for log in logs for name in log["values"]):
        found = [(log, log["values"][name]) for log in logs if name in log["values"]]
        reliable = [each["value"] for _, each in found if each["trusted"]]
        distribution = Distribution.of([value for value in reliable if value is not None])
        for _, each in found:
            score = each["score"] = distribution.score(each["value"], each["std"])
            limit = distribution.limit
            is_far = score is not None and limit is not None and abs(score) > limit
            each["stands_out"] = is_far and each["trusted"]
        odd = [log["name"] for log, each in found if each["stands_out"]]
        quantities[name] = {**dataclasses.asdict(distribution), "standing_out": odd}
    counts = Counter(log["status"] for log in logs)
    return plain_data(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "gfrls_version": __version__,
            "command": command,
            "counts": {status: counts[status] for status in STATUSES},
            "quantities": quantities,
            "logs": logs,
        }
    )


def to_csv(summary: Mapping[str, Any]) -> str:
    """A row for each quantity of each log, and one for each log that failed."""
    text, keys = io.StringIO(), ("value", "std", "score")
    writer = csv.writer(text)
    writer.writerow(["log", "status", "quantity", *keys, "stands_out", "message", "trusted"])
    for log in summary["logs"]:
        for name, each in (log["values"] or {"": {}}).items():
            numbers = [each.get(key) for key in keys]
            odd, trusted = (str(each.get(key, "")).lower() for key in ("stands_out", "trusted"))
            row = [log["name"], log["status"], name, *numbers, odd, log["message"], trusted]
            writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def headline(summary: Mapping[str, Any]) -> str:
    """Count the logs by status, as in `5 logs: 4 trusted, 1 failed.`"""
    counts = ", ".join(f"{count} {status}" for status, count in summary["counts"].items() if count)
    return f"{len(summary['logs'])} logs: {counts}."


def findings(summary: Mapping[str, Any]) -> list[str]:
    """A sentence for each value that stands out, the farthest first."""
    quantities = summary["quantities"]
    if all(each["limit"] is None for each in quantities.values()):
        return [f"It takes {LEAST_LOGS} logs with a trusted estimate to tell which one stands out."]
    odd = [
        (log["name"], name, each)
        for log in summary["logs"]
        for name, each in log["values"].items()
        if each["stands_out"]
    ]
    return [
        f"{log} stands out: {name} is {spell_value(each['value'])}, and the fleet's median "
        f"{spell_value(quantities[name]['median'])} (score {each['score']:+.3g})."
        for log, name, each in sorted(odd, key=lambda item: -abs(item[2]["score"]))
    ] or ["No trusted estimate stands out."]


def describe(summary: Mapping[str, Any]) -> str:
    """A row for each log, what stands out, and why any estimate is missing or not trusted."""
    quantities, logs = summary["quantities"], summary["logs"]
    rows = [["", "", *(f"{name} " for name in quantities)]]
    rows += [
        [log["name"], log["status"], *(_cell(log, name) for name in quantities)] for log in logs
    ]
    for key in ("median", "spread") if quantities else ():
        numbers = (each[key] for each in quantities.values())
        rows.append([key, "", *("- " if each is None else f"{each:.5g} " for each in numbers)])
    legend = "* stands out   ? not trusted, and left out of the median"
    notes = findings(summary)
    for log in logs:
        if "recommended" in log:
            notes.append(f"{log['name']}: recommended: {log['recommended']['name']}.")
        if log["status"] != "trusted" or log.get("basis") in ("stretches", "end"):
            notes.append(
                f"{log['name']}: {'Failed: ' * (log['status'] == 'failed')}{log['message']}"
            )
        notes += [f"{log['name']}: Warning: {warning}" for warning in log["warnings"]]
    lines = [headline(summary), "", *aligned(rows), f"  {legend}", ""]
    return "\n".join(line.rstrip() for line in lines + [x for note in notes for x in wrapped(note)])


def _cell(log: Log, name: str) -> str:
    if (each := log["values"].get(name)) is None:
        return "- "
    mark = "?" if not each["trusted"] else "*" if each["stands_out"] else " "
    return spell_value(each["value"]) + mark
