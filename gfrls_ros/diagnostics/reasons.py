"""One sentence for each thing that can be wrong: what it is, and what to do."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gfrls_ros.conditioning.compiled import LEAST_STRENGTH
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.guarantees.theorems import Condition
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.monitors.doubts import Challenger, Doubt, Grounds, Misfit
from gfrls_ros.signals.inputs import too_slow
from gfrls_ros.spelling import listed, two_digits

_WHOLE_SAMPLES = 0.15  # an offset this close to whole samples, as a share, is rounded to them
BUNCHED = (
    "it rests on derivatives over bunched stamps, which could not be re-spaced. Have the driver "
    "stamp each sample when it is measured"
)
BEND = "fast and slow motions give different values, as with a flexible part or a filter"
_SHAPES = ("a constant", "the square of {}", "the sign of {}", "the signed square of {}")


def column_text(report: Report, index: int, row: int | None = None) -> str:
    """A column of φ as the user's equation spells it."""
    if index >= len(report.settings.model.parameters):
        return f"the effect of {report.settings.names[index]}"
    described = report.settings.compiled.describe()
    texts = {columns[index] for _, columns in (described if row is None else described[row:][:1])}
    text = (texts - {"0"}).pop() if len(texts - {"0"}) == 1 else ""
    return text if 0 < len(text) <= 60 else (f"the regressor of {report.settings.names[index]}")


def patience(report: Report) -> str:
    """How to get more samples: by waiting, unless the log has ended."""
    return "Record for longer" if report.is_final else "Give it time"


