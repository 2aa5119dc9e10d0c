"""The tuner's search space: each method and rule, with the settings that affect it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.analysis.tuning.rows import TuningRows

Changes = dict[str, Any]  # `forgetting.*` settings, without the prefix
# With more parameters, per-parameter settings and O(n³) methods take too long to search.
MOST_FOR_SLOW_SEARCHES = 12


@dataclass(frozen=True)
class Knob:
    """One searched quantity: its ordered values, the index to start at, and the first stride."""

    values: Sequence[Any]
    start: int
    stride: int = 1


@dataclass(frozen=True)
class Family:
    """A method, perhaps with a rule. `changes` turns one value per knob into settings."""

    name: str
    knobs: Sequence[Knob]
    changes: Callable[..., Changes]
    by_memory: bool = True  # the first knob is a memory in samples


def rounded(value: float, digits: int = 3) -> float:
    """Round to this many significant digits."""
    return float(f"{value:.{digits}g}")


def families(rows: TuningRows, correlation: int, in_seconds: bool) -> Iterator[Family]:
    """Yield the families to search. `correlation`: the residuals' correlation length in samples."""
    space = _Space(rows, correlation, in_seconds)
    yield Family("none", (), lambda: {"method": "none"}, False)
    yield from space.fixed_rates()
    yield from space.rules()
    yield from space.rates_by_parameter()


