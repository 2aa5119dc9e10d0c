"""Search for the best constant times in `lag` and `delay`, rebuilding the samples for each."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from gfrls_ros.analysis.tuning.families import rounded
from gfrls_ros.analysis.tuning.rows import build_rows, run_pipeline
from gfrls_ros.analysis.tuning.scoring import LEAST_SCORED, Scorer, robust_loss, typical_size
from gfrls_ros.logs import SourceError
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import SettingError, Settings
from gfrls_ros.settings.table import CONSTANT_PREFIX, NONLINEAR_PREFIX
from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.syntax import parse_equation

Sampling = Callable[[Settings], Sequence[SampleBlock]]
_GRID_RATIO = math.sqrt(2)
_MOST_OUTSIDE = 0.05  # of the log's last quarter
_LEAST_GAIN = 0.005  # a smaller share of the loss is no reason to change the user's number
_ROUNDS, _REFINED_WELLS = 3, 2


@dataclass(frozen=True)
class TimeConstant:
    """A searched lag or delay, in seconds, with the error at each value tried."""

    name: str
    given: float
    found: float
    note: str  # why it was left as given; empty if it was not
    curve: list[tuple[float, float]]  # (seconds, error over that of the best)


@dataclass(frozen=True)
class _Written:
    """A time to search, and the places where the model's text has it. A named constant has none."""

    name: str
    value: float
    places: tuple[Place, ...]


def identified_time_constants(
    settings: Settings, blocks: Sequence[SampleBlock]
) -> tuple[Settings, list[TimeConstant]]:
    """Set each non-linear parameter's start to the estimator's result, so it needs no search."""
    estimates, model = run_pipeline(Pipeline(settings), blocks), settings.compiled
    changes, times = dict[str, Any](), []
    for index, (name, given) in enumerate(model.nonlinear.items(), len(model.parameters)):
        trusted = np.flatnonzero(estimates.concerns[:, index] == 0)
        found = rounded(float(estimates.theta[trusted[-1] if len(trusted) else -1, index]))
        found, note = min(max(found, given.low), given.high), ""
        if not len(trusted) and found in (given.low, given.high):
            found, note = given.start, "the estimator ends at a limit of its range"
        changes[NONLINEAR_PREFIX + name] = given._replace(start=found)
        if name in settings.constants:
            changes[CONSTANT_PREFIX + name] = found
        if name in model.nonlinear_times():
            times.append(TimeConstant(name, given.start, found, note, []))
    return settings.replace(changes), times


def search_time_constants(
    settings: Settings, sampling: Sampling, scorer: Scorer, ahead: float | None
) -> tuple[Settings, list[TimeConstant]]:
    """Return the settings with the best times written in, and what was found for each."""
    written, results = _written(settings)
    values = [each.value for each in written]
    found: dict[int, TimeConstant] = {}
    for _ in range(_ROUNDS):
        before = list(values)
        for index, each in enumerate(written):

            def with_time(seconds: float, index: int = index) -> Settings:
                return _rewrite(settings, written, [*values[:index], seconds, *values[index + 1 :]])

            found[index] = _Line(with_time, sampling, scorer).search(each)
            values[index] = found[index].found
        if np.allclose(values, before, rtol=0.03, atol=0):
            break
        # The scorer's scale and `ahead` came from a wrong time's large, slow residuals. Renew them.
        better = _rewrite(settings, written, values)
        scorer = Scorer(build_rows(better, sampling(better)), ahead)
    return _rewrite(settings, written, values), [*found.values(), *results]


def _written(settings: Settings) -> tuple[list[_Written], list[TimeConstant]]:
    """The numbers to search, and the times that are formulas of other signals."""
    definitions = {}
    for index, text in enumerate(settings.model.signals):
        left, right = parse_equation(Place("model.signals", index, text))
        definitions[left[-1].text] = right
    written: dict[str, _Written] = {}
    formulas, named = [], {*definitions, *settings.constants}
    for name, value in settings.compiled.time_constants().items():
        while len(terms := definitions.get(name, [])) == 1 and terms[0].text in named:
            name = terms[0].text
        if not terms:
            written[name] = _Written(name, value, ())
        elif any(term.kind == "name" and term.text in named for term in terms):
            note = "it is computed from other signals, and keeps following them"
            formulas.append(TimeConstant(name, value, value, note, []))
        else:
            whole = terms[-1].place
            written[name] = _Written(name, value, (whole.at(whole.text.index("=") + 1, 10**9),))
    literals = settings.compiled.literal_time_constants()
    for value in dict.fromkeys(literals.values()):  # equal numbers stay equal
        places = tuple(place for place in literals if literals[place] == value)
        first = places[0]
        where = first.setting if first.index is None else f"{first.setting}[{first.index}]"
        written[f"{value}"] = _Written(f"{value:g} in {where}", value, places)
    return list(written.values()), formulas


