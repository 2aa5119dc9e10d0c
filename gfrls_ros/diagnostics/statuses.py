"""A report in words: one finding for each of the statuses on `/diagnostics`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from gfrls_ros.core.estimator import REFUSALS
from gfrls_ros.diagnostics import reasons, verdicts
from gfrls_ros.diagnostics.headlines import status_line
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.guarantees.theorems import Condition
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.samples import Status
from gfrls_ros.spelling import listed

_STABILITY = {
    "uniformly_exponential": "globally uniformly exponentially stable",
    "asymptotic": "globally asymptotically stable",
    "uniformly_lyapunov": "uniformly Lyapunov stable",
    "lyapunov": "Lyapunov stable",
    "none": "no guarantee of stability",
}
_BEYOND = (
    "the theorems and the certified interval do not apply with {}. The standard deviations and the "
    "trusted flag do"
)
_REFUSALS = {
    **REFUSALS,
    Status.WRONG_SHAPE: "its number of rows does not fit. model.lowpass_hz needs the same number "
    "in every sample, and the bounded_noise rule needs one",
}


class Level(IntEnum):
    """The severity of a finding, numbered as in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Finding:
    """One aspect of the pipeline's health."""

    name: str
    level: Level
    message: str
    values: dict[str, Any]


def judge(
    report: Report, problems: Sequence[str] = (), earlier: Report | None = None
) -> dict[str, Finding]:
    """The findings by name. `problems` are the caller's own, such as a silent topic.

    Refused samples are mentioned only if there are more than in the `earlier` report.
    """
    found = (
        _estimate(report),
        _inputs(report, problems, earlier),
        _covariance(report),
        _excitation(report),
        _stability(report),
        _robustness(report),
    )
    return {finding.name: finding for finding in found}


def _estimate(report: Report) -> Finding:
    residuals, reason = report.residuals, verdicts.distrust(report)
    values: dict[str, Any] = {"trusted": report.trusted, "reason": reason}
    for name, quantity in {**report.parameters, **report.outputs}.items():
        values |= {f"{name}.{key}": getattr(quantity, key) for key in ("value", "std", "trusted")}
        if unit := report.settings.units.get(name):
            values[f"{name}.unit"] = unit
    values |= {
        "residuals_white": residuals.widening == 1,
        "std_widening": residuals.widening,
        "unexplained_share": residuals.unexplained,
        "changing": residuals.changing,
        "changes": residuals.changes,
        "restarts": report.restarts,
        "last_restart": report.last_restart and report.last_restart.reason,
    }
    if report.strengths:
        values["first_stage_f"] = min(report.strengths)
    return Finding("estimate", Level.WARN if reason else Level.OK, status_line(report), values)


def _inputs(report: Report, own: Sequence[str], earlier: Report | None) -> Finding:
    problems = [*own, *(problem for each in report.inputs for problem in each.problems)]
    fresh = {
        key: count - (earlier.dropped.get(key, 0) if earlier else 0)
        for key, count in report.dropped.items()
    }
    for status, why in _REFUSALS.items():
        named_already = status == Status.WRONG_SHAPE and any(
            status.key in each.dropped for each in report.inputs
        )
        if fresh.get(status.key, 0) > 0 and not named_already:
            count = fresh[status.key]
            topics = [each.topic for each in report.inputs if status.key in each.dropped]
            source = f" of {listed(topics)}" if any(topics) else ""
            problems.append(
                f"{count} sample{'s' * (count > 1)}{source} {'were' if count > 1 else 'was'} "
                f"refused. That happens to a sample when {why}"
            )
    if report.stale and fresh.get(Status.GATED.key) and not problems:
        problems.append(f"model.gate is closed: {report.settings.gate}")
    if report.settings.model.lowpass_hz * report.period >= 0.5:
        problems.append(
            "model.lowpass_hz filters nothing: set it below half the sample rate, "
            f"{0.5 / report.period:.3g} Hz"
        )
    values: dict[str, Any] = {"samples.used": report.used}
    values |= {f"samples.dropped.{key}": count for key, count in report.dropped.items()}
    for each in report.inputs:
        own_values = {
            "topic": each.topic,
            "received": each.received,
            "used": each.used,
            "waiting": each.waiting,
            **{f"dropped.{k}": v for k, v in each.dropped.items()},
            "gaps": each.gaps,
            "jumps": each.jumps,
            "rate_hz": each.rate,
            "skew_s": each.skew,
        }
        values |= {f"{each.name}.{key}": value for key, value in own_values.items()}
    level = Level.WARN if problems or not report.used else Level.OK
    counted = f"{report.used} samples used, {sum(report.dropped.values())} dropped"
    return Finding(
        "inputs",
        Level.ERROR if problems and report.stale else level,
        " ".join(t if t[-1] in ".?" else f"{t}." for t in problems) or counted,
        values,
    )