class _Space:
    def __init__(self, rows: TuningRows, correlation: int, in_seconds: bool) -> None:
        self.rows, self.in_seconds = rows, in_seconds
        self.size = rows.regressors.shape[2]
        self.is_small = self.size <= MOST_FOR_SLOW_SEARCHES
        memories = [round(2 ** (step / 2)) for step in range(2, int(2 * math.log2(len(rows))) + 4)]
        self.memory = Knob(memories, len(memories) // 2, 4)
        # A window of correlated residuals holds fewer independent ones.
        windows = (2, 3, 5, 10, 20, 40, 80, 160, 320, 640, 1280)
        start = int(np.searchsorted(windows[:-1], max(10, correlation)))
        self.window = Knob(windows, start, 2)
        self.margin = Knob((1.2, 1.5, 2.0, 3.0, 5.0), 2)
        self.looseness = Knob((*np.geomspace(1, 4**7, 8), None), 8, 2)

    def rate(self, method: str, memory: float, **others: Any) -> Changes:
        if self.in_seconds:
            rate = {"memory_seconds": rounded(memory * self.rows.period)}
        else:
            rate = {"factor": _factor(memory)}
        given = {key: value for key, value in others.items() if value is not None}
        return {"method": method, **rate, **given}

    def resetting(self, memory: float, looseness: float | None, **others: Any) -> Changes:
        """P∞ is `looseness` times the P that this memory gives with independent columns."""
        if looseness:
            others["reset_covariance"] = _list(looseness / (memory * self.rows.column_power))
        return self.rate("exponential_resetting", memory, **others)

    def bounded_trace(self, memory: float, looseness: float | None) -> Changes:
        trace = float(np.sum(1 / (memory * self.rows.column_power)))
        return self.rate(
            "bounded_trace", memory, max_trace=looseness and rounded(looseness * trace)
        )

    def thresholded(self, method: str, **others: Any) -> Family:
        # `sift` thresholds the weighted regressor's squared norm, the others the plain norm.
        regressors = self.rows.whitened[0] if method == "sift" else self.rows.regressors
        usual = math.sqrt(np.square(regressors).sum(axis=(1, 2)).mean())
        power = 2 if method == "sift" else 1
        sizes = [rounded((share * usual) ** power) for share in (1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.3)]
        return Family(
            " + ".join([method, *others.values()]),
            (self.memory, Knob(sizes, 2, 2)),
            lambda memory, threshold: self.rate(method, memory, threshold=threshold, **others),
        )

    def fixed_rates(self) -> Iterator[Family]:
        memory = (self.memory,)
        yield Family("exponential_resetting", (*memory, self.looseness), self.resetting)
        yield Family("bounded_trace", (*memory, self.looseness), self.bounded_trace)
        yield Family("exponential", memory, lambda m: self.rate("exponential", m))
        yield Family("slow_directional", memory, lambda m: self.rate("slow_directional", m))
        yield self.thresholded("directional")
        yield self.thresholded("sift")
        if self.is_small:
            yield self.thresholded("variable_direction")
        yield Family(
            "data_dependent", memory, lambda m: {"method": "data_dependent", "mu": rounded(1 / m)}
        )
        yield Family(
            "covariance_resetting",
            memory,
            lambda m: {"method": "covariance_resetting", "reset_period": m},
        )

    def rules(self) -> Iterator[Family]:
        method = "exponential_resetting"  # any rule is safe on it
        floor = Knob((0.01, 0.1, 0.5, 0.8, 0.95, 0.99, 0.999), 2, 2)
        gain = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
        yield Family(
            f"{method} + fortescue",
            (self.memory, floor, self.looseness),
            lambda m, low, loose: self.resetting(m, loose, rule="fortescue", min_factor=low),
        )
        yield Family(
            f"{method} + paleologu",
            (self.memory, self.window, self.margin, floor, self.looseness),
            lambda m, short, margin, low, loose: self.resetting(
                m, loose, rule="paleologu", margin=margin, min_factor=low, **_windows(short)
            ),
        )
        yield Family(
            f"{method} + gradient",
            (self.memory, Knob(gain[2:7], 2, 2), self.looseness),
            lambda m, step, loose: self.resetting(m, loose, rule="gradient", gain=step),
        )
        yield Family(
            f"{method} + f_test",
            (Knob(gain, 6, 2), self.window, Knob((1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 0.1), 2, 2), floor),
            lambda eta, short, alpha, low: (
                {"method": method, "rule": "f_test", "gain": eta, "significance": alpha}
                | {"min_factor": low, **_windows(short)}
            ),
            False,
        )
        yield Family(
            f"{method} + residual",
            (Knob(gain, 4, 2), self.window, self.margin, floor),
            lambda eta, short, margin, low: (
                {"method": method, "rule": "residual", "gain": eta, "margin": margin}
                | {"min_factor": low, "short_window": short}
            ),
            False,
        )
        yield self.thresholded("directional", rule="fortescue")
        if self.rows.regressors.shape[1] == 1:
            yield Family(
                "data_dependent + bounded_noise",
                (Knob((0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 0.9), 5, 2),),
                lambda mu: {"method": "data_dependent", "rule": "bounded_noise", "max_mu": mu},
                False,
            )

    def rates_by_parameter(self) -> Iterator[Family]:
        power = self.rows.column_power
        # A Kalman filter with the drift q has a memory of about 1 / √(q × the column's power).
        yield Family(
            "random_walk",
            (self.memory,),
            lambda m: {"method": "random_walk", "drift": rounded(1 / (m**2 * power.mean()))},
        )
        ratio = Knob([2.0**step for step in range(-8, 11)], 8, 4)
        ratios = [ratio] * (self.size if self.is_small and self.size > 1 else 0)

        def memories(memory: float, *each: float) -> Any:
            return np.maximum(memory * np.array(each or [1.0] * self.size), 1.5)

        yield Family(
            "random_walk, by parameter",
            (self.memory, *ratios),
            lambda *m: {"method": "random_walk", "drift": _list(1 / (memories(*m) ** 2 * power))},
        )
        yield Family(
            "multiple",
            (self.memory, *ratios),
            lambda *m: {"method": "multiple", "factors": [_factor(each) for each in memories(*m)]},
        )


def _factor(memory: float) -> float:
    return round(1 - rounded(1 / memory), 15)


def _list(values: Any) -> list[float]:
    return [rounded(value) for value in values]


def _windows(short: int) -> Changes:
    return {"short_window": short, "long_window": min(max(30 * short, 300), 10_000)}
