"""The answer as the plain data of `summary.json`, with its verdict and its advice in words."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gfrls_ros.analysis.answer import moments
from gfrls_ros.analysis.answer.finding import Conclusion
from gfrls_ros.analysis.answer.jackknife import DELAYED, NOTABLE, SMOOTHER
from gfrls_ros.analysis.answer.judging import (
    SIGMAS,
    Judgement,
    trivial_column,
    unexplained,
)
from gfrls_ros.diagnostics import reasons
from gfrls_ros.diagnostics.headlines import advice_sentence, trust_sentence
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.diagnostics.verdicts import LABELS
from gfrls_ros.monitors.doubts import Challenger, Doubt, Grounds
from gfrls_ros.replay.batches import quantity_names
from gfrls_ros.replay.summary import plain_data
from gfrls_ros.signals.traits import Case
from gfrls_ros.spelling import listed

_LABELS = LABELS | {Doubt.SEARCHING: "another fit is as good"}
_MOST_NAMED = 4  # stretches or changes in one sentence


def answer_data(
    conclusion: Conclusion, report: Report, refuted: Sequence[bool] = ()
) -> dict[str, Any]:
    """`answer` in the summary, without tried cures. `report` is the live pipeline's last.

    `refuted` marks the values that a cure has shown to be wrong.
    """
    judgement, settings = conclusion.judgement, report.settings
    advice = list(dict.fromkeys(map(advice_sentence, _advice(judgement, report))))
    if any(refuted) and (lost := judgement.trusted & refuted).any():
        judgement = dataclasses.replace(
            judgement,
            trusted=judgement.trusted & ~lost,
            doubts=[
                each | Doubt.CHALLENGED * int(flag)
                for each, flag in zip(judgement.doubts, lost, strict=True)
            ],
            against_model=judgement.against_model | Doubt.CHALLENGED,
        )
    names, size = quantity_names(settings), len(settings.names)
    found = {
        name: {
            "value": None if Doubt.UNEXCITED in doubts else value,
            "std": std,
            **({"bound": None} if name in settings.names else {}),
            "trusted": trusted,
            "verdict": "trusted" if trusted else f"not trusted: {_label(doubts)}".rstrip(": "),
        }
        for name, value, std, trusted, doubts in zip(
            names,
            judgement.values,
            judgement.stds,
            judgement.trusted,
            judgement.doubts,
            strict=True,
        )
    }
    return dict(
        plain_data(
            {
                "basis": conclusion.basis,
                "stretches": conclusion.spans,
                "trusted": judgement.holds,
                "verdict": trust_sentence(judgement.holds, found) + _basis(conclusion, names),
                "advice": advice,
                "parameters": {name: found[name] for name in names[:size]},
                "outputs": {name: found[name] for name in names[size:]},
                "changes": [
                    {"time": each.time, "name": names[each.index]}
                    | {"from": each.before, "to": each.after}
                    for each in conclusion.steps
                ],
                "cures": [],
            }
        )
    )


def _gravest(doubts: Doubt) -> Doubt:
    if Doubt.UNCERTAIN in doubts and Doubt.MISFIT not in doubts:
        doubts &= ~Doubt.SEARCHING  # any value fits, and not just two
    if doubts & (Doubt.OUTSIDE_LIMITS | Doubt.MISFIT):
        doubts &= ~Doubt.CHALLENGED
    return next((doubt for doubt in _LABELS if doubt in doubts), Doubt(0))


def _label(doubts: Doubt) -> str:
    return _LABELS.get(_gravest(doubts), "")


def _basis(conclusion: Conclusion, names: Sequence[str]) -> str:
    spans = [f"{start:.4g} to {end:.4g} s" for start, end in conclusion.spans]
    times = [each.time for each in conclusion.steps]
    steps = [
        f"{names[each.index]} changed from {each.before:.3g} to {each.after:.3g} "
        f"at {each.time:.4g} s"
        for each in conclusion.steps
        if each.time >= (times[-_MOST_NAMED:] or [0])[0]
    ]
    changed = f" {listed(steps, _MOST_NAMED)}." if steps else ""
    if conclusion.basis == "end":
        return f"{changed} These are the live values at the end, checked on {spans[0]}."
    if conclusion.basis == "whole_log":
        return ""
    if steps:
        return f"{changed} These values rest on {spans[0]}."
    return (
        f" These values rest on {listed(spans, _MOST_NAMED)}. The rest of the log does not agree "
        "with them, and is left out."
    )


def _advice(judgement: Judgement, report: Report) -> Iterator[str]:
    """What is wrong with each value that is not trusted, the gravest first."""
    if (
        Doubt.FROZEN in report.doubts
        and not judgement.holds
        and trivial_column(judgement.fit) is None
    ):
        yield reasons.frozen(report)
    gravest = [_gravest(each) for each in judgement.doubts]
    for doubt in _LABELS:
        if indices := [i for i, each in enumerate(gravest) if each == doubt]:
            own = [i for i in indices if i < len(report.settings.names)]
            yield (own and _models_own(judgement, report, doubt, own)) or _reason(
                judgement, report, doubt, indices
            )


def _models_own(judgement: Judgement, report: Report, doubt: Doubt, indices: list[int]) -> str:
    grounds = [
        Grounds(SIGMAS * std, tolerance, Challenger.CONSTANT, 0, 0, 0, 0, looseness)
        for std, tolerance, looseness in zip(
            judgement.stds, judgement.tolerances, judgement.looseness, strict=False
        )
    ]
    facts = judgement.doubts[: len(grounds)], grounds, report.inputs, None
    case = Case(doubt, indices, doubt in judgement.against_model, *facts)
    return report.settings.compiled.explain(case)


def _reason(judgement: Judgement, report: Report, doubt: Doubt, indices: list[int]) -> str:
    settings, values = report.settings, judgement.values
    every, size = quantity_names(settings), len(settings.names)
    indices = [i for i in indices if i < size] or indices
    names = [every[i] for i in indices]
    match doubt:
        case Doubt.TRIVIAL:
            return reasons.trivial(report)
        case Doubt.BUNCHED:
            return reasons.BUNCHED
        case Doubt.SLOW_INPUT:
            return reasons.slow_input(report)
        case Doubt.WEAK_INSTRUMENTS:
            strengths = judgement.fit.blocks.pilot.strengths.tolist()
            return reasons.weak_instruments(report, [i for i in indices if i < size], strengths)
        case Doubt.UNEXCITED:
            if len(names) == 1:
                return f"the log says nothing about {names[0]}. Record a motion in which it acts"
            return (
                f"the log cannot tell {listed(names)} apart. Record a more varied motion, or "
                "leave one of them out of the model"
            )
        case Doubt.AT_RANGE_END:
            return _at_range_end(judgement, report)
        case Doubt.SEARCHING:
            assert judgement.rival is not None
            others = [
                f"{every[i]} = {judgement.rival[i]:.3g}"
                for i in range(len(settings.model.parameters), size)
            ]
            return f"the log fits as well with {listed(others)}. Record a less regular motion"
        case Doubt.CHALLENGED:
            return _challenged(judgement, report, indices)
        case Doubt.MISFIT:
            explained = judgement.fit.variants.explained
            return (
                f"the model does not fit: it leaves {unexplained(judgement.fit):.0%} of the "
                "measurement's power unexplained"
            ) + (
                f", and {_fault(judgement, report, int(explained.argmax()))}"
                if explained.max() > NOTABLE
                else ". Check the equation and its units, and look at the residuals in the report"
            )
        case Doubt.OUTSIDE_LIMITS:
            lower, upper = settings.limits
            outside = np.flatnonzero((values[:size] < lower) | (values[:size] > upper))
            found = [f"{every[i]} = {values[i]:.4g}" for i in outside]
            return (
                f"the fit has {listed(found)}, which is outside bounds.limits. Check the sign and "
                "the unit of each signal"
            )
    return _uncertain(judgement, every, indices, settings.tolerance is not None)


def _at_range_end(judgement: Judgement, report: Report) -> str:
    found = dict(zip(report.settings.names, judgement.values, strict=False))
    for name, (low, _, high) in report.settings.compiled.nonlinear.items():
        if found[name] == low == 0 and Doubt.AT_RANGE_END not in judgement.against_model:
            return f"{name} is 0, at the low end of its range, so the model can do without it"
        if found[name] in (low, high):
            return (
                f"the log pushes {name} past the {'low' if found[name] == low else 'high'} end of "
                f"its range, {found[name]:g}. Check that the range holds the machine's value"
            )
    return (
        f"the search for {listed(list(report.settings.compiled.nonlinear))} found no clear best "
        "value within bounds.limits. Record a faster motion, or check the model"
    )


def _challenged(judgement: Judgement, report: Report, indices: list[int]) -> str:
    settings, shifts = report.settings, abs(judgement.shifts)
    worst = max(indices, key=lambda i: shifts[i] / (judgement.tolerances[i] or math.inf))
    variant, names = int(judgement.variants[worst]), quantity_names(settings)
    moves = listed(
        [
            f"{names[i]} by {_amount(shifts[i], judgement.values[i])}"
            for i in indices
            if judgement.variants[i] == variant
        ]
    )
    if variant == len(judgement.fit.variants.coefficients) + SMOOTHER:
        return (
            f"the values depend on the low-pass: a lower cutoff moves {moves}. The signals hold "
            "noise, or fast effects that the model leaves out"
        )
    return f"{_fault(judgement, report, variant)}, which moves {moves}"


def _fault(judgement: Judgement, report: Report, variant: int) -> str:
    """What a variant allows for, and the model does not."""
    coefficients = judgement.fit.variants.coefficients
    match variant:
        case moments.CONSTANT:
            return f"the data hold a constant of about {coefficients[variant]:.2g}"
        case moments.MEASURED_SLOPE | moments.PREDICTED_SLOPE:
            return reasons.offset_found(report, coefficients[variant])
        case moments.BEND:
            return reasons.BEND
        case moments.ECHO:
            return "the data hold a slow response to their own past"
        case moments.SATURATION:
            return "the measurement bends at its largest values, as one that saturates does"
    if variant == len(coefficients) + DELAYED:
        return "the regressors hold noise, or feedback from a disturbance"
    is_step, column = divmod(variant - moments.SHAPES, len(report.settings.model.parameters))
    what = "step with the sign of" if is_step else "curve with"
    return f"the data {what} {reasons.column_text(report, column)}"


def _amount(size: float, value: float) -> str:
    return f"{100 * size / abs(value):.0f} %" if size < 3 * abs(value) else f"{size:.2g}"


def _uncertain(
    judgement: Judgement, names: Sequence[str], indices: list[int], has_tolerance: bool
) -> str:
    widths, tolerances = SIGMAS * judgement.stds, judgement.tolerances
    worst = min(indices, key=lambda i: tolerances[i] / (widths[i] or 1))
    width, allowed, value = widths[worst], tolerances[worst], judgement.values[worst]
    if not math.isfinite(width):
        return (
            f"{listed([names[i] for i in indices if not math.isfinite(widths[i])])} cannot be "
            "checked, since too few moments of the log tell anything. Record for longer, and "
            "repeat the motion"
        )
    found = reasons.excess(width, allowed, 0 if has_tolerance else abs(value))
    found = f"{names[worst]} is uncertain by {found}"
    if rest := [names[i] for i in indices if i != worst]:
        found += f"; {listed(rest)} {'is' if len(rest) == 1 else 'are'} too uncertain as well"
    if width > abs(value) and not has_tolerance:
        found += ". It may well be zero"
    return f"{found}. Record a longer or livelier motion, or accept more error in bounds.tolerance"
