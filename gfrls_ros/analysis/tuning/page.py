"""The tuner's comparison as an HTML page."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfrls_ros.analysis.tuning.candidates import GIVEN
from gfrls_ros.analysis.tuning.summary import (
    faults,
    settings_file,
    spell_settings,
    spell_time_constant,
)
from gfrls_ros.analysis.tuning.tuner import Tuning
from gfrls_ros.replay.report.page import BLUE, COLOURS, GREEN, ORANGE, RED, Plot, render

_MOST_PLOTTED = 12
_GREY = "#8a939e"
_MARGIN = {"l": 88, "r": 12, "t": 22, "b": 44}


def render_tuning(tuning: Tuning, summary: Mapping[str, Any]) -> str:
    """The whole page as text."""
    seconds, path = tuning.plotted_seconds, summary["source"]["path"]
    return render(
        Path(__file__).with_name("templates") / "tuning.html",
        {"range": [seconds[0], max(seconds[-1], seconds[0] + tuning.period)]},
        summary=summary,
        name=Path(path).name or path,
        comparison=[_ranking(tuning), _memories(tuning), *_time_constants(tuning)],
        estimates=_estimates(tuning),
        settings_file=settings_file(tuning),
        faults=faults,
        spell_settings=spell_settings,
        spell_time_constant=spell_time_constant,
    )


def _ranking(tuning: Tuning) -> Plot:
    chosen, candidates = tuning.recommended, tuning.candidates
    colours = [GREEN if each is chosen else BLUE if each.safe else RED for each in candidates]
    traces = [
        {
            "name": name,
            "x": [getattr(each, key) / (getattr(chosen, key) or 1) for each in candidates],
            "y": [each.name for each in candidates],
            "mode": "markers",
            "marker": {"color": colours, "symbol": symbol, "size": 9},
        }
        for key, name, symbol in (
            ("error", "where chosen", "circle"),
            ("held_out_error", "held out", "diamond-open"),
        )
    ]
    return Plot(
        "Prediction error over that of the recommended",
        traces,
        {"yaxis": {"autorange": "reversed", "dtick": 1}},
        "green: recommended; red: winds up or is improper",
        60 + 20 * len(candidates),
    )


def _memories(tuning: Tuning) -> Plot:
    traces: list[dict[str, Any]] = []
    for candidate in (tuning.recommended, *tuning.candidates):
        points = sorted(
            (trial.memory * tuning.period, trial.error)
            for trial in tuning.trials
            if trial.family == candidate.name and trial.memory
        )
        if points and len(traces) < 4 and all(each["name"] != candidate.name for each in traces):
            traces.append(_curve(points, candidate.name, COLOURS[len(traces)]))
    layout = {"xaxis": _seconds_axis("memory"), "yaxis": {"type": "log"}, "margin": _MARGIN}
    note = "the leading methods; a flat bottom means that the exact value matters little"
    return Plot("Error against memory", traces, layout, note, 300)


def _time_constants(tuning: Tuning) -> list[Plot]:
    plots = []
    for each in tuning.time_constants:
        if not each.curve:
            continue
        given = [point for point in each.curve if point[0] == each.given]
        traces = [
            _curve([point for point in each.curve if point[0] > 0], "tried", BLUE),
            {**_curve(given, "given", ORANGE), "mode": "markers"},
        ]
        traces[1]["marker"] = {"size": 11, "color": ORANGE}
        layout = {"xaxis": _seconds_axis("time constant"), "margin": _MARGIN}
        plots.append(Plot(f"Error against {each.name}", traces, layout, "over the best", 240))
    return plots


def _estimates(tuning: Tuning) -> list[Plot]:
    given = next(each for each in tuning.candidates if each.name == GIVEN)
    shown = {GIVEN: (given, _GREY), "recommended": (tuning.recommended, GREEN)}
    return [
        Plot(
            name,
            [
                {
                    "name": label,
                    "x": tuning.plotted_seconds,
                    "y": candidate.theta[:, index],
                    "mode": "lines",
                    "line": {"color": colour, "width": 1.5},
                }
                for label, (candidate, colour) in shown.items()
            ],
            height=170,
            timed=True,
        )
        for index, name in enumerate(tuning.settings.model.parameters[:_MOST_PLOTTED])
    ]


def _curve(points: list[tuple[float, float]], name: str, colour: str) -> dict[str, Any]:
    return {
        "name": name,
        "x": [point[0] for point in points],
        "y": [point[1] for point in points],
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5},
    }


def _seconds_axis(title: str) -> dict[str, Any]:
    return {"type": "log", "dtick": 1, "ticksuffix": " s", "title": {"text": title}}
