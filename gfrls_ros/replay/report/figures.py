"""The plots of a replay's report."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from gfrls_ros.replay.batches import quantity_names
from gfrls_ros.replay.report.page import BLUE, COLOURS, GREEN, ORANGE, RED, Plot
from gfrls_ros.replay.report.traces import FLAGS, Traces
from gfrls_ros.replay.wording import SIGMAS_95, spell_value, spell_width
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings

Trace = dict[str, Any]
_LOGARITHMIC = {"yaxis": {"type": "log", "exponentformat": "power"}}
_GREY = "#8a939e"
_PREDICTION_STYLES = (("measured", _GREY, 2.4), ("nominal", ORANGE, 1.0), ("identified", BLUE, 1.0))
_GAP_SAMPLES, _GAP_SHARE = 3, 0.002


class Figures:
    """Builds each group of plots from the thinned curves."""

    def __init__(self, summary: Mapping[str, Any], settings: Settings, traces: Traces) -> None:
        self._summary, self._settings, self._traces = summary, settings, traces
        self._curves = traces.curves()
        times = self._curves["time", 0]
        self._gaps = _gaps(times, (traces.stride + _GAP_SAMPLES) * traces.period)
        (self._time,) = _with_gaps(self._gaps, times)
        self.has_certificate = self._has("radius")
        time = summary["time"]
        self.end = max(float(traces.flags()[0, -1]), time["last_used"] + time["idle"])

    def settled(self) -> float:
        """The time from which the estimates count for the scale of their plots."""
        # By samples and not by seconds, since a gate may stay closed for most of a log.
        times, trusted = self._curves["time", 0], self._summary["time"]["first_trusted"]
        middle = float(np.median(times))
        return min(trusted, middle) if self._summary["trusted"] and trusted else middle

    def parameters(self) -> list[Plot]:
        """Each parameter and output, with its bands."""
        names = quantity_names(self._settings)
        found = {**self._summary["parameters"], **self._summary["outputs"]}
        plots = []
        for index in self._traces.shown:
            traces = [self._band("low", "high", index, "95 %", "rgba(0,114,178,0.2)", "band")]
            traces.append(self._line("value", index, "live estimate", BLUE, 1.6))
            if self._has("floor", index):
                fill = "rgba(230,159,0,0.26)"
                traces.insert(
                    0, self._band("floor", "ceiling", index, "certified", fill, "certified")
                )
            final = found[names[index]]
            note = f"live: {spell_value(final['value'], final['std'])} "
            note += f"{spell_width(final['std'], SIGMAS_95)} at the end"
            traces += self._answer_line(names[index])
            plots.append(Plot(names[index], traces, note=note, height=180, timed=True))
        return plots

    def fit(self) -> list[Plot]:
        """Measured against predicted, and the residuals, for each row."""
        described, plots = self._settings.compiled.describe(), []
        for row in range(min(self._traces.rows, self._traces.most_rows)):
            which = f", row {row + 1}" if self._traces.rows > 1 else ""
            both = [
                {**self._line("measured", row, "measured", _GREY, 1.8), "meta": "whole"},
                self._line("predicted", row, "predicted", BLUE),
            ]
            what = f"y = {described[row][0]}" if described else ""
            plots.append(
                Plot(f"Measured and predicted{which}", both, note=what, height=220, timed=True)
            )
            if self._settings.compiled.plots.has_residuals:
                residual = [self._line("residual", row, "residual", RED)]
                layout, note = {"yaxis": {"zeroline": True}}, "y − φθ before each update"
                plots.append(Plot(f"Residual{which}", residual, layout, note, 170, timed=True))
        return plots

    def predictions(self) -> list[Plot]:
        """For each row, y as measured and as the start and the final estimate predict it."""
        kept, stated, plots = self._traces.predictions, self._settings.compiled.plots, []
        if kept is None:
            return []
        time, curves = kept.curves()
        gaps = _gaps(time, (kept.stride + _GAP_SAMPLES) * self._traces.period)
        (times,) = _with_gaps(gaps, time)  # one array, which the page then stores once
        for (title, quantity), own in zip(stated.predictions, curves, strict=True):
            errors = np.linalg.norm(own[1:] - own[0], axis=1) / (np.linalg.norm(own[0]) or np.nan)
            _, *broken = _with_gaps(gaps, time, *own)
            traces = [
                {**_line(times, values, *style), "meta": "whole"}
                for values, style in zip(broken, _PREDICTION_STYLES, strict=True)
            ]
            note = (
                f"{quantity}. The {stated.start} is off by {errors[0]:.0%}, and the final "
                f"estimate by {errors[1]:.1%}"
            )
            plots.append(Plot(title, traces, note=note, height=200, timed=True))
        return plots

    def health(self) -> list[Plot]:
        """The covariance, the excitation, λ and the bounds on the error."""
        time, *values = _with_gaps(self._gaps, *self._traces.eigenvalues())
        names = ["largest", *(f"no. {rank}" for rank in range(2, len(values))), "smallest"]
        eigenvalues = [
            _line(time, each, name if len(values) > 1 else "P", colour, 1.4)
            for each, name, colour in zip(values, names, COLOURS, strict=False)
        ]
        excitation = self._broken(self._curves["excitation", 0])
        excitation = np.where(excitation > 0, excitation, np.nan)
        window = self._settings.window
        plots = [
            Plot(
                "Eigenvalues of the covariance P",
                eigenvalues,
                _LOGARITHMIC,
                "a steady rise is windup",
                timed=True,
            ),
            Plot(
                "Excitation",
                [_line(self._time, excitation, "excitation", GREEN, 1.4)],
                _LOGARITHMIC,
                f"the least eigenvalue of Σ φᵀΓ⁻¹φ over {window} samples, from below; blank at 0",
                170,
                timed=True,
            ),
            Plot(
                "Forgetting factor λ",
                [self._line("factor", 0, "λ", BLUE, 1.4)],
                note=f"method: {self._settings.forgetting.name}",
                height=130,
                timed=True,
            ),
        ]
        if self.has_certificate:
            bounds = [self._line("radius", 0, "certified half-widths' norm", ORANGE, 1.4)]
            if self._has("theorem"):
                bounds.append(self._line("theorem", 0, "Theorem 3", _GREY, 1.4))
            note = "Theorem 3 gives one only while A1 to A4 hold"
            plots.append(Plot("Bounds on the error", bounds, _LOGARITHMIC, note, timed=True))
        return plots

    def timeline(self) -> Plot:
        """When each flag held."""
        time, *flags = self._traces.flags()
        rows = {n: each for n, each in zip(FLAGS, flags, strict=True) if not np.isnan(each).all()}
        spans: dict[bool, list[tuple[float, float, int]]] = {True: [], False: []}
        stale_from = self.end - self._summary["time"]["idle"] + self._traces.timeout
        for place, (name, values) in enumerate(rows.items()):
            for start, end, holds in _runs(time, values):
                spans[holds].append((start, end, place))
            if self._summary["stale"] and name in FLAGS[:2]:
                spans[False].append((stale_from, self.end, place))
        traces = [
            _strip(spans[True], "yes", "#8fd3bd" if self._summary["trusted"] else "#c5ccd4"),
            _strip(spans[False], "no", RED),
        ]
        axis = {
            "tickvals": list(range(len(rows))),
            "ticktext": list(rows),
            "range": [len(rows) - 0.4, -0.6],
            "showgrid": False,
            "fixedrange": True,
        }
        layout = {"yaxis": axis, "hovermode": False, "barmode": "overlay"}
        return Plot("Timeline", traces, layout, height=50 + 18 * len(rows), timed=True)

    def _answer_line(self, name: str) -> list[Trace]:
        """The answer's value, if it is trusted, over the stretches that it rests on."""
        answer = self._summary.get("answer")
        if not answer or not (own := (answer["parameters"] | answer["outputs"])[name])["trusted"]:
            return []
        times = np.array([(start, end, end) for start, end in answer["stretches"]]).ravel()
        values = np.tile(np.array([own["value"]] * 2 + [None], float), len(times) // 3)
        return [{**_line(times, values, "answer", GREEN, 1.6), "mode": "lines"}]

    def _has(self, name: str, index: int = 0) -> bool:
        return (name, index) in self._curves and not np.isnan(self._curves[name, index]).all()

    def _broken(self, values: Floats) -> Floats:
        return _with_gaps(self._gaps, self._curves["time", 0], values)[1]

    def _line(self, name: str, index: int, legend: str, colour: str, width: float = 1) -> Trace:
        return _line(self._time, self._broken(self._curves[name, index]), legend, colour, width)

    def _band(self, low: str, high: str, index: int, name: str, fill: str, role: str) -> Trace:
        """page.js joins the two edges into shapes, which stay open where there is no value."""
        edges = [self._curves[low, index], self._curves[high, index]]
        if self._traces.stride > 2:
            pairs = np.arange(0, len(edges[0]), 2)
            outer = np.fmin.reduceat(edges[0], pairs), np.fmax.reduceat(edges[1], pairs)
            edges = [np.repeat(edge, 2)[: len(edges[0])] for edge in outer]
        edges = list(map(self._broken, edges))
        return {"x": self._time, "edges": edges, "name": name, "fillcolor": fill, "meta": role}


def _gaps(times: Floats, usual_step: float) -> Floats:
    """The middles of the stretches without a used sample that are long enough to see."""
    steps = np.diff(times)
    return (times[:-1] + steps / 2)[steps > max(usual_step, _GAP_SHARE * steps.sum())]


def _with_gaps(gaps: Floats, times: Floats, *curves: Floats) -> list[Floats]:
    """Add a time without a value inside each gap, so that no line crosses it."""
    places = np.searchsorted(times, gaps)
    return [np.insert(times, places, gaps), *(np.insert(each, places, np.nan) for each in curves)]


def _line(time: Floats, values: Floats, name: str, colour: str, width: float) -> Trace:
    present = np.pad(np.isfinite(values), 1)
    # A point between two gaps has no line, and would not show.
    is_alone = present[1:-1] & ~present[:-2] & ~present[2:]
    return {
        "x": time,
        "y": values,
        "name": name,
        "mode": "lines" if len(time) > 20 and not is_alone.any() else "lines+markers",
        "marker": {"size": 6 if len(time) <= 20 else 2.5},
        "line": {"color": colour, "width": width},
    }


def _runs(time: Floats, flags: Floats) -> list[tuple[float, float, bool]]:
    """The stretches over which a flag keeps its value."""
    states = np.nan_to_num(flags, nan=-1)
    cuts = [0, *(np.flatnonzero(np.diff(states)) + 1), len(states)]
    return [
        (time[start], time[min(end, len(time) - 1)], bool(states[start]))
        for start, end in itertools.pairwise(cuts)
        if states[start] >= 0
    ]


def _strip(spans: list[tuple[float, float, int]], name: str, colour: str) -> Trace:
    """Bars with an outline, so that one of a single sample still shows."""
    starts, ends, places = np.array(spans, dtype=float).reshape(-1, 3).T
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": starts,
        "x": ends - starts,
        "y": places,
        "width": 0.62,
        "marker": {"color": colour, "line": {"color": colour, "width": 1}},
    }