def _rewrite(settings: Settings, written: Sequence[_Written], values: Sequence[float]) -> Settings:
    edits = [
        (place, value)
        for each, value in zip(written, values, strict=True)
        if value != each.value
        for place in each.places
    ]
    texts: dict[str, list[str]] = {}
    for place, value in sorted(edits, key=lambda edit: -edit[0].start):
        given = settings[place.setting]
        entries = texts.setdefault(place.setting, [given] if place.index is None else list(given))
        text = entries[place.index or 0]
        before, after = text[: place.start], text[place.end :]
        entries[place.index or 0] = f"{before}{'' if after else ' '}{value!r}{after}"
    constants = {
        CONSTANT_PREFIX + each.name: value
        for each, value in zip(written, values, strict=True)
        if not each.places
    }
    return settings.replace(
        {name: each[0] if name == "model.gate" else each for name, each in texts.items()}
        | constants
    )


class _Line:
    """The loss as a function of one time, on the samples that are usable with the user's time."""

    def __init__(
        self, with_time: Callable[[float], Settings], sampling: Sampling, scorer: Scorer
    ) -> None:
        self._with_time, self._sampling, self._scorer = with_time, sampling, scorer
        self._entries = scorer.rows.entries[scorer.scored[scorer.choosing_samples]]
        self._variation = _variation(scorer)
        self._losses: dict[float, float] = {}

    def search(self, written: _Written) -> TimeConstant:
        rows, given = self._scorer.rows, written.value
        shortest = rows.period / 2
        longest = max(min(max(20 * given, 200 * rows.period), len(rows) * rows.period / 20), given)
        count = math.ceil(math.log(longest / shortest, _GRID_RATIO)) + 1
        grid = sorted({0.0, given, *map(rounded, np.geomspace(shortest, longest, count))})
        losses = [self._loss(seconds) for seconds in grid]
        # Refine several minima: the true one may be so narrow that the grid favours a broad one.
        for index in _wells(losses)[:_REFINED_WELLS]:
            low, high = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]
            with np.errstate(invalid="ignore"):
                minimize_scalar(
                    self._loss, bounds=(low, high), method="bounded", options={"xatol": high / 300}
                )
        best = min(self._losses, key=self._losses.__getitem__)
        least = max(self._losses[best], 1e-300)
        note = ""
        if math.isinf(least):
            note = "no value gives an estimate within bounds.limits"
        elif not least < self._loss(given) * (1 - max(_LEAST_GAIN, 3 * self._scorer.price)):
            note = "no other value predicts clearly better"
        elif best > grid[-2] and losses[-1] <= min(losses):
            note = f"the error still falls at {longest:.3g} s, so the log does not settle it"
        curve = [
            (seconds, math.sqrt(loss / least))
            for seconds, loss in sorted(self._losses.items())
            if math.isfinite(loss)
        ]
        return TimeConstant(written.name, given, given if note else best, note, curve)

    def _loss(self, seconds: float) -> float:
        seconds = rounded(seconds)
        if seconds not in self._losses:
            try:
                self._losses[seconds] = self._measure(self._with_time(seconds))
            except (SettingError, SourceError):  # such as a delay that leaves no sample
                self._losses[seconds] = math.inf
        return self._losses[seconds]

    def _measure(self, settings: Settings) -> float:
        scorer = self._scorer.on(build_rows(settings, self._sampling(settings)))
        shared = np.isin(scorer.rows.entries[scorer.scored], self._entries)
        if shared.sum() < max(len(self._entries), LEAST_SCORED) / 2:
            return math.inf
        # A lag on y itself shrinks y and its errors alike, which is no gain.
        scale = self._scorer.scale * _variation(scorer) / self._variation
        pilots, (lower, upper) = (
            scorer.pilots(),
            np.array(settings.limits)[:, : len(settings.model.parameters)],
        )
        # A short memory may cross a limit through noise, so only the longest memory is checked.
        settled = pilots[-1][len(pilots[-1]) * 3 // 4 :]
        if ((settled < lower) | (settled > upper)).any(axis=1).mean() > _MOST_OUTSIDE:
            return math.inf
        return min(
            float(robust_loss(scorer.errors(theta)[shared] / scale).mean()) for theta in pilots
        )


def _wells(losses: Sequence[float]) -> list[int]:
    """The places of the local minima, the deepest first."""
    padded = [math.inf, *losses, math.inf]
    wells = [k for k, loss in enumerate(losses) if padded[k] > loss <= padded[k + 2]]
    return sorted(wells, key=losses.__getitem__)


def _variation(scorer: Scorer) -> Floats:
    rows = scorer.rows.whitened[1].T
    return np.array([typical_size(row - np.median(row)) or 1.0 for row in rows])
