"""The forgetting methods as frozen settings. Each is one choice of F in Theorem 1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from gfrls_ros.core import compiled as core
from gfrls_ros.core import matrices
from gfrls_ros.core.options import (
    DEFINITE,
    FACTOR,
    NOT_NEGATIVE,
    POSITIVE,
    SEMIDEFINITE,
    SYMMETRIC,
    Integer,
    Number,
    NumberList,
    Numbers,
    Options,
    SettingError,
    option,
)
from gfrls_ros.core.rate import RULES, FixedRate, RuleChoice, RuledRate
from gfrls_ros.samples import Floats

# The default ceiling on P, as a multiple of the largest of 1, P₀ and P∞.
CEILING_RATIO = 1e4
METHODS: dict[str, type[Forgetting]] = {}
_RULE = RuleChoice.options()["rule"]


@dataclass(frozen=True)
class Forgetting(Options):
    """What every method takes: the reset criteria and the ceiling."""

    prefix = "forgetting"
    name: ClassVar[str]
    # Whether P can grow without limit when excitation is lost, until the ceiling holds it.
    can_wind_up: ClassVar[bool] = False

    _: KW_ONLY
    reset_covariance: Numbers | None = option(
        None, DEFINITE, "P∞: what P is reset to, or relaxes to. Unset: the initial covariance"
    )
    reset_period: int = option(
        0,
        Integer(0, 10**15),
        "Reset P before samples m, 2m, … counted from 0. 0: never",
        unit="samples",
    )
    reset_residual: float = option(
        0.0, NOT_NEGATIVE, "Reset P when ‖e‖ is above this. 0: never", unit="units of y"
    )
    reset_trace: float = option(0.0, NOT_NEGATIVE, "Reset P when its trace is below this. 0: never")
    max_covariance: float | None = option(
        None,
        POSITIVE,
        "The ceiling on P's largest eigenvalue, at which P is held when it winds up. Unset: "
        "10,000 times the largest of 1, P₀ and P∞",
    )

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        rule = keywords.get("rule")
        if rule is not None and not cls.takes_rule(_RULE.read("forgetting.rule", rule)):
            cure = ", ".join(filter(cls.takes_rule, RULES))
            raise SettingError(
                f"forgetting.rule = {rule!r} is refused: {cls.name} cannot take it. "
                + (f"Choose one of {cure}" if cure else "Leave it out, or use variable_rate")
            )
        return super().__new__(cls)

    @classmethod
    def takes_rule(cls, rule: str) -> bool:
        """Whether the method can follow this `forgetting.rule`."""
        return rule in getattr(cls, "rules_taken", ())

    def __init_subclass__(cls, name: str = "") -> None:
        if name:
            cls.name = name
            METHODS[name] = cls

    def build(self, initial_covariance: Floats) -> core.Method:
        """The compiled step, checked against the number of parameters."""
        return core.Method(len(initial_covariance))

    def target_covariance(self, initial_covariance: Floats) -> Floats:
        """P∞."""
        if self.reset_covariance is None:
            return initial_covariance
        return matrices.definite(
            "forgetting.reset_covariance", self.reset_covariance, len(initial_covariance)
        )

    def ceiling(self, initial_covariance: Floats) -> float:
        """The largest eigenvalue that P may reach."""
        starts = (initial_covariance, self.target_covariance(initial_covariance))
        largest = max(1.0, *(float(np.linalg.eigvalsh(start)[-1]) for start in starts))
        return self.max_covariance or CEILING_RATIO * largest

    @property
    def winds_up(self) -> bool:
        """Whether only excitation keeps P from the ceiling, with these settings."""
        return self.can_wind_up

    @property
    def bounds_information(self) -> bool | None:
        """Whether R stays bounded for bounded regressors (A3). None: that depends on the data."""
        return None


@dataclass(frozen=True)
class NoForgetting(Forgetting, name="none"):
    """Plain recursive least squares, for parameters that never change."""

    @property
    def bounds_information(self) -> bool | None:
        return None if self.reset_period or self.reset_residual or self.reset_trace else False


@dataclass(frozen=True)
class CovarianceResetting(Forgetting, name="covariance_resetting"):
    """No forgetting until a reset criterion is met, and then P = P∞."""


@dataclass(frozen=True)
class _Uniform(FixedRate, Forgetting):
    """Forgets in all directions alike."""

    can_wind_up = True

    def build(self, initial_covariance: Floats) -> core.Method:
        return core.ScalarStep(len(initial_covariance))

    @property
    def bounds_information(self) -> bool | None:
        is_ruled = getattr(self, "rule", "external") != "external"
        return None if is_ruled or (self.factor == 1 and not self.memory_seconds) else True


@dataclass(frozen=True)
class Exponential(_Uniform, name="exponential"):
    """R − F = λR with a constant λ. Winds up without excitation."""


@dataclass(frozen=True)
class VariableRate(RuledRate, _Uniform, name="variable_rate"):
    """R − F = λₖR with λₖ from a rule or from outside. Winds up without excitation."""


@dataclass(frozen=True)
class _Resetting(RuledRate, _Uniform):
    """Puts back some of R∞ as it forgets."""

    compiled: ClassVar[type[core.ResettingStep]]
    _: KW_ONLY
    reset_information: Numbers | None = option(
        None,
        SEMIDEFINITE,
        "R∞ of `exponential_resetting` and `cyclic_resetting`, which may be singular. Unset: the "
        "inverse of P∞",
    )

    def _target_rows(self, initial_covariance: Floats) -> Floats:
        if self.reset_information is None:
            target = self.target_covariance(initial_covariance)
            return matrices.information_root(matrices.square_root_of_covariance(target))
        name, size = "forgetting.reset_information", len(initial_covariance)
        rows = matrices.semidefinite_rows(name, self.reset_information, size)
        matrix = matrices.symmetric(name, self.reset_information, size)
        # Row i of a diagonal belongs to parameter i, also where it is zero.
        return rows if np.triu(matrix, 1).any() else np.sqrt(np.maximum(matrix, 0))

    def build(self, initial_covariance: Floats) -> core.Method:
        rows = self._target_rows(initial_covariance)
        scaled = self.reset_information is None and self.reset_covariance is None
        return self.compiled(len(initial_covariance), rows, scaled)

    @property
    def winds_up(self) -> bool:
        return self.reset_information is not None  # it may be singular


@dataclass(frozen=True)
class ExponentialResetting(_Resetting, name="exponential_resetting"):
    """R − F = λR + (1 − λ)R∞: exponential forgetting whose P relaxes to P∞ without excitation."""

    compiled = core.ExponentialStep


@dataclass(frozen=True)
class CyclicResetting(_Resetting, name="cyclic_resetting"):
    """Puts back one direction of R∞ a step, which bounds P at O(n²) (Lai and Bernstein)."""

    compiled = core.CyclicStep


@dataclass(frozen=True)
class BoundedTrace(RuledRate, _Uniform, name="bounded_trace"):
    """R − F = λₖR with λₖ = clip(tr P / c, λ, 1), so that tr P never grows past c."""

    can_wind_up = False
    _: KW_ONLY
    max_trace: float | None = option(None, POSITIVE, "c of `bounded_trace`. Unset: the trace of P∞")

    def build(self, initial_covariance: Floats) -> core.Method:
        limit = self.max_trace or float(self.target_covariance(initial_covariance).trace())
        scaled = self.max_trace is None and self.reset_covariance is None
        return core.BoundedTraceStep(len(initial_covariance), limit, scaled)

    @property
    def bounds_information(self) -> bool | None:
        return None  # at the limit it stops forgetting


@dataclass(frozen=True)
class DataDependent(RuleChoice, Forgetting, name="data_dependent"):
    """R⁺ = (1 − μ)R + μφᵀφ, with a constant μ or that of the `bounded_noise` rule."""

    can_wind_up = True
    rules_taken = ("external", "bounded_noise")
    mu: float = option(0.01, Number(0, 1, "[)"), "μ of `data_dependent`. 0 skips every sample")
    _: KW_ONLY
    max_mu: float = option(0.5, Number(0, 1, "()"), "The largest μ that `bounded_noise` may choose")
    noise_bound: float | None = option(
        None,
        POSITIVE,
        "γ of `bounded_noise`: the largest noise after weighting. Unset: 4 times the noise level",
    )

    def build(self, initial_covariance: Floats) -> core.Method:
        return core.DataDependentStep(len(initial_covariance))

    def build_rule(self, size: int) -> core.Rule | None:
        """The compiled rule, or None for a constant μ."""
        if self.rule != "bounded_noise":
            return None
        return core.BoundedNoise(size, self.noise or 0.0, self.noise_bound or 0.0, self.max_mu)

    @property
    def bounds_information(self) -> bool:
        return True  # R is an average of R₀ and the samples' φᵀφ


@dataclass(frozen=True)
class _Thresholded(RuledRate, Forgetting):
    """Forgets only in directions in which the regressor is above a threshold."""

    compiled: ClassVar[type[core.DirectionalStep]]
    _: KW_ONLY
    threshold: float = option(
        1e-3,
        NOT_NEGATIVE,
        "ε: a direction of φ below this is not forgotten. `sift` compares it with the squared size",
    )

    def build(self, initial_covariance: Floats) -> core.Method:
        return self.compiled(len(initial_covariance), self.threshold)


@dataclass(frozen=True)
class Directional(_Thresholded, name="directional"):
    """Forgets only the information that the present regressor sees (Cao and Schwartz)."""

    compiled = core.DirectionalStep


@dataclass(frozen=True)
class VariableDirection(_Thresholded, name="variable_direction"):
    """Forgets along the eigenvectors of R that are excited (Goel, Bruce and Bernstein)."""

    compiled = core.VariableDirectionStep


@dataclass(frozen=True)
class Sift(_Thresholded, name="sift"):
    """Forgets and learns only in the strong directions of the regressor (Lai and Bernstein)."""

    compiled = core.SiftStep


@dataclass(frozen=True)
class SlowDirectional(RuledRate, Forgetting, name="slow_directional"):
    """Kulhavý and Kárný's directional forgetting. `factor` is the paper's μ, and P its P̄."""

    can_wind_up = True  # it forgets at the full rate along a regressor that fades away

    def build(self, initial_covariance: Floats) -> core.Method:
        return core.SlowDirectionalStep(len(initial_covariance))


@dataclass(frozen=True)
class Multiple(FixedRate, Forgetting, name="multiple"):
    """R − F = diag(λᵢRᵢᵢ): a rate for each parameter (Vahidi et al.). Often improper."""

    can_wind_up = True
    _: KW_ONLY
    factors: Numbers | None = option(
        None, NumberList(FACTOR), "A λ for each parameter, for `multiple`. Unset: `factor` for all"
    )

    def build(self, initial_covariance: Floats) -> core.Method:
        size = len(initial_covariance)
        if self.factors is None:
            return core.MultipleStep(size, None)
        return core.MultipleStep(size, matrices.vector("forgetting.factors", self.factors, size))

    @property
    def bounds_information(self) -> bool:
        if self.factors is None:
            return self.factor < 1 or self.memory_seconds > 0
        return bool(np.max(self.factors) < 1)


@dataclass(frozen=True)
class RandomWalk(Forgetting, name="random_walk"):
    """R − F = (P + Q)⁻¹: the Kalman filter for parameters that drift."""

    can_wind_up = True
    drift: Numbers = option(
        1e-4,
        SEMIDEFINITE,
        "Q of `random_walk`: the variance of the "
        "parameters' change per sample, over that of the weighted noise",
    )

    def build(self, initial_covariance: Floats) -> core.Method:
        size = len(initial_covariance)
        return core.RandomWalkStep(
            size, matrices.semidefinite_rows("forgetting.drift", self.drift, size)
        )


class _MatrixOrFunction(NumberList):
    def read(self, name: str, value: Any) -> Any:
        return value if callable(value) else super().read(name, value)


@dataclass(frozen=True)
class Custom(Forgetting, name="custom"):
    """The user's own F: a matrix, or a function `(information, regressor, step) -> F`."""

    can_wind_up = True
    matrix: Numbers | Callable[[Floats, Floats, int], Any] = option(
        0.0,
        _MatrixOrFunction(SYMMETRIC.each, SYMMETRIC.meaning),
        "F of `custom`. R − F must stay positive definite",
    )

    def build(self, initial_covariance: Floats) -> core.Method:
        size = len(initial_covariance)
        function = self.matrix
        if not callable(function):
            return core.CustomStep(size, matrices.symmetric("forgetting.matrix", function, size))

        def checked(information: Floats, regressor: Floats, step: int) -> Floats:
            matrix = np.asarray(function(information, regressor, step), dtype=float)
            if not np.isfinite(matrix).all():
                return np.full((size, size), np.nan)
            return matrices.symmetric("the custom F", tuple(matrix.ravel().tolist()), size)

        return core.CustomStep(size, checked)
