"""Each method equals its published update equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import oracle
from support.problems import assert_close, definite, samples, seeds

from gfrls_ros import Estimator
from gfrls_ros import forgetting as f

SCALAR, VECTOR = (1,), (1, 2, 3)


def cases(rng, n, factor):
    """Name -> (method, oracle, its settings, the numbers of rows that it is published for)."""
    target, drift = definite(rng, n, 3), definite(rng, n, 0.01)
    singular = np.diag(np.arange(n) % 2 * 0.5)
    factors = rng.uniform(0.8, 1, n)
    return {
        "none": (f.NoForgetting(), oracle.exponential, [1.0], VECTOR),
        "exponential": (f.Exponential(factor), oracle.exponential, [factor], VECTOR),
        "data_dependent": (
            f.DataDependent(1 - factor),
            oracle.data_dependent,
            [1 - factor],
            VECTOR,
        ),
        "resetting": (
            f.ExponentialResetting(factor, reset_covariance=target),
            oracle.exponential_resetting,
            [factor, np.linalg.inv(target)],
            VECTOR,
        ),
        "resetting, singular": (
            f.ExponentialResetting(factor, reset_information=singular),
            oracle.exponential_resetting,
            [factor, singular],
            VECTOR,
        ),
        "cyclic": (
            f.CyclicResetting(factor, reset_covariance=target),
            oracle.cyclic_resetting,
            [factor, np.linalg.cholesky(np.linalg.inv(target)).T],
            VECTOR,
        ),
        "cyclic, singular": (
            f.CyclicResetting(factor, reset_information=singular),
            oracle.cyclic_resetting,
            [factor, np.sqrt(singular)],
            VECTOR,
        ),
        "reset by period": (
            f.CovarianceResetting(reset_period=7, reset_covariance=target),
            oracle.covariance_resetting,
            [target, lambda k, p, e: k > 0 and k % 7 == 0],
            VECTOR,
        ),
        "reset by trace": (
            f.CovarianceResetting(reset_trace=0.3, reset_covariance=target),
            oracle.covariance_resetting,
            [target, lambda k, p, e: p.trace() < 0.3],
            VECTOR,
        ),
        "reset by residual, on top": (
            f.Exponential(factor, reset_residual=0.25, reset_covariance=target),
            oracle.covariance_resetting,
            [target, lambda k, p, e: np.linalg.norm(e) > 0.25, factor],
            VECTOR,
        ),
        "directional": (
            f.Directional(factor, threshold=0.9),
            oracle.cao_schwartz,
            [factor, 0.9],
            SCALAR,
        ),
        "directional, vector": (
            f.Directional(factor, threshold=0.9),
            oracle.directional,
            [factor, 0.9],
            VECTOR,
        ),
        "variable_direction": (
            f.VariableDirection(factor, threshold=0.7),
            oracle.variable_direction,
            [factor, 0.7],
            VECTOR,
        ),
        "slow_directional": (f.SlowDirectional(factor), oracle.kulhavy_karny, [factor], SCALAR),
        "multiple": (f.Multiple(factors=factors), oracle.vahidi, [factors], SCALAR),
        "sift": (f.Sift(factor, threshold=0.8), oracle.sift, [factor, 0.8], VECTOR),
        "random_walk": (f.RandomWalk(drift), oracle.kalman, [drift], VECTOR),
        "bounded_trace": (
            f.BoundedTrace(factor, max_trace=0.4),
            oracle.bounded_trace,
            [factor, 0.4],
            VECTOR,
        ),
    }


@pytest.mark.parametrize("name", cases(np.random.default_rng(0), 2, 0.9))
@given(seed=seeds, n=st.integers(1, 5) | st.just(13), factor=st.floats(0.85, 1))
def test_method_equals_its_published_equations(name, seed, n, factor):
    rng = np.random.default_rng(seed)
    method, published, settings, rows = cases(rng, n, factor)[name]
    theta, covariance, data = rng.normal(size=n), definite(rng, n, 5), samples(rng, n, 30, rows)
    estimator = Estimator(n, method, initial_theta=theta, initial_covariance=covariance)
    for sample, expected in zip(data, published(theta, covariance, data, *settings), strict=True):
        estimator.update(*sample)
        assert_close(estimator.theta, expected[0], 1e-9)
        assert_close(estimator.covariance, expected[1], 1e-9)


@given(seed=seeds)
def test_variable_rate_takes_a_factor_for_each_sample(seed):
    rng = np.random.default_rng(seed)
    data, factors = samples(rng, 3, 40, (2,)), rng.uniform(0.7, 1, 40)
    history = Estimator(3, f.VariableRate(), initial_covariance=4).run(
        *zip(*data, strict=True), forgetting_factor=factors
    )
    expected = [
        theta for theta, _ in oracle.variable_rate(np.zeros(3), 4 * np.eye(3), data, factors)
    ]
    assert_close(history.theta, expected, 1e-9)
    assert np.array_equal(history.factor, factors)


def test_memory_seconds_gives_the_factor_of_each_interval():
    rng = np.random.default_rng(1)
    data, intervals = samples(rng, 2, 30), rng.uniform(0, 0.1, 30)
    estimator = Estimator(2, f.Exponential(memory_seconds=0.5), initial_covariance=4)
    for sample, interval in zip(data, intervals, strict=True):
        estimator.update(*sample, dt=interval)
    *_, (theta, _) = oracle.variable_rate(np.zeros(2), 4 * np.eye(2), data, np.exp(-2 * intervals))
    assert_close(estimator.theta, theta, 1e-9)


def test_variable_direction_breaks_ties_along_the_regressor():
    regressor = np.array([0.6, 0.0, 0.8])
    estimator = Estimator(3, f.VariableDirection(0.5, threshold=0.1), initial_covariance=1)
    estimator.update(regressor, 0.0)
    assert_close(estimator.information, np.eye(3) + 0.5 * np.outer(regressor, regressor), 1e-12)


@given(seed=seeds)
def test_slow_directional_forgets_the_span_of_a_vector_regressor(seed):
    rng = np.random.default_rng(seed)
    data = samples(rng, 4, 20, VECTOR)

    def forgotten(k, information, phi, error):
        if k == 0:
            return information
        last = data[k - 1][0]
        return information - 0.1 * last.T @ np.linalg.solve(
            last @ np.linalg.solve(information, last.T), last
        )

    estimator = Estimator(4, f.SlowDirectional(0.9), initial_covariance=2)
    for sample in data:
        estimator.update(*sample)
    *_, (theta, covariance) = oracle.theorem_1(np.zeros(4), 2 * np.eye(4), data, forgotten)
    assert_close(estimator.theta, theta, 1e-9)
    assert_close(estimator.covariance, covariance, 1e-9)


def test_slow_directional_survives_where_beta_diverges():
    estimator = Estimator(2, f.SlowDirectional(0.9), initial_covariance=1)
    estimator.run([[1e-90, 0], [0, 0], [0, 0]], [0, 0, 0])
    assert_close(estimator.covariance, np.diag([1 / 0.9, 1]), 1e-12)
