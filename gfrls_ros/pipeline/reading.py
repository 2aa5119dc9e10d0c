"""Read the running stages into a report."""

from __future__ import annotations

import math

import numpy as np

from gfrls_ros import codes
from gfrls_ros.core import matrices
from gfrls_ros.diagnostics.report import (
    CertificateReport,
    CovarianceReport,
    ExcitationReport,
    Report,
    ResidualReport,
)
from gfrls_ros.diagnostics.restarts import Restart
from gfrls_ros.guarantees.theorems import Condition, Constants
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.monitors.directions import least_excited
from gfrls_ros.monitors.doubts import Challenger, Doubt, Grounds, Misfit
from gfrls_ros.pipeline.compiled import Ledger, Loop
from gfrls_ros.pipeline.quantities import quantities
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings import Settings
from gfrls_ros.signals import InputReport


def _grounds(loop: Loop) -> tuple[Grounds, ...]:
    panel, found = loop.panel, loop.panel.challengers
    columns = (panel.precision.errors, panel.precision.tolerance, found.by, found.coefficients)
    more = (found.shifts, panel.rest.anchors, panel.precision.ratios)
    rows = np.transpose([each.array for each in (*columns, *more)])
    return tuple(
        Grounds(error, tolerance, _challenger(int(by)), int(by) - codes.BY_SQUARE, *rest)
        for error, tolerance, by, *rest in rows.tolist()
    )


def _challenger(by: int) -> Challenger:
    is_slope = by == codes.BY_PREDICTED_SLOPE
    return Challenger.TIME_OFFSET if is_slope else Challenger(min(by, Challenger.CURVATURE))


def _frozen(loop: Loop, settings: Settings, inputs: list[InputReport]) -> tuple[str, ...]:
    if Doubt.FROZEN not in Doubt(loop.panel.trust.doubts.raised):
        return ()
    row, described = loop.panel.frozen.row, settings.compiled.describe()
    fields = tuple(field for each in inputs for field in each.still)
    return fields or (described[row][0] if described and row >= 0 else "the measurement",)


def _held_back(settings: Settings, variances: Floats) -> tuple[tuple[int, str], ...]:
    """The parameters whose variance stays near a covariance that the user set, with its name."""
    share = thresholds.HELD_BACK_SHARE
    found: dict[int, str] = {}
    for name in ("estimator.initial_covariance", "forgetting.reset_covariance"):
        if settings[name] is not None:
            given = matrices.symmetric(name, settings[name], len(variances)).diagonal()
            near = (variances > share * given) & (variances * share < given)
            found |= dict.fromkeys(np.flatnonzero(near).tolist(), name)
    return tuple(found.items())


def _covariance(loop: Loop, settings: Settings) -> CovarianceReport:
    recursion = loop.step.recursion
    square_root = recursion.copy_square_root()
    root = matrices.covariance_root(square_root)
    # Only a root's largest singular value is accurate, so each extreme has its own root.
    return CovarianceReport(
        float(np.sum(root**2)),
        float(np.linalg.norm(matrices.information_root(square_root), 2) ** -2),
        float(np.linalg.norm(root, 2) ** 2),
        recursion.ceiling,
        recursion.held,
        recursion.rate,
        recursion.resets,
        _held_back(settings, np.square(root).sum(axis=1)[: len(settings.model.parameters)]),
    )


def _excitation(loop: Loop, settings: Settings) -> ExcitationReport:
    window, memory = loop.step.persistence, loop.panel.excitation
    size = len(settings.names)
    over_memory = memory.lost or window.exciting or not window.measured
    flat = memory.recent.array if over_memory else window.window_gram.array / window.window
    upper = np.triu(flat.reshape(size, size + 1)[:, :-1])
    since = None if window.last_exciting == -1 else (loop.last_used - window.last_exciting) * 1e-9
    return ExcitationReport(
        window.measured,
        window.exciting,
        memory.lost,
        window.lower_bound,
        since,
        least_excited(upper + np.triu(upper, 1).T, memory.peak.array, settings.names),
    )


def make_report(
    settings: Settings,
    loop: Loop,
    ledger: Ledger,
    inputs: list[InputReport],
    idle: float,
    rival: tuple[float, ...],
    restarts: tuple[int, Restart | None],
) -> Report:
    """Collect the present state of every stage into a `Report`."""
    step, panel = loop.step, loop.panel
    counts = {status.key: count for status in Status if (count := ledger.counts[status])}
    theta, certificate = step.recursion.copy_theta(), step.certificate
    line, instruments = step.linearisation, step.instruments
    theta[line.n :] = theta[line.n :].clip(line.low.array, line.high.array)
    deviations, fit, precision = panel.deviations, panel.fit, panel.precision
    holding, steps, constants = loop.conditions.summary()
    concerns, stale = panel.trust.doubts.by_parameter(), idle > loop.patience
    parameters, outputs = quantities(
        settings,
        theta,
        deviations.std.array,
        step.half_widths.array,
        deviations.covariance(),
        concerns,
        is_current=settings.estimator.enabled and not stale,
    )
    return Report(
        settings=settings,
        parameters=parameters,
        outputs=outputs,
        used=counts.get(Status.USED.key, 0),
        dropped={key: count for key, count in counts.items() if key != Status.USED.key},
        inputs=inputs,
        period=loop.period,
        idle=idle,
        stale=stale,
        doubts=Doubt(panel.trust.doubts.raised),
        least_certain=(precision.worst, precision.error, precision.allowed),
        outside_limits=panel.limits.outside,
        conditions=Condition(holding),
        steps_covered=steps,
        constants=Constants(*constants),
        covariance=_covariance(loop, settings),
        excitation=_excitation(loop, settings),
        residuals=ResidualReport(
            tuple(deviations.noise.tolist()),
            fit.unexplained,
            math.sqrt(deviations.widening),
            deviations.memory,
            panel.memory.needed,
            deviations.changing or deviations.moving,
            deviations.changes,
            Misfit(fit.misfit),
            (fit.row, fit.column, fit.shape),
        ),
        certificate=None
        if certificate is None
        else CertificateReport(
            certificate.radius(),
            certificate.withdrawn,
            certificate.contradictions,
            certificate.seen,
            certificate.allowed,
        ),
        concerns=tuple(map(Doubt, concerns)),
        grounds=_grounds(loop),
        frozen=_frozen(loop, settings, inputs),
        rival=rival,
        restarts=restarts[0],
        last_restart=restarts[1],
        anchors=tuple(line.anchor.array.tolist()),
        strengths=tuple(instruments.strengths.array.tolist())
        if instruments is not None and instruments.seen
        else (),
    )
