"""The fleet's comparison as an HTML page."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfrls_ros.analysis.fleet.summary import findings, headline
from gfrls_ros.replay.report.page import BLUE, RED, Plot, label, render
from gfrls_ros.replay.wording import SIGMAS_95

_MOST_PLOTTED = 24
_MOST_LABELLED = 40
_STYLES = {
    "in line": (BLUE, "circle"),
    "stands out": (RED, "diamond"),
    "not trusted": ("#8a939e", "x-thin-open"),
}


def render_fleet(summary: Mapping[str, Any], report_name: str) -> str:
    """The whole page as text. It links to the file `report_name` in each log's folder."""
    quantities = summary["quantities"]
    odd_first = sorted(quantities, key=lambda name: not quantities[name]["standing_out"])
    return render(
        Path(__file__).with_name("templates") / "fleet.html",
        summary=summary,
        headline=headline(summary),
        findings=findings(summary),
        has_odd=any(each["standing_out"] for each in quantities.values()),
        plots=[_across_logs(summary, name) for name in odd_first[:_MOST_PLOTTED]],
        report_name=report_name,
    )


def _across_logs(summary: Mapping[str, Any], name: str) -> Plot:
    logs, fleet = summary["logs"], summary["quantities"][name]
    names = [label(log["name"], 40) for log in logs]
    groups: dict[str, list[tuple[int, Any]]] = {}
    for index, log in enumerate(logs):
        if each := log["values"].get(name):
            group = "stands out" if each["stands_out"] else "in line"
            group = group if each["trusted"] else "not trusted"
            groups.setdefault(group, []).append((index, each))
    traces = [
        {
            "name": group,
            "x": [index for index, _ in points],
            "y": [each["value"] for _, each in points],
            "hovertext": [names[index] for index, _ in points],
            "hoverinfo": "text+y",
            "error_y": {
                "array": [SIGMAS_95 * (each["std"] or 0) for _, each in points],
                "visible": group != "not trusted",  # these can be wide enough to hide the rest
                "thickness": 1,
            },
            "mode": "markers",
            "marker": {"color": _STYLES[group][0], "symbol": _STYLES[group][1], "size": 9},
        }
        for group, points in groups.items()
    ]
    layout: dict[str, Any] = {"showlegend": True, "xaxis": {"range": [-0.5, len(logs) - 0.5]}}
    if len(logs) <= _MOST_LABELLED:
        layout["xaxis"] |= {"tickvals": list(range(len(logs))), "ticktext": names}
    if (median := fleet["median"]) is not None:
        line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": median, "y1": median}
        layout["shapes"] = [{**line, "line": {"width": 1, "dash": "dot"}}]
    return Plot(name, traces, layout, "with 95 % intervals; dotted: the median", 230)
