"""What the paper's Theorems 2 and 3 conclude from the conditions."""

from __future__ import annotations

from enum import IntFlag
from typing import Any, NamedTuple

import numpy as np

from gfrls_ros import codes


class Condition(IntFlag):
    """The measured conditions that hold."""

    A1 = codes.CONDITION_A1  # F ⪰ 0
    A2 = codes.CONDITION_A2  # (R − F)⁻¹ ⪯ bI
    A3 = codes.CONDITION_A3  # P ⪰ aI
    A4 = codes.CONDITION_A4  # φ̄ is persistently exciting and bounded


ALL_CONDITIONS = Condition.A1 | Condition.A2 | Condition.A3 | Condition.A4


class Constants(NamedTuple):
    """The constants of A2 to A4 over the horizon. Each is a number, or an array over samples."""

    a: Any
    b: Any
    alpha: Any
    beta: Any
    inverse_weight: Any  # 1 / γmin, which whitens the declared noise


class UltimateBound(NamedTuple):
    """Theorem 3's bound on the error's norm, in both forms."""

    printed: Any  # with the paper's factor max(1, 1/√a)
    rescaled: Any  # with √(b/a), which the proof supports and which no choice of units changes

    @property
    def judged(self) -> Any:
        """The larger of the two, which is the one to rely on."""
        return np.maximum(self.printed, self.rescaled)


def stability(holding: int) -> str:
    """The strongest kind of stability in Theorem 2 that these conditions support."""
    if not (holding & Condition.A1 and holding & Condition.A2):
        return "none"
    if holding & Condition.A4:
        return "uniformly_exponential" if holding & Condition.A3 else "asymptotic"
    return "uniformly_lyapunov" if holding & Condition.A3 else "lyapunov"


def ultimate_bound(
    constants: Constants,
    window: int,
    drift: float,
    measurement_noise: float,
    regressor_noise: float,
    norm: float,
) -> UltimateBound:
    """Theorem 3's bound, from Euclidean norms. With no drift, it is the errors-in-variables case.

    A bound beyond the range of a float is infinite.
    """
    a, b, alpha, beta, inverse_weight = (np.asarray(each, dtype=float) for each in constants)
    with np.errstate(all="ignore"):
        noise = np.sqrt(inverse_weight) * (regressor_noise * norm + measurement_noise)
        disturbance = drift + b * np.sqrt(beta) * noise
        delta = window / (a * alpha) * (1 + b * beta) * (1 + (window - 1) / 2 * (b * beta) ** 2) - 1
        gain = (delta + np.sqrt(delta) * np.sqrt(1 + delta)) * window
        common = np.where(disturbance > 0, gain * disturbance, 0)
        return UltimateBound(np.maximum(1, 1 / np.sqrt(a)) * common, np.sqrt(b / a) * common)
