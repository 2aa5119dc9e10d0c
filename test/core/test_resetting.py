"""The two methods that put R∞ back keep P bounded, however little work they do for it."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import oracle
from support.problems import assert_close, definite, names, samples, seeds, stream

from gfrls_ros import Estimator, Pipeline
from gfrls_ros import forgetting as f
from gfrls_ros.guarantees.theorems import Condition


def shares(information, of):
    """The eigenvalues of one matrix relative to another."""
    root = np.linalg.inv(np.linalg.cholesky(of))
    return np.linalg.eigvalsh(root @ information @ root.T)


def comes_and_goes(rng, n, count):
    """Every direction is excited at first, then three, then none, then all again."""
    regressors = rng.normal(size=(4, count, n))
    regressors[1, :, 3:] = regressors[2] = 0
    regressors = regressors.reshape(-1, n)
    return regressors, regressors.sum(axis=1) + rng.normal(0, 0.1, len(regressors))


@settings(max_examples=8)
@given(seed=seeds, n=st.integers(12, 19))
def test_the_default_method_leaves_out_only_what_is_negligible(seed, n):
    rng = np.random.default_rng(seed)
    start, (regressors, measurements) = definite(rng, n, 1e7), comes_and_goes(rng, n, 250)
    estimator, exact = Estimator(n, f.ExponentialResetting(0.9), initial_covariance=start), 0
    floor, left_out = np.linalg.inv(start), 0
    for regressor, measurement in zip(regressors, measurements, strict=True):
        estimator.update(regressor, measurement)
        exact = 0.9 * exact + np.outer(regressor, regressor)
        found = shares(estimator.information, exact + floor)
        left_out = max(left_out, 1 - found[0])
        assert found[-1] < 1 + 1e-5
        assert shares(estimator.covariance, start)[-1] < 1 + 1e-5
    assert left_out < 1e-5


def test_it_is_plain_exponential_forgetting_while_the_data_swamp_the_floor():
    data = stream(np.random.default_rng(0), np.ones(16), 800)
    default = Estimator(16)
    default.run(*data)
    plain = pickle.loads(pickle.dumps(default))
    plain.forgetting = f.Exponential()
    assert np.array_equal(default.run(*data).theta, plain.run(*data).theta)


def test_the_floor_is_back_on_the_very_step_after_a_reset():
    estimator = Estimator(16)
    estimator.run(*stream(np.random.default_rng(0), np.ones(16), 801))
    estimator.reset_covariance()
    estimator.update(np.zeros(16), 0.0)
    assert_close(estimator.covariance, 1e6 * np.eye(16), 1e-12)


@given(seed=seeds, n=st.integers(1, 9), factor=st.floats(0.8, 0.999))
def test_each_cycle_ends_where_exponential_resetting_is(seed, n, factor):
    rng = np.random.default_rng(seed)
    start, data = definite(rng, n, 5), samples(rng, n, 4 * n)
    estimator = Estimator(n, f.CyclicResetting(factor), initial_covariance=start)
    exact = oracle.exponential_resetting(np.zeros(n), start, data, factor, np.linalg.inv(start))
    for k, (sample, (_, covariance)) in enumerate(zip(data, exact, strict=True), 1):
        estimator.update(*sample)
        assert shares(estimator.covariance, start)[-1] <= factor ** (1 - n) * (1 + 1e-9)
        if k % n == 0:
            assert_close(estimator.covariance, covariance, 1e-9)


@given(seed=seeds, n=st.integers(1, 9))
def test_a_sudden_fall_of_the_factor_does_not_break_the_cyclic_bound(seed, n):
    rng = np.random.default_rng(seed)
    estimator = Estimator(n, f.CyclicResetting(0.98, min_factor=1e-9), initial_covariance=3)
    for k in range(60):
        factor = 10.0 ** -rng.uniform(0, 9) if k % 2 and rng.random() < 0.3 else 0.98
        estimator.update(np.zeros(n), 0.0, forgetting_factor=factor)
        variances = estimator.covariance.diagonal() / 3
        assert variances.max() <= 2 / 0.98**n * (1 + 1e-9)
        assert variances.min() >= 0.98**n * (1 - 1e-9)


@pytest.mark.parametrize("n", [3, 10])
def test_a1_is_reported_just_as_the_cyclic_f_has_it(n):
    factor, rng = 0.9, np.random.default_rng(n)
    regressors, measurements = comes_and_goes(rng, n, 100)
    pipeline = Pipeline(
        names(n)
        | {"forgetting.method": "cyclic_resetting", "forgetting.factor": factor}
        | {"estimator.initial_covariance": 20, "bounds.window": n, "bounds.horizon": n}
    )
    holds = pipeline.run(regressors, measurements).conditions & Condition.A1 > 0
    information, proper = np.eye(n) / 20, []
    for k, regressor in enumerate(regressors):
        kept = factor * information
        kept[k % n, k % n] += (1 - factor**n) * factor ** (k % n + 1 - n) / 20
        proper.append(shares(kept, information)[-1] <= 1 + 1e-9)
        information = kept + np.outer(regressor, regressor)
    expected = [all(proper[max(k + 1 - n, 0) : k + 1]) for k in range(len(proper))]
    assert holds.tolist() == expected
    assert 50 < sum(expected) < 350


@pytest.mark.parametrize("method", ["exponential_resetting", "cyclic_resetting"])
def test_work_that_is_spread_out_does_not_depend_on_the_blocks(method):
    rng, own = np.random.default_rng(0), names(21) | {"forgetting.method": method}
    regressors, measurements = comes_and_goes(rng, 21, 700)
    measurements[400:] += regressors[400:, 0]
    whole, cut = Pipeline(own).run(regressors, measurements), Pipeline(own)
    places = np.sort(rng.choice(np.arange(1, len(regressors)), 300, replace=False))
    parts = zip(np.split(regressors, places), np.split(measurements, places), strict=True)
    tables = [cut.run(*part).table for part in parts]
    assert np.array_equal(np.concatenate(tables), whole.table, equal_nan=True)
