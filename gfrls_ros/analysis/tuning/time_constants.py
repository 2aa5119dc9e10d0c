"""Give a model the lags and delays that the search over the whole log finds."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gfrls_ros.analysis.answer.passes import WHOLE_LOG, Passes
from gfrls_ros.analysis.answer.pilot import LogSearch, Pilot, fit_pilot
from gfrls_ros.analysis.answer.spool import Spool
from gfrls_ros.analysis.answer.times import searched_times, with_times, written_times
from gfrls_ros.analysis.tuning.families import rounded
from gfrls_ros.analysis.tuning.rows import TuningRows
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.pipeline.wells import is_outside
from gfrls_ros.replay import batches
from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import Settings
from gfrls_ros.settings.table import CONSTANT_PREFIX, NONLINEAR_PREFIX

Sampling = Callable[[Settings], Sequence[SampleBlock]]
_MOST_OPTIONS, _STEP_BACK = 8, 0.66
_LEAST_GAIN = 0.005  # a smaller share of the residuals' power is no reason to change a number


@dataclass(frozen=True)
class TimeConstant:
    """A searched lag or delay, in seconds, with the error at each value tried."""

    name: str
    given: float
    found: float
    note: str  # why it was left as given; empty if it was not
    curve: list[tuple[float, float]]  # (seconds, error over that of the best)


def identified_time_constants(
    settings: Settings, sampling: Sampling
) -> tuple[Settings, list[TimeConstant]]:
    """Set each non-linear parameter's start to the log's best value, so it needs no search."""
    model, changes, times = settings.compiled, dict[str, Any](), []
    best, _ = _search(settings, sampling)
    for (name, given), value in zip(model.nonlinear.items(), best.point.tolist(), strict=True):
        found, note = min(max(rounded(value), given.low), given.high), ""
        if value == given.high:
            found, note = given.start, "the search ends at the limit of its range"
        changes[NONLINEAR_PREFIX + name] = given._replace(start=found)
        if name in settings.constants:
            changes[CONSTANT_PREFIX + name] = found
        if name in model.nonlinear_times():
            times.append(TimeConstant(name, given.start, found, note, []))
    return settings.replace(changes), times


def search_time_constants(
    settings: Settings, sampling: Sampling, rows: TuningRows
) -> tuple[Settings, list[TimeConstant]]:
    """Return the settings with the best constant times written in, and what was found for each."""
    note = "it is computed from other signals, and keeps following them"
    formulas = written_times(settings)[1].items()
    times = [TimeConstant(name, value, value, note, []) for name, value in formulas]
    if not (searched := searched_times(settings, rows.period, len(rows) * rows.period)):
        return settings, times
    unknown = settings.replace(searched.changes)
    best, tried = _search(unknown, sampling)
    ranges, results = unknown.compiled.nonlinear, []
    places = [list(ranges).index(name) for name in searched.names]
    given, found = [each.value for each in searched.written], best.point[places].tolist()
    # A constant delay may move by whole samples only, so the nearest such is tried too.
    whole = [0.999 * round(each / rows.period) * rows.period for each in found]
    options = [given, [*map(rounded, found)], [*map(rounded, whole)]]
    ranks = [_rank(with_times(settings, searched.written, each), sampling) for each in options]
    while min(ranks)[0] and len(options) < _MOST_OPTIONS:  # the search ended right at a limit
        options.append([rounded(_STEP_BACK * each) for each in options[-1]])
        ranks.append(_rank(with_times(settings, searched.written, options[-1]), sampling))
    ranks[0] = ranks[0][0], ranks[0][1] * (1 - _LEAST_GAIN)
    chosen = options[ranks.index(min(ranks))]
    note = "no other value predicts clearly better" * (chosen is given)
    if min(ranks)[0]:
        chosen, note = given, "no value gives an estimate within bounds.limits"
    elif ends := [
        each.high for each, at in zip(ranges.values(), best.point, strict=True) if at == each.high
    ]:
        chosen, note = (
            given,
            f"the error still falls at {ends[0]:.3g} s, so the log does not settle it",
        )
    for each, place, value in zip(searched.written, places, chosen, strict=True):
        # Of the fits at one value of this time, the best comes last and stays.
        costs = {float(point[place]): cost for point, cost in sorted(tried, key=lambda t: -t[1])}
        curve = [(at, math.sqrt(cost / best.cost)) for at, cost in costs.items() if cost < math.inf]
        results.append(TimeConstant(each.name, each.value, value, note, sorted(curve)))
    return with_times(settings, searched.written, chosen), results + times


def _rank(settings: Settings, sampling: Sampling) -> tuple[bool, float]:
    """Whether the fit or the live estimate is outside `bounds.limits`, and the fit's cost."""
    with _passes(settings, sampling) as (passes, live):
        fit = fit_pilot(passes, passes.start)
    return any(is_outside(settings, each) for each in (fit, replace(fit, theta=live))), fit.cost


def _search(settings: Settings, sampling: Sampling) -> tuple[Pilot, list[tuple[Floats, float]]]:
    """The best fit of the whole log, and each point that was tried, with its cost."""
    with _passes(settings, sampling) as (passes, _):
        return (search := LogSearch(passes)).run()[0], search.tried


@contextlib.contextmanager
def _passes(settings: Settings, sampling: Sampling) -> Iterator[tuple[Passes, Floats]]:
    pipeline = Pipeline(settings, hold_nonlinear=True)
    with Spool(settings) as spool, np.errstate(all="ignore"):
        for batch in batches.process(pipeline, sampling(settings)):
            spool.add(batch, batch.estimates.time.astype(float) / 1e9)
        spool.finish(pipeline.report().period)
        yield Passes(spool, WHOLE_LOG, lambda: None), pipeline.theta
