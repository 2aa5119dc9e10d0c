"""The settings that choose λ: a constant, a time constant, or a rule."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from gfrls_ros.core import compiled
from gfrls_ros.core.options import (
    FACTOR,
    NOT_NEGATIVE,
    POSITIVE,
    Integer,
    Number,
    Options,
    SettingError,
    Text,
    option,
)
from gfrls_ros.samples import MAX_ROWS, Floats

RULES = ("external", "fortescue", "residual", "paleologu", "f_test", "gradient", "bounded_noise")
_DEFAULT_GAINS = {"residual": 0.1, "f_test": 1.0, "gradient": 0.1}
_WINDOW = Integer(2, 10_000)


@dataclass(frozen=True)
class FixedRate(Options):
    """A λ that is a constant, or follows from the time between samples."""

    factor: float = option(
        0.99,
        FACTOR,
        "λ: the share of its information that a step keeps. "
        "The memory is about 1 / (1 − λ) samples",
    )
    _: KW_ONLY
    memory_seconds: float = option(
        0.0,
        NOT_NEGATIVE,
        "A time constant τ that replaces `factor` by λ = exp(−Δt/τ). 0: use `factor`",
        unit="s",
    )


@dataclass(frozen=True)
class RuleChoice(Options):
    """Which rule runs, and the noise level that it judges residuals by."""

    rules_taken: ClassVar[tuple[str, ...]] = tuple(r for r in RULES if r != "bounded_noise")

    _: KW_ONLY
    rule: str = option(
        "external",
        Text(RULES),
        "What sets λ at each sample. `external` is the "
        "latest value on `forgetting_factor`, and `factor` until one arrives",
    )
    noise: float | None = option(
        None,
        POSITIVE,
        "The noise's standard deviation after weighting, "
        "for the rules. Unset: estimated from the residuals",
    )


@dataclass(frozen=True)
class RuledRate(RuleChoice, FixedRate):
    """A λ that a rule may change at every sample."""

    _: KW_ONLY
    min_factor: float = option(0.5, FACTOR, "The smallest λ that a rule may choose")
    gain: float | None = option(
        None,
        POSITIVE,
        "η: how hard a rule reacts. Unset: "
        + ", ".join(f"{gain:g} for `{name}`" for name, gain in _DEFAULT_GAINS.items()),
    )
    short_window: int = option(
        10,
        _WINDOW,
        "The recent residuals, for `residual`, `paleologu` and `f_test`",
        unit="samples",
    )
    long_window: int = option(
        300, _WINDOW, "The usual residuals, for `paleologu` and `f_test`", unit="samples"
    )
    significance: float = option(
        1e-4,
        Number(0, 0.5, "(]"),
        "α of `f_test`: about how often noise alone may trigger forgetting",
    )
    margin: float = option(
        2.0,
        Number(1),
        "How many times the noise level the recent residuals "
        "must reach, for `residual` and `paleologu`",
    )
    saturation: float = option(
        5.0, Number(1), "γ of `residual`: the excess beyond which it reacts no harder"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rule in ("f_test", "paleologu") and self._firing_ratio() >= (
            self.long_window / self.short_window
        ):
            raise SettingError(
                f"forgetting.rule = {self.rule} could never fire: it needs a variance ratio of "
                f"{self._firing_ratio():.3g}, which cannot pass long_window / short_window = "
                f"{self.long_window} / {self.short_window}. Lengthen forgetting.long_window"
            )

    def _firing_ratio(self) -> float:
        if self.rule == "paleologu":
            return self.margin**2 if self.noise is None else 0.0
        return float(self._quantiles(1)[0])

    def _quantiles(self, most_rows: int) -> Floats:
        """The F test's threshold for samples of 1, 2, ... rows. Each row is a degree of freedom."""
        from scipy.special import fdtri  # slow to load, and only this rule needs it

        rows = np.arange(1, most_rows + 1)
        return fdtri(rows * self.short_window, rows * self.long_window, 1 - self.significance)

    def build_rule(self, size: int) -> compiled.Rule | None:
        """The compiled rule, or None where λ comes from outside."""
        noise = self.noise or 0.0
        gain = self.gain or _DEFAULT_GAINS.get(self.rule, 0.0)
        short, long = self.short_window, self.long_window
        match self.rule:
            case "fortescue":
                return compiled.Fortescue(size, noise)
            case "residual":
                return compiled.Residual(size, noise, short, gain, self.saturation, self.margin)
            case "paleologu":
                return compiled.Paleologu(size, noise, short, long, self.margin)
            case "f_test":
                return compiled.FTest(size, noise, long, gain, short, self._quantiles(MAX_ROWS))
            case "gradient":
                return compiled.Gradient(size, noise, gain, self.min_factor)
        return None
