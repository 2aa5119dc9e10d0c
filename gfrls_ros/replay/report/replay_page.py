"""The report of one replay."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfrls_ros.diagnostics.headlines import earlier_estimate, headline, live_headline, verdict_word
from gfrls_ros.replay.batches import quantity_names
from gfrls_ros.replay.report.figures import Figures
from gfrls_ros.replay.report.page import render
from gfrls_ros.replay.report.traces import Traces
from gfrls_ros.replay.wording import DROP_REASONS, PASTE
from gfrls_ros.settings import Settings

_MOST_LISTED = 50


def render_report(summary: Mapping[str, Any], settings: Settings, traces: Traces) -> str:
    """The whole page as text."""
    figures, start = Figures(summary, settings, traces), float(traces.flags()[0, 0])
    return render(
        Path(__file__).with_name("templates") / "replay.html",
        {
            "range": [start, figures.end if figures.end > start else start + 1],
            "settled": figures.settled(),
            "marks": [change["time"] for change in summary["changes"][:_MOST_LISTED]],
            "left_out": _left_out(summary),
        },
        summary=summary,
        answer=summary.get("answer"),
        live_headline=live_headline(summary),
        paste=PASTE,
        left_out=bool(_left_out(summary)),
        headline=headline(summary),
        word=verdict_word(summary),
        earlier=earlier_estimate(summary),
        name=Path(summary["source"]["path"]).name or summary["source"]["path"],
        settings=settings,
        figures=figures,
        stride=traces.stride,
        predictions=traces.predictions,
        unplotted=len(quantity_names(settings)) - len(traces.shown),
        unplotted_rows=0 if traces.predictions else max(traces.rows - traces.most_rows, 0),
        drop_reasons=DROP_REASONS,
        most_listed=_MOST_LISTED,
    )


def _left_out(summary: Mapping[str, Any]) -> list[tuple[float, float]]:
    """The times with used samples that the answer does not rest on."""
    if not (answer := summary.get("answer")) or answer["basis"] == "whole_log":
        return []
    time = summary["time"]
    edges = [time["first_used"], *itertools.chain(*answer["stretches"]), time["last_used"]]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]
