"""Try remedies on the log, and word those that help."""

from __future__ import annotations

import itertools
import json
import math
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gfrls_ros.analysis.answer.jackknife import NOTABLE
from gfrls_ros.analysis.answer.moments import SATURATION
from gfrls_ros.analysis.answer.parts import CALMER
from gfrls_ros.analysis.answer.remedies import Remedy, is_wrong
from gfrls_ros.analysis.answer.running import LogRun
from gfrls_ros.analysis.answer.wording import answer_data
from gfrls_ros.logs import SourceError
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.replay.batches import quantity_names
from gfrls_ros.replay.wording import PASTE, SIGMAS_95, spell_value, spell_width
from gfrls_ros.settings import SettingError
from gfrls_ros.spelling import listed

# Each try is a whole run over the log, and a search makes it a long one.
_MOST_TRIES, _MOST_WITH_A_SEARCH = 6, 3
_BETTER_FIT = 0.5  # a further parameter must cut the unexplained share of y to this part
_LEAST_MOVE = 0.5  # another cutoff must move a biased value by this share of its bias


@dataclass(frozen=True)
class Cure:
    """A remedy that helped, and the run that shows it."""

    remedy: Remedy
    run: LogRun


def find_cure(
    plain: LogRun,
    remedies: Iterable[Remedy],
    run: Callable[[Mapping[str, Any]], LogRun],
    for_a_node: bool = False,
) -> Cure | None:
    """Return the remedy that helps the most, or None. `run` runs the log with changed settings.

    With `for_a_node`, it also helps if only the live estimate gains its flag.
    """
    if plain.conclusion is None:
        return None
    names, best = {*quantity_names(plain.report.settings)}, None

    def merit(own: LogRun, remedy: Remedy | None = None) -> tuple[int, ...]:
        answer, count = own.summary["answer"], len(names & _trusted(own))
        holds = answer["trusted"] and count > 0
        was_misread = bool(remedy and remedy.rereads) and CALMER * _misfit(own) < _misfit(plain)
        is_whole, is_live = answer["basis"] == "whole_log", for_a_node and own.summary["trusted"]
        return holds and was_misread, count, holds, holds and is_whole, holds and is_live

    to_beat = merit(plain)
    most = _MOST_WITH_A_SEARCH if plain.report.settings.compiled.nonlinear else _MOST_TRIES
    for remedy in itertools.islice(remedies, most):
        try:
            tried = run(remedy.changes)
        except (SettingError, SourceError):  # the model cannot be written so, or loses all samples
            continue
        if _is_earned(remedy, plain, tried) and merit(tried, remedy) > to_beat:
            best, to_beat = Cure(remedy, tried), merit(tried, remedy)
            if _leaves_nothing_to_mend(tried) and to_beat[-1] == for_a_node:
                break
    return best


def _leaves_nothing_to_mend(run: LogRun) -> bool:
    """Whether the answer is sound, and each value is trusted or may well be zero."""
    if run.conclusion is None or is_wrong(run.conclusion):
        return False
    found = run.conclusion.judgement
    return bool((found.trusted | (abs(found.values) < SIGMAS_95 * found.stds)).all())


def _is_earned(remedy: Remedy, plain: LogRun, tried: LogRun) -> bool:
    """Whether the remedy mended something, and did not just hide it from the checks."""
    if not (plain.conclusion and tried.conclusion):
        return False
    before, after = plain.conclusion.judgement, tried.conclusion.whole.fit
    if remedy.adds_freedom and not _misfit(tried) < _BETTER_FIT * _misfit(plain):
        return False
    names = quantity_names(plain.report.settings)
    if remedy.guesses_shape and (
        after.variants.explained[SATURATION:].max() > NOTABLE or not _trusted(tried) - {*names}
    ):
        return False
    found = tried.summary["answer"]["parameters"] | tried.summary["answer"]["outputs"]
    return all(
        (found[name]["value"] - value) / shift > _LEAST_MOVE
        for name, value, shift, doubts in zip(
            names, before.values, before.shifts, before.doubts, strict=True
        )
        if doubts & ~Doubt.UNCERTAIN == Doubt.CHALLENGED and name in _trusted(tried)
        if "model.lowpass_hz" in remedy.changes
    )


def add_cure(plain: LogRun, cure: Cure) -> None:
    """Add the cure to the run's answer, with the flags to paste, and doubt what it contradicts."""
    cured = cure.run.summary["answer"]
    found = cured["parameters"] | cured["outputs"]
    assert plain.conclusion is not None
    judgement, names = plain.conclusion.judgement, quantity_names(plain.report.settings)
    moved = [
        name in _trusted(cure.run) and abs(found[name]["value"] - value) > tolerance
        for name, value, tolerance in zip(
            names, judgement.values, judgement.tolerances, strict=True
        )
    ]
    answer = plain.summary["answer"] = answer_data(plain.conclusion, plain.report, moved)
    flags = shlex.join(
        word
        for name, value in cure.remedy.changes.items()
        for word in ("--set", f"{name}={json.dumps(value, ensure_ascii=False)}")
    )
    values = [
        f"{name} = {spell_value(each['value'], each['std'])} {spell_width(each['std'], SIGMAS_95)}"
        for name, each in found.items()
        if each["trusted"]
    ]
    answer["advice"].append(
        f"With {cure.remedy.what}, this log gives {listed(values)}, "
        f"{'which is' if len(values) == 1 else 'which are'} trusted. {PASTE}{flags}"
    )
    kept = {key: cured[key] for key in ("basis", "trusted", "parameters", "outputs")}
    answer["cures"].append({"what": cure.remedy.what, "settings": cure.remedy.changes} | kept)


def _trusted(run: LogRun) -> set[str]:
    answer = run.summary["answer"]
    return {
        name for name, each in (answer["parameters"] | answer["outputs"]).items() if each["trusted"]
    }


def _misfit(run: LogRun) -> float:
    return run.conclusion.whole.fit.misfit if run.conclusion else math.inf
