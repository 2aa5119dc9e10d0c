"""Turn the doubts into a reason for the flag, a verdict on each quantity, and advice."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gfrls_ros.diagnostics import reasons
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.monitors.doubts import Doubt, Misfit
from gfrls_ros.signals.traits import Case

# The gravest doubt comes first, because it tends to cause those after it.
LABELS = {
    Doubt.SLOW_INPUT: "an input is too slow",
    Doubt.BUNCHED: "bunched stamps",
    Doubt.WRONG_SCALE: "the efforts may be in another unit",
    Doubt.FROZEN: "frozen sensor",
    Doubt.TRIVIAL: "a trivial fit",
    Doubt.DISTURBED: "disturbed",
    Doubt.FALSIFIED: "bounds contradicted",
    Doubt.WEAK_INSTRUMENTS: "weak instruments",
    Doubt.UNEXCITED: "not excited",
    Doubt.WANDERED: "wandered at rest",
    Doubt.AT_RANGE_END: "a range holds it back",
    Doubt.SEARCHING: "still searching",
    Doubt.CHALLENGED: "may be biased",
    Doubt.MISFIT: "the model does not fit",
    Doubt.OUTSIDE_LIMITS: "outside its limits",
    Doubt.UNCERTAIN: "too uncertain",
    Doubt.SHORT_MEMORY: "too short a memory",
    Doubt.UNCONFIRMED: "not confirmed yet",
    Doubt.SETTLING: "still settling",
}
_NAMES_A_TERM = (Misfit.MISSING_TERM, Misfit.HELD_BACK)
_CHANGING = (
    "the residuals show a change, and the estimate is still following it. {}, or keep out a part "
    "that the model does not describe with model.gate"
)
_SETTLING = "settling: a few more good samples are needed"


def distrust(report: Report) -> str:
    """The gravest reason for which the estimate is not trusted, or "" if it is."""
    return _absence(report) or next(_reasons(report, report.doubts), "")


def advice(report: Report) -> list[str]:
    """The reason for the flag, then the gravest one for each parameter that is not trusted."""
    own = (next(_reasons(report, each), "") for each in dict.fromkeys(report.concerns))
    found = dict.fromkeys([distrust(report), *([] if _absence(report) else own)])
    return [each for each in found if each and (each != _SETTLING or each == distrust(report))]


def verdicts(report: Report) -> dict[str, str]:
    """A few words on each parameter and output, such as `not trusted: too uncertain`."""
    labels = {
        name: next((LABELS[doubt] for doubt in _relevant(report, concerns)), "")
        for name, concerns in zip(report.parameters, report.concerns, strict=True)
    }
    return {
        name: "trusted" if each.trusted else f"not trusted: {labels.get(name, '')}".rstrip(": ")
        for name, each in {**report.parameters, **report.outputs}.items()
    }


def unexcited(report: Report) -> str:
    """Say which parameters the motion does not excite, in the model's own words if it has any."""
    indices = [i for i, own in enumerate(report.concerns) if Doubt.UNEXCITED in own]
    own = _models_own(report, Doubt.UNEXCITED, indices or range(len(report.concerns)))
    return own or reasons.unexcited(report)


def gravest_label(doubts: Doubt) -> str:
    """A few words on the gravest of these doubts."""
    return next((label for doubt, label in LABELS.items() if doubt in doubts), "")


def _absence(report: Report) -> str:
    if not report.settings.estimator.enabled:
        return "paused. Set estimator.enabled to true to go on"
    if not report.used:
        return "no sample has been used yet. See the inputs"
    if report.stale and Doubt.DISTURBED not in report.doubts:
        return f"stale: no sample has been used for {report.idle:.3g} s. See the inputs"
    return ""