def unexcited(report: Report) -> str:
    """Which parameters the data do not pin down."""
    excitation, parameters = report.excitation, report.settings.names
    names = excitation.weakest.names
    columns = listed(list(dict.fromkeys(column_text(report, parameters.index(n)) for n in names)))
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
        term = _SHAPES[shape].format(column_text(report, column, row))
        return f"the model does not fit: the residuals follow {term}. Add a term for it"
    if residuals.misfit == Misfit.HELD_BACK:
        row, column, _ = residuals.missing_term
        return (
            f"the model does not fit: the residuals follow {column_text(report, column, row)}, and "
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
        how = "Forgetting is off" if method == "none" else f"The {method} method forgets too little"
        return (
            f"{how}, so the estimate will not follow a change (A3 fails). That is fine if the "
            "parameters never change"
        )
    if not report.excitation.measured:
        return f"A4 is not measured yet: it needs {report.settings.window} samples"
    if report.excitation.exciting:
        return (
            f"A4 fails: {report.settings.window} recent samples in a row left a direction "
            "unexcited. If the motion is slow, lengthen bounds.window"
        )
    return f"A4 fails: {unexcited(report)}"


def frozen(report: Report) -> str:
    """Which sensor has stopped."""
    names = report.frozen or ("a sensor",)
    return (
        f"{listed(names)} {'has' if len(names) == 1 else 'have'} stopped changing while the rest "
        "goes on, as a frozen or saturated sensor does. Check the sensor and its driver, or set "
        "model.gate if the machine is merely stuck"
    )


def trivial(report: Report) -> str:
    """Why a measurement of one size tells nothing."""
    measured = listed(report.settings.compiled.sides()[0] or ["y"])
    return (
        f"the fit is trivial: {measured} has only one size, so a single term explains it, whatever "
        "the true values are. Use several sizes, as in a slow ramp, and check that the sensor is "
        "not frozen"
    )


def disturbed(report: Report) -> str:
    """What becomes of samples that contradict the estimate."""
    return (
        "the samples contradict the estimate, and are set aside. If that lasts for "
        f"{report.settings.estimator.longest_disturbance:g} s it is taken for a change, and if "
        "they agree again while the machine moves, the estimate is trusted again"
    )


def unconfirmed(report: Report, indices: Sequence[int]) -> str:
    """Which values of a saved state the new samples have yet to confirm."""
    return (
        f"the new samples have not confirmed {listed([report.settings.names[i] for i in indices])} "
        "yet, and the machine may have changed since the state was saved. Move it"
    )


def wandered(report: Report, indices: Sequence[int]) -> str:
    """Which estimate has drifted on noise alone while the machine was at rest."""
    name, was = report.settings.names[indices[0]], report.grounds[indices[0]].before_rest
    return (
        f"{name} has wandered from {was:.4g} to {report.parameters[name].value:.4g}, while "
        "the data held nothing about it but noise. Move the machine, and set model.gate so that "
        "it pauses at rest"
    )


def slow_input(report: Report) -> str:
    """Which input comes too slowly for the model."""
    rates = {each.name: each.rate for each in report.inputs}
    for source in report.settings.compiled.inputs:
        if (rate := rates.get(source.name)) and rate < source.min_rate:
            return f"{source.topic} {too_slow(source, rate)}".rstrip(".")
    return f"an input came more slowly than its min_rate for a while. {patience(report)}"


def at_range_end(report: Report) -> str:
    """Which non-linear parameter is stuck at an end of its range."""
    for name, (low, _, high) in report.settings.compiled.nonlinear.items():
        if (value := report.parameters[name].value) in (low, high):
            return (
                f"{name} is at the {'low' if value == low else 'high'} end of its range, "
                f"{value:g}. Widen model.nonlinear.{name}, or start it elsewhere. If that is its "
                "true value, make it a constant"
            )
    return searching(report)


def searching(report: Report) -> str:
    """Which non-linear parameter has not settled, or has two values that fit equally well."""
    others = report.rival or report.anchors
    moves = [
        (name, other, report.parameters[name].value or 0)
        for name, other in zip(report.settings.compiled.nonlinear, others, strict=True)
    ]
    name, was, now = max(moves, key=lambda m: abs(m[2] - m[1]) / (abs(m[2]) + abs(m[1]) or 1))
    if report.rival:
        return (
            f"{name} = {was:.3g} fits as well as {now:.3g}. Narrow the range of "
            f"model.nonlinear.{name} to the one that the machine has, or vary the motion"
        )
    return (
        f"the search for {name} has not settled yet, near {now:.3g}. Go on exciting the machine. "
        f"If you know the value, give it as a constant and set model.nonlinear.{name} to []"
    )


def weak_instruments(report: Report, indices: Sequence[int], strengths: Sequence[float]) -> str:
    """What the instruments do not explain, and what motion would mend that."""
    worst = min(indices, key=strengths.__getitem__)
    return (
        f"the instruments explain too little of {column_text(report, worst)} to find "
        f"{report.settings.names[worst]}: the first stage has F = {strengths[worst]:.2g}, "
        f"and needs {LEAST_STRENGTH:g}. Move {listed(report.settings.model.instruments)} for "
        "longer, in large steps of varied length, and each on its own"
    )


def strongest_challenge(report: Report, indices: Sequence[int]) -> tuple[Grounds, str]:
    """The second fit that matters most, and a clause on how far it moves the parameters."""
    ranked = sorted(
        indices, key=lambda i: report.grounds[i].tolerance / (abs(report.grounds[i].shift) or 1)
    )
    grounds = report.grounds[ranked[0]]
    alike = [i for i in ranked if report.grounds[i].coefficient == grounds.coefficient]
    return grounds, f"which moves {listed([_move(report, i) for i in alike])}"


def challenged(report: Report, indices: Sequence[int]) -> str:
    """What a second fit found, how far that moves the parameters, and how to allow for it."""
    grounds, moves = strongest_challenge(report, indices)
    if grounds.challenger == Challenger.TIME_OFFSET:
        return _time_offset(report, grounds.coefficient, moves)
    if grounds.challenger == Challenger.BEND:
        return f"{BEND}, {moves}. Lower model.lowpass_hz, or move the machine more slowly"
    if grounds.challenger == Challenger.CONSTANT:
        return (
            f"the data hold a constant of about {grounds.coefficient:.2g} that the model lacks, "
            f"{moves}. Add a parameter for it"
        )
    if grounds.challenger == Challenger.CURVATURE:
        return (
            f"the data curve with {column_text(report, grounds.column)}, {moves}. Add a term for "
            "that, such as its signed square, or keep to a narrower range with model.gate"
        )
    cure = "Set model.instruments to a setpoint or a second sensor, filter"
    if report.strengths:
        cure = "Check that the disturbance does not reach model.instruments, filter"
    elif not report.settings.model.equations:
        cure = "Filter"
    return (
        f"the regressors hold noise, or feedback from a disturbance, {moves}. {cure} harder "
        "with model.lowpass_hz, or excite the machine harder"
    )


def _move(report: Report, index: int) -> str:
    name, shift = report.settings.names[index], abs(report.grounds[index].shift)
    size = abs(report.parameters[name].value or 0)
    return f"{name} by {_percent(shift / size) if shift < 3 * size else f'{shift:.2g}'}"


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def offset_found(report: Report, ahead: float) -> str:
    """Say which signals are ahead of which, given the seconds by which y is ahead of φ."""
    measured, others = report.settings.compiled.sides()
    return (
        f"{listed(measured or ['y'])} {'are' if len(measured) > 1 else 'is'} about "
        f"{1000 * two_digits(abs(ahead)):g} ms {'ahead of' if ahead > 0 else 'behind'} "
        f"{listed(others or ['φ'])}"
    )


def _time_offset(report: Report, ahead: float, moves: str) -> str:
    model, seconds = report.settings.compiled, two_digits(abs(ahead))
    (measured, others), found = model.sides(), offset_found(report, ahead)
    if not (early := measured if ahead > 0 else others):
        return f"{found}, {moves}: delay the earlier one by that much"
    # `delay` holds a value, and so moves by whole samples. A short `lag` shifts by any time.
    whole = round(abs(ahead) / report.period) * report.period if report.period else 0
    if abs(whole - abs(ahead)) < _WHOLE_SAMPLES * abs(ahead):
        digit = 10.0 ** (math.floor(math.log10(whole)) - 2)
        cure = f"write delay({early[0]}, {math.floor(whole / digit + 0.01) * digit:.3g})"
    else:
        cure = f"write lag({early[0]}, {seconds:g})"
    cure += ", and the others alike" * (len(early) > 1)
    if model.time_constants() or model.literal_time_constants():
        cure += ", or let model.nonlinear or 'gfrls tune' find the model's lags and delays"
    return f"{found}, {moves}: {cure}"


def excess(error: float, allowed: float, size: float) -> str:
    """Compare an interval with what is allowed, in shares of the value's `size` if not 0."""
    if not error < 3 * size:
        own, limit = f"{error:.3g}", f"{allowed:.3g}"
        share = f", which is {_percent(allowed / size)} of its value" if size else ""
    else:
        own, limit, share = _percent(error / size), _percent(allowed / size), ""
    return f"{'just over ' * (own == limit)}±{own}, and must be within {limit}{share}"


def uncertain(report: Report, indices: Sequence[int]) -> str:
    """Which parameters are not known well enough, the worst first."""
    settings, grounds = report.settings, report.grounds
    if Doubt.UNCERTAIN in report.doubts:
        worst, error, allowed = report.least_certain
    else:
        worst = min(indices, key=lambda i: grounds[i].tolerance / (grounds[i].error or 1))
        error, allowed = grounds[worst].error, grounds[worst].tolerance
    names, size = settings.names, 0.0
    if settings.bounds.tolerance is None and allowed <= grounds[worst].tolerance:
        size = abs(report.parameters[names[worst]].value or 0)
    if error <= grounds[worst].tolerance == allowed:  # it has yet to come well within that
        allowed *= thresholds.RISING_SHARE
    found = f"{names[worst]} is uncertain by {excess(error, allowed, size)}"
    if rest := [names[i] for i in indices if i != worst]:
        found += f"; {listed(rest)} {'is' if len(rest) == 1 else 'are'} too uncertain as well"
    certificate = report.certificate
    if settings.bounds.tolerance is not None and certificate and not certificate.withdrawn_for:
        return (
            f"{found}. That is the certified interval: tighten the declared bounds, remove them, "
            "or raise bounds.tolerance"
        )
    ratio = min(error / allowed if allowed else math.inf, report.used)
    longer = _longer_memory(report, report.residuals.memory * ratio**2)
    verb = "set" if settings.bounds.tolerance is None else "raise"
    if 0 < 3 * size <= error and report.trusted and not longer:
        return (
            f"{found}. It may well be zero. If you need it, record more motion, or set "
            "bounds.tolerance to the error that you accept in each parameter"
        )
    return f"{found}. {longer or 'Excite it more, record for longer'}, or {verb} bounds.tolerance"


def short_memory(report: Report) -> str:
    """How many samples it would take for slow errors to show."""
    residuals = report.residuals
    return (
        f"the estimate rests on {math.floor(residuals.memory)} samples, too few to average out "
        f"slow errors: that takes {math.ceil(residuals.needed_memory)}. "
        f"{_longer_memory(report, residuals.needed_memory) or 'Collect more data'}"
    )


def brief_memory(report: Report) -> str:
    """An extra sentence if the memory is too short for any motion to excite every parameter."""
    if not 0 < _memory(report) * report.period < thresholds.BRIEF_MEMORY:
        return ""
    needed = thresholds.BRIEF_MEMORY + (report.excitation.unexcited_for or 0)
    longer = _longer_memory(report, needed / report.period)
    return f". {longer}" if longer and report.excitation.unexcited_for is not None else ""


def _memory(report: Report) -> float:
    """The memory in samples, at most 1 / (1 − λ): an unexcited direction inflates the measure."""
    factor = report.covariance.factor
    return min(report.residuals.memory, 1 / (1 - factor) if factor < 1 else math.inf)


def _longer_memory(report: Report, needed: float) -> str:
    """Advise how to remember `needed` samples. Return "" if forgetting is not the limit."""
    memory, margin = _memory(report), thresholds.ADVISED_MEMORY
    if report.covariance.factor == 1 or margin**2 * memory > report.used or not report.period:
        return ""
    if not hasattr(report.settings.forgetting, "memory_seconds"):
        return "Forget more slowly"
    # The estimator forgets by the clock, so also while the gate is closed.
    period = report.period * (1 + sum(report.dropped.values()) / report.used)
    given = report.settings["forgetting.memory_seconds"]
    seconds = min(margin * max(needed, memory), report.used) * period
    seconds = max(seconds, margin * given)
    decade = 10.0 ** math.floor(math.log10(seconds))
    rounded = next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= seconds)
    return (
        f"The estimator remembers only {given or two_digits(memory * period):g} s: "
        f"set forgetting.memory_seconds to {rounded:g}"
    )
