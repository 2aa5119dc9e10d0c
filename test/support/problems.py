"""Seeded regression problems, and the catalogue of methods that contract tests run over."""

import numpy as np
from hypothesis import strategies as st

from gfrls_ros import forgetting as f

seeds = st.integers(0, 2**32 - 1)
RATE_RULES = ("fortescue", "residual", "paleologu", "f_test", "gradient")

EVERY_METHOD = {
    "none": f.NoForgetting(),
    "exponential": f.Exponential(0.97),
    "variable_rate": f.VariableRate(0.97),
    "data_dependent": f.DataDependent(0.03),
    "exponential_resetting": f.ExponentialResetting(0.97),
    "cyclic_resetting": f.CyclicResetting(0.97),
    "covariance_resetting": f.CovarianceResetting(reset_period=150, reset_covariance=10),
    "directional": f.Directional(0.9),
    "variable_direction": f.VariableDirection(0.97, threshold=0.3),
    "slow_directional": f.SlowDirectional(0.9),
    "multiple": f.Multiple(0.9),
    "custom": f.Custom(lambda information, regressor, step: 0.03 * information),
    "sift": f.Sift(0.9),
    "random_walk": f.RandomWalk(1e-3),
    "bounded_trace": f.BoundedTrace(0.97),
    **{rule: f.VariableRate(0.97, rule=rule) for rule in RATE_RULES},
    "f_test on resetting": f.ExponentialResetting(rule="f_test"),
    "fortescue on cyclic": f.CyclicResetting(0.97, rule="fortescue"),
    "fortescue on sift": f.Sift(0.9, rule="fortescue"),
    "bounded_noise": f.DataDependent(rule="bounded_noise"),
}
SCALAR_ONLY = {"bounded_noise"}


def definite(rng, n, scale=1.0):
    root = rng.normal(size=(n, n))
    return scale * (root @ root.T / n + 0.3 * np.eye(n))


def samples(rng, n, count, rows=(1,), noise=0.1):
    """A list of (φ, y) whose number of rows is drawn from `rows`."""
    truth = rng.normal(size=n)
    regressors = [rng.normal(size=(rng.choice(rows), n)) for _ in range(count)]
    return [(phi, phi @ truth + noise * rng.normal(size=len(phi))) for phi in regressors]


def stream(rng, truth, count, noise=0.01):
    """Arrays φ (K, n) and y (K,) with white regressors."""
    regressors = rng.normal(size=(count, len(truth)))
    return regressors, regressors @ np.asarray(truth, float) + noise * rng.normal(size=count)


def assert_close(actual, expected, tolerance):
    """Relative to the largest entry, so that a zero entry asks no more than the others."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def names(n):
    return {"model.parameters": [f"p{index}" for index in range(n)]}


def settings_of(method):
    """A method as `forgetting.*` settings."""
    own = {f"forgetting.{key}": getattr(method, key) for key in method.options()}
    return {"forgetting.method": method.name, **own}


def declare(drift=0.0, noise=0.0, regressor_noise=0.0, norm=10.0):
    return {
        "bounds.parameter_drift": drift,
        "bounds.measurement_noise": noise,
        "bounds.regressor_noise": regressor_noise,
        "bounds.parameter_norm": norm,
    }
