"""The estimator and the pipeline beside padasip, statsmodels and sysidentpy, in µs a step."""

import time
from collections.abc import Callable, Mapping

import numpy as np
import padasip
from statsmodels.regression.recursive_ls import RecursiveLS
from support.problems import EVERY_METHOD, declare, names, stream
from sysidentpy.parameter_estimation import RecursiveLeastSquares

from benchmarks.tables import print_table
from gfrls_ros import Estimator, Pipeline, forgetting
from gfrls_ros.samples import Floats

FACTOR = 0.99
Run = Callable[[Floats, Floats], Floats]  # from φ and y to the last θ


def padasip_run(regressors: Floats, measurements: Floats) -> Floats:
    peer = padasip.filters.FilterRLS(regressors.shape[1], mu=FACTOR, w="zeros")
    return peer.run(measurements, regressors)[2][-1]


def padasip_adapt(regressors: Floats, measurements: Floats) -> Floats:
    peer = padasip.filters.FilterRLS(regressors.shape[1], mu=FACTOR, w="zeros")
    for regressor, measurement in zip(regressors, measurements, strict=True):
        peer.adapt(measurement, regressor)
    return peer.w


def statsmodels_filter(regressors: Floats, measurements: Floats) -> Floats:
    """Its filter alone, which is quicker than `fit`. It cannot forget."""
    return RecursiveLS(measurements, regressors).filter(return_ssm=True).filtered_state[:, -1]


def sysidentpy_run(regressors: Floats, measurements: Floats) -> Floats:
    return RecursiveLeastSquares(lam=FACTOR).optimize(regressors, measurements[:, None]).ravel()


def running(method: forgetting.Forgetting) -> Run:
    return lambda phis, ys: Estimator(phis.shape[1], method).run(phis, ys).theta[-1]


def updating(regressors: Floats, measurements: Floats) -> Floats:
    estimator = Estimator(regressors.shape[1], forgetting.Exponential(FACTOR))
    for regressor, measurement in zip(regressors, measurements, strict=True):
        estimator.update(regressor, measurement)
    return estimator.theta


def piping(settings: Mapping[str, float]) -> Run:
    return lambda phis, ys: Pipeline(names(phis.shape[1]) | settings).run(phis, ys).theta[-1]


EXPONENTIAL = running(forgetting.Exponential(FACTOR))
ALL_GUARANTEES = piping(declare(1e-4, 0.1, 1e-3, 100))


def race(n: int, count: int, repeats: int, *runs: Run) -> list[float]:
    """Take turns on the same samples. The best time of each counts, if its estimate is right."""
    truth, best = np.linspace(1, 2, n), [np.inf] * len(runs)
    data = stream(np.random.default_rng(0), truth, count)
    for _ in range(repeats):
        for index, run in enumerate(runs):
            start = time.perf_counter()
            theta = run(*data)
            best[index] = min(best[index], (time.perf_counter() - start) / count * 1e6)
            np.testing.assert_allclose(theta, truth, atol=0.3)
    return best


def row(label: object, times: list[float]) -> list[str]:
    return [str(label), *(f"{each:.3g}" if each < 1000 else f"{each:,.0f}" for each in times)]


def against(label: str, times: list[float]) -> list[str]:
    """The last time is ours."""
    return [*row(label, times), f"{min(times[:-1]) / times[-1]:.1f}"]


def main(quick: bool) -> None:
    count, repeats = (5000, 2) if quick else (20_000, 7)
    peers = (padasip_run, statsmodels_filter, sysidentpy_run)
    print_table(
        ["`Estimator.run`", "padasip", "statsmodels", "sysidentpy", "gfrls_ros", "Times faster"],
        (
            against(
                f"n = {n}", race(n, count // (4 if n > 16 else 1), repeats, *peers, EXPONENTIAL)
            )
            for n in (4, 16, 64)
        ),
    )
    print_table(
        ["Beside padasip's `adapt`", "padasip", "gfrls_ros", "Times faster"],
        (
            against(f"{label}, n = {n}", race(n, count, repeats, padasip_adapt, run))
            for label, n, run in (
                ("`Estimator.update`", 4, updating),
                ("The pipeline with all guarantees", 4, ALL_GUARANTEES),
                ("The pipeline with all guarantees", 16, ALL_GUARANTEES),
            )
        ),
    )
    growing = {
        "`exponential`": EXPONENTIAL,
        "`directional`": running(EVERY_METHOD["directional"]),
        "Default method": running(forgetting.ExponentialResetting()),
        "Pipeline": piping({}),
        "With the interval": ALL_GUARANTEES,
    }
    print_table(
        ["n", *growing],
        (
            row(n, race(n, max(4 * count // n, 600), 1 if n > 32 else 3, *growing.values()))
            for n in (4, 8, 16, 32, 64, 128, 256)
        ),
    )