def _covariance(report: Report) -> Finding:
    covariance, method = report.covariance, report.settings.forgetting
    growing = (
        method.winds_up
        and covariance.factor < 1
        and report.excitation.measured
        and report.excitation.lost
    )
    direction = report.excitation.weakest
    if covariance.held or growing:
        state = "is held at" if covariance.held else "is growing towards"
        message = (
            f"windup: the covariance of {listed(direction.names)} {state} the ceiling "
            f"of {covariance.ceiling:.3g}. Excite the machine, or use exponential_resetting"
        )
    else:
        message = f"{method.name} with λ = {covariance.factor:.6g}"
    notes = report.settings.notes()
    level = Level.WARN if covariance.held or growing else Level.OK
    return Finding(
        "covariance",
        level,
        ". Note: ".join([message, *notes]),
        {
            "method": method.name,
            "forgetting_factor": covariance.factor,
            "trace": covariance.trace,
            "min_eigenvalue": covariance.smallest,
            "max_eigenvalue": covariance.largest,
            "condition_number": covariance.largest / covariance.smallest,
            "windup": covariance.held or growing,
            "held_at_ceiling": covariance.held,
            "ceiling": covariance.ceiling,
            "resets": covariance.resets,
            "least_excited": direction.spell(report.settings.names),
        },
    )


def _excitation(report: Report) -> Finding:
    excitation, window = report.excitation, report.settings.window
    level, message = Level.OK, f"every parameter is excited within {window} samples"
    if not excitation.measured:
        level, message = Level.WARN, f"not measured yet: it needs {window} samples"
    elif excitation.lost:
        level, message = Level.WARN, verdicts.unexcited(report)
    elif not excitation.exciting:
        message = (
            f"{listed(excitation.weakest.names)}: not excited in the last {window} "
            "samples, but enough within the estimator's memory"
        )
    return Finding(
        "excitation",
        level,
        message,
        {
            "exciting": excitation.exciting,
            "lost": excitation.lost,
            "window": window,
            "lower_bound": excitation.lower_bound,
            "unexcited_for_s": excitation.unexcited_for,
            "least_excited": excitation.weakest.spell(report.settings.names),
        },
    )


def _stability(report: Report) -> Finding:
    failing = [each for each in Condition if each not in report.conditions]
    message = f"{_STABILITY[report.stability]} over the last {report.steps_covered} samples"
    message = ". ".join([message, *(reasons.failing_condition(report, each) for each in failing)])
    converges = report.stability in ("uniformly_exponential", "asymptotic")
    if setting := report.settings.beyond_theorems:
        message, converges = _BEYOND.format(setting), True
    constants = report.constants
    return Finding(
        "stability",
        Level.OK if converges else Level.WARN,
        message if report.steps_covered else "not measured yet: no sample has been used",
        {
            "stability": report.stability,
            **{str(c.name): c not in failing for c in Condition},
            "a": constants.a,
            "b": constants.b,
            "alpha": constants.alpha,
            "beta": constants.beta,
            "window": report.settings.window,
            "horizon": report.steps_covered,
        },
    )


def _robustness(report: Report) -> Finding:
    certificate, bound, level = report.certificate, report.ultimate_bound, Level.OK
    failing = [name for name in report.missing if not name.startswith("bounds.")]
    lacking = f"{listed(failing)} must hold" if failing else ""
    if setting := report.settings.beyond_theorems:
        status, message = "not_applicable", _BEYOND.format(setting)
    elif certificate is None:
        status = "undeclared"
        message = f"no bound: declare {listed(report.settings.undeclared)} (A5 to A8)" + (
            f". For Theorem 3, {lacking} too" if failing else ""
        )
    elif Doubt.FALSIFIED in report.doubts:
        status, level, message = "falsified", Level.ERROR, reasons.falsified(report)
    else:
        status, message = "certified", f"the error is certified within {certificate.radius:.3g}. "
        message += (
            f"Theorem 3's ultimate bound is {bound.judged:.3g}"
            if bound
            else f"Theorem 3 gives no bound: {lacking or 'it is too large for a number'}"
        )
    values: dict[str, Any] = {"status": status, "missing": report.missing}
    for key, each in (("bound", bound), ("errors_in_variables", report.errors_in_variables_bound)):
        values |= {
            f"theorem3_{key}": each and float(each.judged),
            f"theorem3_{key}_printed": each and each.printed,
            f"theorem3_{key}_rescaled": each and each.rescaled,
        }
    values |= {
        "certified_radius": certificate.radius if status == "certified" and certificate else None,
        "contradictions": certificate.contradictions if certificate else 0,
    }
    if status == "certified":
        values |= {f"{name}.bound": each.bound for name, each in report.parameters.items()}
    return Finding("robustness", level, message, values)
