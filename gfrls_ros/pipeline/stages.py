"""Build the stages that a set of settings calls for."""

from __future__ import annotations

import numpy as np

from gfrls_ros.conditioning.compiled import Conditioner, Instruments, Linearisation, RowNoise
from gfrls_ros.core import matrices
from gfrls_ros.core.estimator import Estimator, recursion_of
from gfrls_ros.core.forgetting import Forgetting, NoForgetting
from gfrls_ros.monitors.panel import Panel
from gfrls_ros.pipeline.compiled import Loop
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings
from gfrls_ros.settings.sizes import extended_covariance, extended_forgetting
from gfrls_ros.signals.compiled import LateProgram

# When the estimate leaves a model's prior, the estimator restarts with LOOSER times P₀. This
# repeats until a standard deviation of P₀ reaches _LOOSEST.
LOOSER, _LOOSEST = 100.0, 1e12


def make_estimator(settings: Settings, covariance: Floats | None = None) -> Estimator:
    """Build the estimator, with the non-linear parameters last. `covariance` replaces P₀."""
    size, ranges, given = (
        len(settings.model.parameters),
        settings.compiled.nonlinear,
        settings.estimator,
    )
    theta = matrices.vector("estimator.initial_theta", given.initial_theta, size)
    own = extended_covariance(
        "estimator.initial_covariance", given.initial_covariance, size, len(ranges)
    )
    return Estimator(
        len(settings.names),
        forgetting_of(settings),
        initial_theta=[*theta, *(each.start for each in ranges.values())],
        initial_covariance=own if covariance is None else covariance,
    )


def forgetting_of(settings: Settings) -> Forgetting:
    """The forgetting method, extended to the non-linear parameters."""
    size, ranges = len(settings.model.parameters), list(settings.compiled.nonlinear.values())
    return extended_forgetting(settings.forgetting, size, ranges)


def fresh_loop(settings: Settings, estimator: Estimator) -> Loop:
    """Build a loop for an estimator at θ₀ and P₀. It restarts if a model's own P₀ is too narrow."""
    rows = np.asarray(np.linalg.cholesky(estimator.initial_covariance).T, float)
    prior = settings.compiled.prior
    if prior.covariance is None or settings["estimator.initial_covariance"] is not None:
        return make_loop(settings, estimator, rows, is_guess=True)
    loop = make_loop(settings, estimator, prior.margin * rows, prior.is_guess)
    if rows.max() < _LOOSEST:
        loop.tether(prior.leash * np.linalg.norm(rows, axis=0))
    return loop


def taking_over(settings: Settings, estimator: Estimator, old: Loop) -> Loop:
    """Build a loop that goes on from the fit of the samples that `old` set aside.

    `estimator` must be at θ₀ and P₀. It keeps P₀'s information, so P stays within its ceiling.
    """
    recursion, (second, theta, noise) = recursion_of(estimator), old.panel.disturbance.second_fit()
    roots = matrices.information_root(np.array([second, recursion.copy_square_root()]))
    root = np.linalg.qr(np.vstack((roots[0] * np.sqrt(noise), roots[1])))[1]
    square_root = np.c_[root / root.diagonal()[:, None], 0 * theta]
    np.fill_diagonal(square_root, root.diagonal() ** 2)
    recursion.load(square_root, theta, 0, True, old.step.recursion.scales)
    deviations = old.panel.deviations
    spread = np.sqrt(deviations.correlation * deviations.widening)
    loop = make_loop(settings, estimator, spread * np.linalg.inv(roots[0]).T, False)
    loop.noise = old.noise
    return loop


def make_loop(
    settings: Settings,
    estimator: Estimator,
    error_rows: Floats,
    is_guess: bool,
    is_loaded: bool = False,
) -> Loop:
    """Build a loop for an estimator in its present state."""
    model, theta, count = settings.compiled, estimator.theta, len(settings.model.instruments)
    loop = Loop(
        Conditioner(settings.model.lowpass_hz, model.order),
        recursion_of(estimator),
        make_linearisation(settings, theta),
        Instruments(count, model.rows, theta) if count else None,
        LateProgram(plan.late, plan.interpolates) if (plan := model.plan) and plan.late else None,
        model.rows,
        _make_panel(settings, is_guess, is_loaded, error_rows),
    )
    if settings.estimator.learn_weighting:
        loop.noise = RowNoise(model.rows)
    loop.panel.frozen.is_command.array[list(model.plan.commanded if model.plan else ())] = 1
    loop.panel.deviations.least_widening = model.prior.widening or 0.0
    loop.watch(settings.window, settings.horizon)
    loop.certify(settings.declared)
    return loop


def make_linearisation(settings: Settings, theta: Floats) -> Linearisation:
    """Build the stage that makes the non-linear parameters' columns, about this estimate."""
    return Linearisation(theta, list(settings.compiled.nonlinear.values()), _delays(settings))


def configure_loop(loop: Loop, settings: Settings) -> None:
    """Give the loop the settings that may change while it runs."""
    method = settings.forgetting
    loop.enabled = settings.estimator.enabled
    loop.step.conditioner.sigma = settings.estimator.outlier_sigma
    loop.step.conditioner.has_gate = bool(settings.model.gate)
    loop.timeout = settings.timing.timeout or 0
    loop.conditions.winds_up = method.winds_up
    loop.conditions.bounds_information = method.bounds_information is True
    loop.conditions.piles_information = method.bounds_information is False
    if loop.step.certificate is not None:
        loop.step.certificate.probation = settings.horizon
    panel = loop.panel
    panel.fit.limit, panel.fit.horizon = settings.bounds.max_unexplained, settings.horizon
    panel.precision.configure(settings.tolerance)
    panel.disturbance.longest = settings.estimator.longest_disturbance
    panel.excitation.keeps_all = (
        isinstance(method, NoForgetting) and method.bounds_information is False
    )
    panel.window.horizon = settings.horizon
    panel.challengers.discrete = bool((plan := settings.compiled.plan) and plan.discrete)
    panel.challengers.fits = -1  # judge again, by these tolerances
    panel.limits.configure(*settings.limits)
    loop.judge_again()


def _delays(settings: Settings) -> list[bool]:
    model = settings.compiled
    times = model.nonlinear_times() if model.nonlinear else {}
    return [times.get(name) == "delay" for name in model.nonlinear]


def _make_panel(settings: Settings, is_guess: bool, is_loaded: bool, error_rows: Floats) -> Panel:
    lows = [each.low for each in settings.compiled.nonlinear.values()]
    return Panel(
        error_rows,
        is_guess,
        [low == 0 or is_delay for low, is_delay in zip(lows, _delays(settings), strict=True)],
        has_instruments=bool(settings.model.instruments),
        has_rates=any(each.min_rate for each in settings.inputs),
        checks_scale=settings.compiled.checks_scale,
        jumping=[settings.names.index(name) for name in settings.estimator.restart_on],
        is_loaded=is_loaded,
    )
