"""Try remedies on the log, and word those that help."""

from __future__ import annotations

import itertools
import json
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gfrls_ros.analysis.answer.jackknife import NOTABLE
from gfrls_ros.analysis.answer.remedies import Remedy
from gfrls_ros.analysis.answer.running import LogRun
from gfrls_ros.logs import SourceError
from gfrls_ros.replay.wording import PASTE, SIGMAS_95, spell_value, spell_width
from gfrls_ros.settings import SettingError
from gfrls_ros.spelling import listed

# Each try is a whole run over the log, and a search makes it a long one.
_MOST_TRIES, _MOST_WITH_A_SEARCH = 6, 3
_BETTER_FIT = 0.5  # a further parameter must cut the residuals' power to this share


@dataclass(frozen=True)
class Cure:
    """A remedy that helped, and the run that shows it."""

    remedy: Remedy
    run: LogRun


def find_cure(
    plain: LogRun, remedies: Iterable[Remedy], run: Callable[[Mapping[str, Any]], LogRun]
) -> Cure | None:
    """Return the remedy that helps the most, or None. `run` runs the log with changed settings."""
    names, best = _trusted(plain, only=False), None
    most = _MOST_WITH_A_SEARCH if plain.report.settings.compiled.nonlinear else _MOST_TRIES
    for remedy in itertools.islice(remedies, most):
        try:
            tried = run(remedy.changes)
        except (SettingError, SourceError):  # the model cannot be written so, or loses all samples
            continue
        if remedy.adds_freedom and not _noise(tried) < _BETTER_FIT * _noise(plain):
            continue
        if remedy.guesses_shape and (_has_pattern(tried) or not _trusted(tried) - names):
            continue
        if _merit(tried, names) > _merit(best.run if best else plain, names):
            best = Cure(remedy, tried)
            if tried.summary["answer"]["trusted"] and names & _trusted(tried, False) <= _trusted(
                tried
            ):
                break
    return best


def add_cure(answer: dict[str, Any], cure: Cure) -> None:
    """Add the cure to an answer's `cures`, and to its advice with the flags to paste."""
    cured = cure.run.summary["answer"]
    flags = shlex.join(
        word
        for name, value in cure.remedy.changes.items()
        for word in ("--set", f"{name}={json.dumps(value, ensure_ascii=False)}")
    )
    values = [
        f"{name} = {spell_value(each['value'], each['std'])} {spell_width(each['std'], SIGMAS_95)}"
        for name, each in (cured["parameters"] | cured["outputs"]).items()
        if each["trusted"]
    ]
    answer["advice"].append(
        f"With {cure.remedy.what}, this log gives {listed(values)}, "
        f"{'which is' if len(values) == 1 else 'which are'} trusted. {PASTE}{flags}"
    )
    kept = {key: cured[key] for key in ("basis", "trusted", "parameters", "outputs")}
    answer["cures"].append({"what": cure.remedy.what, "settings": cure.remedy.changes} | kept)


def _trusted(run: LogRun, only: bool = True) -> set[str]:
    answer = run.summary["answer"]
    found = answer["parameters"] | answer["outputs"]
    return {name for name, each in found.items() if each["trusted"] or not only}


def _merit(run: LogRun, names: set[str]) -> tuple[int, bool, bool]:
    """How many of the user's own values are trusted, then whether the model is, on the whole log."""
    answer = run.summary["answer"]
    holds = answer["trusted"] and bool(names & _trusted(run))
    return len(names & _trusted(run)), holds, holds and answer["basis"] == "whole_log"


def _noise(run: LogRun) -> float:
    return run.conclusion.whole.fit.noise if run.conclusion else float("inf")


def _has_pattern(run: LogRun) -> bool:
    return not run.conclusion or run.conclusion.whole.fit.variants.explained.max() > NOTABLE
