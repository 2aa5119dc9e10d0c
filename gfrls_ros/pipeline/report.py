"""The pipeline's present state, in numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfrls_ros.core import matrices
from gfrls_ros.guarantees import theorems
from gfrls_ros.guarantees.directions import Direction, least_excited
from gfrls_ros.guarantees.theorems import ALL_CONDITIONS, Condition, Constants, UltimateBound
from gfrls_ros.guarantees.trust import Doubt, Misfit
from gfrls_ros.pipeline.estimates import derived_outputs
from gfrls_ros.pipeline.tracker import Tracker
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings import Settings
from gfrls_ros.signals import InputReport

# A variance that has stayed above this share of the one that was set is ruled by that.
_HELD_BACK = 0.1


@dataclass(frozen=True)
class Quantity:
    """A parameter or an output. What is not known, or not finite, is None."""

    value: float | None
    std: float | None
    bound: float | None = None


@dataclass(frozen=True)
class CovarianceReport:
    """P, and the forgetting that shapes it."""

    trace: float
    smallest: float
    largest: float
    ceiling: float
    held: bool  # at the ceiling
    factor: float
    resets: int
    held_back: tuple[tuple[int, str], ...] = ()  # parameters, each with the setting that does it


@dataclass(frozen=True)
class ExcitationReport:
    """What the regressors tell."""

    measured: bool  # a whole window has been seen
    exciting: bool  # the last window excites every direction
    lost: bool  # the estimator's whole memory does not, or much less than it did
    lower_bound: float
    unexcited_for: float | None  # seconds since the last exciting window; None if there was none
    weakest: Direction


@dataclass(frozen=True)
class ResidualReport:
    """What the residuals say about the model and the standard deviations."""

    noise: tuple[float, ...]  # of each weighted row, before the low-pass
    unexplained: float
    widening: float  # of the standard deviations, for colour; 1 if the residuals are as expected
    memory: float  # how many samples the estimate rests on
    needed_memory: float  # how many it must, where Doubt.SHORT_MEMORY is set
    changing: bool
    changes: int
    misfit: Misfit
    missing_term: tuple[int, int, int]  # its row, its column and its shape


@dataclass(frozen=True)
class CertificateReport:
    """The certified interval's state."""

    radius: float
    withdrawn_for: int  # samples; 0 while it is claimed
    contradictions: int
    seen: float  # at the last contradiction: the residual, or minus the parameters' norm
    allowed: float


@dataclass(frozen=True)
class Report:
    """Everything that the pipeline knows at one moment. `judge` puts it in words."""

    settings: Settings
    parameters: dict[str, Quantity]
    outputs: dict[str, Quantity]
    used: int
    dropped: dict[str, int]
    inputs: list[InputReport]
    period: float  # seconds between samples; 0 until known
    idle: float
    stale: bool
    doubts: Doubt
    least_certain: tuple[int, float, float]  # a parameter, its uncertainty and its tolerance
    outside_limits: int
    conditions: Condition
    steps_covered: int
    constants: Constants
    covariance: CovarianceReport
    excitation: ExcitationReport
    residuals: ResidualReport
    certificate: CertificateReport | None

    @property
    def trusted(self) -> bool:
        """Whether a controller may use the estimate now."""
        return self.settings.estimator.enabled and not self.stale and not self.doubts

    @property
    def stability(self) -> str:
        """The strongest kind of stability in Theorem 2 that held over the horizon."""
        return theorems.stability(self.conditions)

    @property
    def missing(self) -> list[str]:
        """The conditions of Theorem 3 that fail, and the bounds that are not declared."""
        failing = [str(each.name) for each in Condition if each not in self.conditions]
        return failing + self.settings.undeclared

    @cached_property
    def ultimate_bound(self) -> UltimateBound | None:
        """Theorem 3's bound, unless a condition is missing or the data contradict one."""
        declared = self.settings.declared
        return None if declared is None else self._theorem_3(*declared)

    @cached_property
    def errors_in_variables_bound(self) -> UltimateBound | None:
        """Theorem 3's bound if the parameters were constant. It needs no declared drift."""
        bounds = self.settings.bounds
        declared = (bounds.measurement_noise, bounds.regressor_noise, bounds.parameter_norm)
        known = [each for each in declared if each is not None]
        return self._theorem_3(0.0, *known) if len(known) == len(declared) else None

    def _theorem_3(self, *declared: float) -> UltimateBound | None:
        if self.conditions != ALL_CONDITIONS or Doubt.FALSIFIED in self.doubts:
            return None
        bound = theorems.ultimate_bound(self.constants, self.settings.window, *declared)
        return UltimateBound(*map(float, bound)) if np.isfinite(bound).all() else None


