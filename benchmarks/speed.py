"""The estimator and the pipeline beside padasip, statsmodels and sysidentpy, in µs a step."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import padasip
from statsmodels.regression.recursive_ls import RecursiveLS
from support.problems import declare, names, stream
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
    estimator = Estimator(regressors.shape[1], forgetting.ExponentialResetting(FACTOR))
    for regressor, measurement in zip(regressors, measurements, strict=True):
        estimator.update(regressor, measurement)
    return estimator.theta


def piping(settings: Mapping[str, Any]) -> Run:
    return lambda phis, ys: Pipeline(names(phis.shape[1]) | settings).run(phis, ys).theta[-1]


CYCLIC = {"forgetting.method": "cyclic_resetting"}
BOUNDS = declare(1e-4, 0.1, 1e-3, 100)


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


def steady_cost(n: int, settings: Mapping[str, Any], is_blind: bool = False) -> float:
    """The pipeline's time once it has settled. With `is_blind`, one column is always zero."""
    count, truth = max(80_000 // n, 4 * n), np.linspace(1, 2, n)
    truth[0] *= not is_blind
    regressors, measurements = stream(np.random.default_rng(0), truth, 4 * count)
    regressors[:, 0] *= not is_blind
    pipeline = Pipeline(names(n) | {"forgetting.factor": 1 - 1 / max(100, 2 * n)} | settings)
    times = []
    for part in zip(np.split(regressors, 4), np.split(measurements, 4), strict=True):
        start = time.perf_counter()
        pipeline.run(*part)
        times.append((time.perf_counter() - start) / count * 1e6)
    np.testing.assert_allclose(pipeline.theta, truth, atol=0.3)
    return min(times[1:])


def cells(times: list[float]) -> list[str]:
    return [f"{each:.3g}" if each < 1000 else f"{each:,.0f}" for each in times]


def against(n: int, peers: int, times: list[float]) -> list[str]:
    """The peers' times come first. Each of ours is followed by how many times faster it is."""
    best, ours = min(times[:peers]), times[peers:]
    ratios = [f"{text} ({best / own:.1f}×)" for text, own in zip(cells(ours), ours, strict=True)]
    return [f"n = {n}", *cells(times[:peers]), *ratios]


def main(quick: bool) -> None:
    count, repeats = (5000, 2) if quick else (20_000, 7)
    sizes = {4: count, 16: count, 64: count // 2}
    pipelines = piping({}), piping(CYCLIC), piping(BOUNDS)
    print_table(
        ["The pipeline", "padasip's `adapt`", "Default", "Cyclic", "With the certified interval"],
        (against(n, 1, race(n, k, repeats, padasip_adapt, *pipelines)) for n, k in sizes.items()),
    )
    peers = (padasip_run, statsmodels_filter, sysidentpy_run)
    ours = running(forgetting.ExponentialResetting()), running(forgetting.CyclicResetting())
    print_table(
        ["`Estimator.run`", "padasip", "statsmodels", "sysidentpy", "Default", "Cyclic"],
        (against(n, 3, race(n, k, repeats, *peers, *ours)) for n, k in sizes.items()),
    )
    print_table(
        ["One call a sample", "padasip's `adapt`", "`Estimator.update`"],
        [against(4, 1, race(4, count, repeats, padasip_adapt, updating))],
    )
    columns = {
        "Default": ({}, False),
        "Cyclic": (CYCLIC, False),
        "Default, one column idle": ({}, True),
        "Cyclic, one column idle": (CYCLIC, True),
        "With the certified interval": (BOUNDS, False),
    }
    print_table(
        ["n", *columns],
        (
            [str(n), *cells([steady_cost(n, *each) for each in columns.values()])]
            for n in ((16, 32, 64) if quick else (16, 32, 64, 128, 256))
        ),
    )