def _relevant(report: Report, doubts: Doubt) -> list[Doubt]:
    """The doubts that are worth naming, the gravest first."""
    hidden = Doubt(0)
    if not report.excitation.measured:
        hidden |= Doubt.UNEXCITED
    if Doubt.UNCERTAIN in doubts and not all(Doubt.OUTSIDE_LIMITS in c for c in report.concerns):
        hidden |= Doubt.OUTSIDE_LIMITS
    if Doubt.UNCERTAIN in doubts and _is_unknown(report):
        hidden |= Doubt.AT_RANGE_END | Doubt.SEARCHING
    if Doubt.MISFIT in doubts and report.residuals.misfit in _NAMES_A_TERM:
        hidden |= Doubt.CHALLENGED
    named = [doubt for doubt in LABELS if doubt in doubts and doubt not in hidden]
    return named or [Doubt.SETTLING] * bool(doubts)


def _is_unknown(report: Report) -> bool:
    """Whether a non-linear parameter's error exceeds half its range, so its value is chance."""
    ranges = report.settings.compiled.nonlinear.values()
    return any(
        grounds.error > (each.high - each.low) / 2
        for each, grounds in zip(reversed(list(ranges)), reversed(report.grounds), strict=False)
    )


def _reasons(report: Report, doubts: Doubt) -> Iterator[str]:
    for doubt in _relevant(report, doubts):
        indices = [i for i, own in enumerate(report.concerns) if doubt in own]
        yield _sentence(report, doubt, indices or [report.least_certain[0]])


def _models_own(report: Report, doubt: Doubt, indices: Sequence[int]) -> str:
    challenge = reasons.strongest_challenge(report, indices) if doubt == Doubt.CHALLENGED else None
    facts = report.concerns, report.grounds, report.inputs, challenge
    return report.settings.compiled.explain(Case(doubt, indices, doubt in report.doubts, *facts))


def _sentence(report: Report, doubt: Doubt, indices: list[int]) -> str:
    parameters = report.settings.names
    if doubt in Doubt.MISFIT | Doubt.UNCERTAIN | Doubt.CHALLENGED:
        for index, setting in report.covariance.held_back if report.excitation.measured else ():
            if index in indices and doubt != Doubt.CHALLENGED:
                return (
                    f"{parameters[index]} is held back by {setting}, which is too small for a "
                    "regressor of this size. Raise it, or leave it unset"
                )
        if report.residuals.changing:
            return _CHANGING.format(reasons.patience(report))
    if sentence := _models_own(report, doubt, indices):
        return sentence
    match doubt:
        case Doubt.BUNCHED:
            return reasons.BUNCHED
        case Doubt.SLOW_INPUT:
            return reasons.slow_input(report)
        case Doubt.WEAK_INSTRUMENTS:
            return reasons.weak_instruments(report, indices, report.strengths)
        case Doubt.AT_RANGE_END:
            return reasons.at_range_end(report)
        case Doubt.SEARCHING:
            return reasons.searching(report)
        case Doubt.FROZEN:
            return reasons.frozen(report)
        case Doubt.TRIVIAL:
            return reasons.trivial(report)
        case Doubt.DISTURBED:
            return reasons.disturbed(report)
        case Doubt.UNCONFIRMED:
            return reasons.unconfirmed(report, indices)
        case Doubt.FALSIFIED:
            return reasons.falsified(report)
        case Doubt.WANDERED:
            return reasons.wandered(report, indices)
        case Doubt.UNEXCITED:
            return reasons.unexcited(report) + reasons.brief_memory(report)
        case Doubt.CHALLENGED:
            return reasons.challenged(report, indices)
        case Doubt.MISFIT:
            return reasons.misfit(report)
        case Doubt.OUTSIDE_LIMITS:
            name = parameters[report.outside_limits]
            return (
                f"{name} = {report.parameters[name].value:.4g} is outside bounds.limits. Check "
                "the signs and units in the equation"
            )
        case Doubt.UNCERTAIN:
            return reasons.uncertain(report, indices)
        case Doubt.SHORT_MEMORY:
            return reasons.short_memory(report)
    return _SETTLING
