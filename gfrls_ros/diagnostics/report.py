"""The pipeline's present state, in numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfrls_ros.diagnostics.restarts import Restart
from gfrls_ros.guarantees import theorems
from gfrls_ros.guarantees.theorems import ALL_CONDITIONS, Condition, Constants, UltimateBound
from gfrls_ros.monitors.directions import Direction
from gfrls_ros.monitors.doubts import Doubt, Grounds, Misfit
from gfrls_ros.settings import Settings
from gfrls_ros.signals import InputReport


@dataclass(frozen=True)
class Quantity:
    """A parameter or an output. A number that is unknown or not finite is None."""

    value: float | None
    std: float | None
    bound: float | None = None
    trusted: bool = False  # whether a controller may use this number alone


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
    held_back: tuple[tuple[int, str], ...] = ()  # (parameter, the setting that holds it back)


@dataclass(frozen=True)
class ExcitationReport:
    """How well the regressors excite the parameters."""

    measured: bool  # a whole window has been seen
    exciting: bool  # the last window excites every direction
    lost: bool  # over the estimator's whole memory, some direction's excitation is gone or faded
    lower_bound: float
    unexcited_for: float | None  # seconds since the last exciting window; None if there was none
    weakest: Direction


@dataclass(frozen=True)
class ResidualReport:
    """What the residuals say about the model and the standard deviations."""

    noise: tuple[float, ...]  # of each weighted row, before the low-pass
    unexplained: float
    widening: float  # of the standard deviations; 1 unless the residuals are correlated
    memory: float  # how many samples the estimate rests on
    needed_memory: float  # how many samples it should rest on, if Doubt.SHORT_MEMORY is set
    changing: bool
    changes: int
    misfit: Misfit
    missing_term: tuple[int, int, int]  # its row, its column and its shape


@dataclass(frozen=True)
class CertificateReport:
    """The certified interval's state."""

    radius: float
    withdrawn_for: int  # samples until the interval is claimed again; 0 while it is claimed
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
    concerns: tuple[Doubt, ...] = ()  # the doubts about each parameter
    grounds: tuple[Grounds, ...] = ()
    frozen: tuple[str, ...] = ()  # with Doubt.FROZEN: what has stopped changing
    anchors: tuple[float, ...] = ()  # where each non-linear parameter has mostly been
    rival: tuple[float, ...] = ()  # other non-linear values that fit equally well, if any
    strengths: tuple[float, ...] = ()  # each parameter's first-stage F; none without instruments
    restarts: int = 0  # for any cause
    last_restart: Restart | None = None
    is_final: bool = False  # no more samples will come, as at the end of a log

    @property
    def trusted(self) -> bool:
        """Whether a controller may use the estimate now."""
        return self.settings.estimator.enabled and not self.stale and not self.doubts

    @property
    def stability(self) -> str:
        """The strongest kind of stability in Theorem 2 that held over the horizon."""
        return "none" if self.settings.beyond_theorems else theorems.stability(self.conditions)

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
        if self.settings.beyond_theorems:
            return None
        if self.conditions != ALL_CONDITIONS or Doubt.FALSIFIED in self.doubts:
            return None
        bound = theorems.ultimate_bound(self.constants, self.settings.window, *declared)
        return UltimateBound(*map(float, bound)) if np.isfinite(bound).all() else None
