"""Trials of the guarantees against the truth. The tests and the benchmark share them."""

import numpy as np

from gfrls_ros import Pipeline
from support.problems import declare, definite, names, settings_of, stream

DRIFT, NOISE, REGRESSOR_NOISE = 1e-3, 0.05, 1e-3


def unit(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def exponential_gains(regressors, factor, initial_covariance):
    """G of each scalar sample, from the normal equations."""
    information, gains = np.eye(regressors.shape[1]) / initial_covariance, []
    for phi in regressors:
        information = factor * information + np.outer(phi, phi)
        gains.append(np.linalg.solve(information, phi))
    return np.array(gains)


def exact_worst_case(regressors, gains, drift, noise, start):
    """The largest error in each parameter that any disturbance within the bounds ends with."""
    reach, total = np.eye(regressors.shape[1]), 0
    for phi, gain in zip(regressors[::-1], gains[::-1], strict=True):
        total = total + noise * np.abs(reach @ gain)
        reach = reach - np.outer(reach @ gain, phi)
        total = total + drift * np.linalg.norm(reach, axis=1)
    return total + start * np.linalg.norm(reach, axis=1)


def tightness(n, seed, factor=0.98, count=1500):
    """Half-widths over the exact worst case, Theorem 3 over the radius, and the error over it."""
    rng = np.random.default_rng(seed)
    truth = unit(rng.normal(size=n))
    regressors = rng.normal(size=(count, n))
    pipeline = Pipeline(
        names(n)
        | declare(DRIFT, NOISE, 0, 2)
        | {"forgetting.method": "exponential", "forgetting.factor": factor}
        | {"estimator.initial_covariance": 1, "bounds.window": 5 * n, "bounds.horizon": 500}
    )
    estimates = pipeline.run(regressors, regressors @ truth + rng.uniform(-NOISE, NOISE, count))
    exact = exact_worst_case(regressors, exponential_gains(regressors, factor, 1), DRIFT, NOISE, 2)
    report = pipeline.report()
    return (
        estimates.bound[-1] / exact,
        min(report.ultimate_bound) / report.certificate.radius,
        np.linalg.norm(estimates.theta[-500:] - truth, axis=1).max() / min(report.ultimate_bound),
    )


def _gains(factors, regressors, weighting):
    """P⁺φᵀΓ⁻¹ from the kept factors of R = UᵀDU."""
    n = regressors.shape[2]
    inverse = np.linalg.inv(np.triu(factors[:, :, :n], 1) + np.eye(n))
    covariance = inverse / np.einsum("kii->ki", factors[:, :, :n])[:, None] @ inverse.swapaxes(1, 2)
    return covariance @ regressors.swapaxes(1, 2) @ np.linalg.inv(weighting)


def _most_harmful(rng, regressors, gains, span):
    """Unit drifts and noises that, span by span, push one parameter's error as far as they can."""
    count, rows, n = regressors.shape
    phis, gains = regressors.reshape(-1, span, rows, n), gains.reshape(-1, span, n, rows)
    reach = np.eye(n)[rng.integers(n, size=len(phis))] * rng.choice([-1, 1], (len(phis), 1))
    drifts, noises = np.empty((len(phis), span, n)), np.empty((len(phis), span, rows))
    for k in reversed(range(span)):
        through = np.einsum("sn,snp->sp", reach, gains[:, k])
        reach = unit(reach - np.einsum("sp,spn->sn", through, phis[:, k]))
        drifts[:, k], noises[:, k] = -reach, unit(through)
    return drifts.reshape(count, n), noises.reshape(count, rows)


def containment(method, seed, count, rows=1, scales=(1e-3, 1, 1e3), drift=DRIFT):
    """|error| over the half-width at each sample, under the most harmful disturbances.

    The gains come from a run before, which is exact unless a rule reacts to the residuals.
    """
    rng, n = np.random.default_rng(seed), len(scales)
    regressors, weighting = rng.normal(size=(count, rows, n)) * scales, definite(rng, rows)
    regressors[np.arange(count) % 2500 >= 2200, :, 0] = 0  # and excitation comes and goes
    start = 2 * unit(rng.normal(size=n))
    drifts, noises = np.zeros((count, n)), unit(rng.normal(size=(count, rows)))
    for _ in range(2):
        truth = start + drift * drifts.cumsum(axis=0)
        sizes = np.linalg.norm(truth, axis=1, keepdims=True)
        measurements = np.einsum("kpn,kn->kp", regressors, truth)
        measurements += noises * (NOISE + REGRESSOR_NOISE * sizes)  # an error in φ along θ
        bounds = declare(drift, NOISE, REGRESSOR_NOISE, max(sizes.max(), 2))
        pipeline = Pipeline(names(n) | settings_of(method) | bounds)
        pipeline.keep_factors = True
        estimates = pipeline.run(regressors, measurements, weighting)
        gains = _gains(estimates.factors, regressors, weighting)
        drifts, noises = _most_harmful(rng, regressors, gains, 250)
    return np.abs(estimates.theta - truth) / estimates.bound


def coverage(factor, lowpass_hz, runs, count=600):
    """The share of 95 % intervals that hold the truth at the end of a run, at 100 Hz."""
    rng, truth, covered = np.random.default_rng(0), np.array([1.0, -2.0, 0.5]), []
    pipeline = Pipeline(
        names(3)
        | {"forgetting.method": "exponential", "forgetting.factor": factor}
        | {"model.lowpass_hz": lowpass_hz}
    )
    for _ in range(runs):
        pipeline.reset()
        estimates = pipeline.run(*stream(rng, truth, count, 0.3), time=np.arange(count) / 100)
        covered.append(np.abs(estimates.theta[-1] - truth) <= 1.96 * estimates.std[-1])
    return float(np.mean(covered))
