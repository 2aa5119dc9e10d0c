"""One sentence for each thing that can be wrong: what it is, and what to do."""

from __future__ import annotations

from collections.abc import Sequence

from gfrls_ros.diagnostics.report import Report
from gfrls_ros.guarantees.theorems import Condition
from gfrls_ros.monitors.doubts import Doubt, Misfit

_SHAPES = ("a constant", "the square of {}", "the sign of {}", "the signed square of {}")


def listed(names: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    shown = list(names) if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def _column(report: Report, index: int, row: int | None = None) -> str:
    """A column of φ as the user's equation spells it."""
    described = report.settings.compiled.describe()
    texts = {columns[index] for _, columns in (described if row is None else described[row:][:1])}
    text = (texts - {"0"}).pop() if len(texts - {"0"}) == 1 else ""
    return (
        text
        if 0 < len(text) <= 60
        else (f"the regressor of {report.settings.model.parameters[index]}")
    )


def unexcited(report: Report) -> str:
    """Which parameters the data do not pin down."""
    excitation, parameters = report.excitation, report.settings.model.parameters
    names = excitation.weakest.names
    columns = listed(list(dict.fromkeys(_column(report, parameters.index(n)) for n in names)))
    verb = "is" if len(names) == 1 else "are"
    if excitation.unexcited_for is None:
        since = " so far"
    elif not excitation.lost:  # the windows before may have lacked another direction
        since = f" in the last {report.settings.window} samples"
    else:
        since = "" if excitation.exciting else f" for {excitation.unexcited_for:.3g} s"
    if excitation.weakest.is_silent or len(names) == 1:
        return (
            f"{listed(names)} {verb} not excited: {columns} stayed near zero{since}. "
            "Move the machine so that this changes"
        )
    return (
        f"{listed(names)} cannot be told apart: {columns} kept in proportion{since}. "
        "Vary the motion, or leave one of them out of the model"
    )


def misfit(report: Report) -> str:
    """How the model fails to fit."""
    residuals = report.residuals
    if residuals.misfit == Misfit.MISSING_TERM:
        row, column, shape = residuals.missing_term
        term = _SHAPES[shape].format(_column(report, column, row))
        return f"the model does not fit: the residuals follow {term}. Add a term for it"
    if residuals.misfit == Misfit.HELD_BACK:
        row, column, _ = residuals.missing_term
        return (
            f"the model does not fit: the residuals follow {_column(report, column, row)}, and "
            "the estimate moves too slowly to remove that. Forget faster, or reset it"
        )
    if residuals.misfit == Misfit.SLOW_ERROR:
        return (
            f"the model does not fit: a slow error makes up {residuals.unexplained:.0%} of the "
            "measurement's variation. Look for a missing term, lag or delay"
        )
    return (
        f"the model does not fit: the residuals have {min(residuals.unexplained, 9.99):.0%} of "
        "the measurement's power. Check the equation and its units; if this is noise, set "
        "model.lowpass_hz or raise bounds.max_unexplained"
    )


def falsified(report: Report) -> str:
    """What contradicted the declared bounds."""
    certificate = report.certificate
    assert certificate is not None
    if certificate.seen < 0:
        what = (
            f"the parameters' norm is at least {-certificate.seen:.3g}, above "
            f"bounds.parameter_norm = {certificate.allowed:.3g}"
        )
    else:
        what = f"a residual of {certificate.seen:.3g} where they allow {certificate.allowed:.3g}"
    return (
        f"the data contradict the declared bounds: {what}. Raise them or mend the model. The "
        f"interval returns after {certificate.withdrawn_for} samples without a contradiction"
    )


def failing_condition(report: Report, condition: Condition) -> str:
    """Why one of A1 to A4 does not hold."""
    method = report.settings.forgetting.name
    if condition == Condition.A1:
        return (
            f"A1 fails: {method} added information that no sample brought (F is not "
            "semidefinite). Use a proper method, or a larger forgetting.reset_covariance"
        )
    if condition == Condition.A2:
        return (
            "A2 fails: the covariance wound up without excitation. Use exponential_resetting, "
            "or pause with model.gate"
        )
    if condition == Condition.A3:
        return (
            f"A3 fails: {method} forgets too little to keep the covariance from shrinking to "
            "zero. That is fine if the parameters never change"
        )
    if not report.excitation.measured:
        return f"A4 is not measured yet: it needs {report.settings.window} samples"
    if report.excitation.exciting:
        return (
            f"A4 fails: {report.settings.window} recent samples in a row left a direction "
            "unexcited. If the motion is slow, lengthen bounds.window"
        )
    return f"A4 fails: {unexcited(report)}"


def distrust(report: Report) -> str:
    """The gravest reason for which the estimate is not trusted, or "" if it is."""
    settings, doubts = report.settings, report.doubts
    parameters = settings.model.parameters
    if not settings.estimator.enabled:
        return "paused. Set estimator.enabled to true to go on"
    if not report.used:
        return "no sample has been used yet. See the inputs"
    if report.stale:
        return f"stale: no sample has been used for {report.idle:.3g} s. See the inputs"
    if Doubt.BUNCHED in doubts:
        return (
            "it rests on derivatives over bunched stamps, which could not be re-spaced. Have the "
            "driver stamp each sample when it is measured"
        )
    if Doubt.FALSIFIED in doubts:
        return falsified(report)
    if Doubt.UNEXCITED in doubts and report.excitation.measured:
        return unexcited(report)
    for index, setting in report.covariance.held_back if report.excitation.measured else ():
        if Doubt.MISFIT in doubts or (
            Doubt.UNCERTAIN in doubts and index == report.least_certain[0]
        ):
            return (
                f"{parameters[index]} is held back by {setting}, which is too small for a "
                "regressor of this size. Raise it, or leave it unset"
            )
    if Doubt.MISFIT in doubts and not report.residuals.changing:
        return misfit(report)
    if Doubt.OUTSIDE_LIMITS in doubts and Doubt.UNCERTAIN not in doubts:
        name = parameters[report.outside_limits]
        return (
            f"{name} = {report.parameters[name].value:.4g} is outside bounds.limits. Check "
            "the signs and units in the equation"
        )
    if doubts & (Doubt.UNCERTAIN | Doubt.MISFIT) and report.residuals.changing:
        return "the residuals show a change, and the estimate is still following it"
    if Doubt.UNCERTAIN in doubts:
        index, error, allowed = report.least_certain
        return (
            f"{parameters[index]} is uncertain by ±{error:.3g}, and must be within "
            f"{allowed:.3g}. Excite it more, forget more slowly, or set bounds.tolerance"
        )
    if Doubt.SHORT_MEMORY in doubts:
        return (
            f"the estimate rests on {report.residuals.memory:.0f} samples, too few to average "
            f"out slow errors: that takes {report.residuals.needed_memory:.0f}. Collect more "
            "data, or forget more slowly"
        )
    return "settling: a few more good samples are needed" if doubts else ""
