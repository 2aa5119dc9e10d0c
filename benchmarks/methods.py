"""Every method and rule, with default settings, on the same cases."""

from collections.abc import Sequence

import numpy as np
from support.cases import CASES, Case
from support.problems import settings_of

from benchmarks.tables import print_table
from gfrls_ros import Estimator, Pipeline, forgetting
from gfrls_ros.core.forgetting import METHODS, Forgetting
from gfrls_ros.core.rate import RULES

FIXED_FACTORS = 1 - 1 / np.geomspace(3, 10_000, 36)


def contenders() -> dict[str, Forgetting]:
    """Each method as it comes, then each rule on the method that it is made for."""
    methods: dict[str, Forgetting] = {f"`{name}`": method() for name, method in METHODS.items()}
    for rule in RULES[1:]:
        method = METHODS["data_dependent" if rule == "bounded_noise" else "variable_rate"]
        methods[f"`{method.name}` + `{rule}`"] = method(rule=rule)
    for name in ("exponential_resetting", "directional"):
        methods[f"`{name}` + `f_test`"] = METHODS[name](rule="f_test")
    tight = forgetting.ExponentialResetting(reset_covariance=1.0)
    return methods | {"`exponential_resetting`, `reset_covariance: 1`": tight}


def mean_error(method: Forgetting, cases: Sequence[Case]) -> float:
    errors = []
    for case in cases:
        history = Estimator(case.truth.shape[1], method).run(case.regressors, case.measurements)
        errors.append(case.errors(history.theta).mean())
    return float(np.mean(errors))


def gated_error(method: Forgetting, cases: Sequence[Case]) -> float:
    settings = cases[0].settings | settings_of(method) | {"estimator.outlier_sigma": 5}
    runs = [(case, Pipeline(settings).run(case.regressors, case.measurements)) for case in cases]
    return float(np.mean([case.errors(estimates.theta).mean() for case, estimates in runs]))


def main(quick: bool) -> None:
    seeds, count = (1, 10_000) if quick else (5, 20_000)
    columns = {
        name: (mean_error, [make(np.random.default_rng(seed), count) for seed in range(seeds)])
        for name, make in CASES.items()
    }
    columns["Outliers, gated"] = (gated_error, columns["Outliers"][1])
    best = [
        min((error(forgetting.Exponential(factor), cases), factor) for factor in FIXED_FACTORS)
        for error, cases in columns.values()
    ]
    rows = [["Best fixed λ: error (λ)", *(f"{error:.3g} ({factor:.4g})" for error, factor in best)]]
    for label, method in contenders().items():
        errors = [error(method, cases) for error, cases in columns.values()]
        ratios = np.array(errors) / [error for error, _ in best]
        rows.append(
            [label, *(f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}" for ratio in ratios)]
        )
    print(f"Mean ‖θ − θtrue‖ over that of the best fixed λ; {seeds} × {count:,} samples.\n")
    print_table(["Method", *columns], rows)
