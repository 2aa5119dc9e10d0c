"""θ minimises Theorem 1's cost, to the digits that NIST certifies."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.data import public_data
from support.problems import assert_close, definite, samples, seeds

from gfrls_ros import Estimator
from gfrls_ros import forgetting as f


@given(seed=seeds, n=st.integers(1, 5), proper=st.booleans())
def test_theta_minimises_the_cost_for_any_admissible_forgetting(seed, n, proper):
    rng = np.random.default_rng(seed)
    theta, covariance = rng.normal(size=n), definite(rng, n)
    estimator = Estimator(n, initial_theta=theta, initial_covariance=covariance)
    # The cost is θᵀHθ − 2gᵀθ plus a constant, summed here term by term.
    hessian = np.linalg.inv(covariance)
    slope = hessian @ theta
    for phi, y in samples(rng, n, 15, rows=(1, 2, 4), noise=1):
        root = np.linalg.cholesky(hessian) @ np.linalg.qr(rng.normal(size=(n, n)))[0]
        forget = root @ np.diag(rng.uniform(0 if proper else -0.7, 0.7, n)) @ root.T
        weighting = definite(rng, len(y))
        hessian = hessian - forget + phi.T @ np.linalg.solve(weighting, phi)
        slope = slope - forget @ theta + phi.T @ np.linalg.solve(weighting, y)
        theta = np.linalg.solve(hessian, slope)
        estimator.forgetting = f.Custom(forget)
        estimator.update(phi, y, weighting)
        assert_close(estimator.theta, theta, 1e-9)
        assert_close(estimator.information, hessian, 1e-9)


@pytest.mark.parametrize("name", ["Norris", "Pontius", "Longley"])
def test_nist_regressions_have_ten_correct_digits(name):
    path = public_data(f"nist/{name}.dat")
    certified = np.array(re.findall(r"^\s*B\d+\s+(\S+)", path.read_text(), re.M), dtype=float)
    table = np.loadtxt(path, skiprows=60)
    y, x = table[:, 0], table[:, 1:]
    regressors = np.column_stack([np.ones(len(y)), x, *([x**2] if name == "Pontius" else [])])
    estimator = Estimator(len(certified), f.NoForgetting(), initial_covariance=1e40)
    estimator.run(regressors, y)
    assert -np.log10(np.abs(estimator.theta / certified - 1).max()) >= 10


@pytest.mark.parametrize("weighting", [4.0, [4, 4], [[4, 0], [0, 4]], [4, 0, 0, 4]])
def test_every_spelling_of_a_weighting_means_the_same(weighting):
    phi, y = np.array([[1.0, 2], [3, 5]]), np.array([1.0, -1])
    expected = np.linalg.solve(np.eye(2) + phi.T @ phi / 4, phi.T @ y / 4)
    per_sample = Estimator(2, f.NoForgetting(), initial_covariance=1)
    per_sample.update(phi, y, weighting)
    by_default = Estimator(2, f.NoForgetting(), initial_covariance=1, weighting=weighting)
    by_default.update(phi, y)
    assert_close([per_sample.theta, by_default.theta], [expected] * 2, 1e-13)


def test_run_takes_a_weighting_for_each_sample():
    rng = np.random.default_rng(3)
    data = samples(rng, 3, 20, rows=(2,))
    weightings = [definite(rng, 2) for _ in data]
    one_by_one = Estimator(3)
    for sample, weighting in zip(data, weightings, strict=True):
        one_by_one.update(*sample, weighting)
    history = Estimator(3).run(*zip(*data, strict=True), weightings)
    assert np.array_equal(history.theta[-1], one_by_one.theta)


def test_a_custom_function_sees_the_information_the_regressor_and_the_step():
    seen = []

    def forget(information, regressor, step):
        seen.append((information.tolist(), regressor.tolist(), step))
        return information / 2

    Estimator(1, f.Custom(forget), initial_covariance=0.25).run([[1.0], [3.0]], [0, 0])
    assert seen == [([[4]], [[1]], 0), ([[pytest.approx(3)]], [[3]], 1)]