def _quantities(names: tuple[str, ...], *columns: Floats) -> dict[str, Quantity]:
    rows = np.transpose(columns).tolist()
    return {
        name: Quantity(*(each if math.isfinite(each) else None for each in row))
        for name, row in zip(names, rows, strict=True)
    }


def _held_back(settings: Settings, variances: Floats) -> tuple[tuple[int, str], ...]:
    """The parameters on which the data tell little more than a covariance that the user set."""
    found: dict[int, str] = {}
    for name in ("estimator.initial_covariance", "forgetting.reset_covariance"):
        if settings[name] is not None:
            given = matrices.symmetric(name, settings[name], len(variances)).diagonal()
            near = (variances > _HELD_BACK * given) & (variances * _HELD_BACK < given)
            found |= dict.fromkeys(np.flatnonzero(near).tolist(), name)
    return tuple(found.items())


def _covariance(tracker: Tracker, settings: Settings) -> CovarianceReport:
    recursion = tracker.recursion
    factor = recursion.copy_factor()
    root = matrices.covariance_root(factor)
    # Each extreme comes from the factor in which it is the largest, and so exact.
    return CovarianceReport(
        float(np.sum(root**2)),
        float(np.linalg.norm(matrices.information_root(factor), 2) ** -2),
        float(np.linalg.norm(root, 2) ** 2),
        recursion.ceiling,
        recursion.held,
        recursion.rate,
        recursion.resets,
        _held_back(settings, np.square(root).sum(axis=1)),
    )


def _excitation(tracker: Tracker, settings: Settings) -> ExcitationReport:
    part = tracker.excitation
    over_memory = part.lost or part.exciting or not part.measured
    gram = part.gram(over_memory) / (1 if over_memory else part.window)
    since = None if part.last_exciting == -1 else (tracker.last_used - part.last_exciting) * 1e-9
    return ExcitationReport(
        part.measured,
        part.exciting,
        part.lost,
        part.lower_bound,
        since,
        least_excited(gram, part.peak_power, settings.model.parameters),
    )


def make_report(
    settings: Settings,
    tracker: Tracker,
    counts: Mapping[str, int],
    inputs: list[InputReport],
    idle: float,
) -> Report:
    """Read the running parts."""
    theta, uncertainty, fit = tracker.recursion.copy_theta(), tracker.uncertainty, tracker.fit
    verdict, certificate, model = tracker.verdict, tracker.certificate, settings.compiled
    holding, steps, constants = tracker.conditions.summary()
    values, stds = derived_outputs(model, theta[None], uncertainty.covariance()[None])
    return Report(
        settings=settings,
        parameters=_quantities(model.parameters, theta, *tracker.latest()),
        outputs=_quantities(tuple(model.outputs.names), values[0], stds[0]),
        used=counts.get(Status.USED.key, 0),
        dropped={key: count for key, count in counts.items() if key != Status.USED.key},
        inputs=inputs,
        period=tracker.period,
        idle=idle,
        stale=idle > tracker.patience,
        doubts=Doubt(verdict.doubts),
        least_certain=(verdict.worst, verdict.error, verdict.allowed),
        outside_limits=verdict.outside,
        conditions=Condition(holding),
        steps_covered=steps,
        constants=Constants(*constants),
        covariance=_covariance(tracker, settings),
        excitation=_excitation(tracker, settings),
        residuals=ResidualReport(
            tuple(uncertainty.noise.tolist()),
            fit.unexplained,
            math.sqrt(uncertainty.widening),
            uncertainty.memory,
            verdict.needed_memory,
            uncertainty.changing or uncertainty.moving,
            uncertainty.changes,
            Misfit(fit.verdict),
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
    )
