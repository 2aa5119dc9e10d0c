"""What every method and rule promises, and the numerical faults that none may fall to."""

import copy
import pickle

import numpy as np
import pytest
from support.problems import EVERY_METHOD, SCALAR_ONLY, assert_close, stream

from gfrls_ros import Estimator, SampleRefusedError
from gfrls_ros import forgetting as f
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.core.rate import RULES

every_method = pytest.mark.parametrize("name", EVERY_METHOD)
TRUTH = np.array([2.0, -1.0])


def warmed_up(name, count=100):
    estimator = Estimator(2, EVERY_METHOD[name])
    estimator.run(*stream(np.random.default_rng(0), TRUTH, count))
    return estimator


def test_the_catalogue_holds_every_method_and_rule():
    assert {method.name for method in EVERY_METHOD.values()} == set(METHODS)
    assert {getattr(method, "rule", "external") for method in EVERY_METHOD.values()} == set(RULES)


@every_method
def test_converges_and_follows_a_jump(name):
    estimator = warmed_up(name, 400)
    assert_close(estimator.theta, TRUTH, 0.03)
    estimator.run(*stream(np.random.default_rng(1), TRUTH + 1, 400))
    assert_close(estimator.theta, TRUTH + (0.5 if name == "none" else 1), 0.03)


@every_method
def test_run_equals_update_by_update(name):
    regressors, measurements = stream(np.random.default_rng(2), TRUTH, 200)
    history = Estimator(2, EVERY_METHOD[name]).run(regressors, measurements)
    estimator = Estimator(2, EVERY_METHOD[name])
    for k in range(200):
        before = estimator.theta
        estimator.update(regressors[k], measurements[k])
        assert np.array_equal(estimator.theta, history.theta[k])
        if history.used[k]:
            assert history.residual[k] == pytest.approx(measurements[k] - regressors[k] @ before)


@every_method
def test_takes_vector_measurements_or_says_why_not(name):
    regressors = np.random.default_rng(3).normal(size=(300, 3, 2))
    estimator = Estimator(2, EVERY_METHOD[name])
    if name in SCALAR_ONLY:
        with pytest.raises(ValueError, match="scalar measurements only"):
            estimator.run(regressors, regressors @ TRUTH)
        with pytest.raises(ValueError, match="scalar measurements only"):
            estimator.update(regressors[0], regressors[0] @ TRUTH)
    else:
        assert_close(estimator.run(regressors, regressors @ TRUTH).theta[-1], TRUTH, 1e-6)


@every_method
def test_switching_to_it_keeps_theta_and_covariance(name):
    estimator = warmed_up("exponential")
    theta, covariance = estimator.theta, estimator.covariance
    estimator.forgetting = EVERY_METHOD[name]
    assert np.array_equal(estimator.theta, theta)
    assert np.array_equal(estimator.covariance, covariance)


@every_method
def test_reset_then_the_same_data_equals_a_fresh_start(name):
    data = stream(np.random.default_rng(4), TRUTH, 300)
    estimator = warmed_up(name)
    estimator.reset()
    assert np.array_equal(
        estimator.run(*data).theta, Estimator(2, EVERY_METHOD[name]).run(*data).theta
    )


@every_method
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e200])
def test_a_non_finite_sample_is_counted_and_leaves_no_trace(name, bad):
    estimator, untouched = warmed_up(name), warmed_up(name)
    for position in range(4):
        sample = np.ones(4)
        sample[position] = bad
        with pytest.raises(SampleRefusedError):
            estimator.update(sample[:2], sample[2], sample[3])
    assert (estimator.dropped["non_finite"], estimator.dropped["bad_weighting"]) == (3, 1)
    data = stream(np.random.default_rng(5), TRUTH + 1, 100)
    assert np.array_equal(estimator.run(*data).theta, untouched.run(*data).theta)


@every_method
@pytest.mark.parametrize("regressor", [[0.0, 0.0], [1.0, -10.0]])
def test_a_million_steps_without_excitation_do_no_harm(name, regressor):
    rng = np.random.default_rng(6)
    method = f.Custom(0.0) if name == "custom" else EVERY_METHOD[name]
    estimator = Estimator(2, method)
    estimator.run(*stream(rng, TRUTH, 100))
    regressors = np.tile(regressor, (1_000_000, 1))
    history = estimator.run(regressors, regressors @ TRUTH + 0.01 * rng.normal(size=1_000_000))
    assert np.abs(history.theta - TRUTH).max() < 30
    assert "non_finite" not in estimator.dropped
    limit = estimator.ceiling if method.winds_up else 2e6
    assert np.linalg.eigvalsh(estimator.covariance)[-1] <= limit * (1 + 1e-9)
    estimator.run(*stream(rng, TRUTH, 3000))
    assert_close(estimator.theta, TRUTH, 0.03)
    assert not estimator.windup


@pytest.mark.parametrize(
    "method",
    [
        f.Exponential(0.99),
        f.VariableRate(0.99),
        f.DataDependent(0.01),
        f.Multiple(0.99),
        f.ExponentialResetting(0.99, reset_information=0),
        f.RandomWalk(1e8),
        f.Custom(lambda information, regressor, step: 0.01 * information),
    ],
    ids=lambda method: method.name,
)
def test_windup_is_reported_and_held_while_the_excited_parameter_is_still_tracked(method):
    estimator = Estimator(2, method)
    regressors = np.tile([1.0, 0.0], (4000, 1))
    estimator.run(regressors, np.repeat([1.0, 5.0], [3000, 1000]))
    assert estimator.windup or estimator.covariance[1, 1] > 0.4 * estimator.ceiling
    assert estimator.covariance[1, 1] <= estimator.ceiling * (1 + 1e-9) == pytest.approx(1e10)
    assert estimator.theta[0] == pytest.approx(5, abs=1e-3)


def test_max_covariance_moves_the_ceiling():
    estimator = Estimator(1, f.Exponential(0.9, max_covariance=50), initial_covariance=1)
    estimator.run(np.zeros((500, 1)), np.zeros(500))
    assert estimator.windup
    assert estimator.covariance[0, 0] == pytest.approx(50)


@pytest.mark.parametrize(("largest", "held"), [(1.01, False), (0.99, True)])
def test_max_covariance_is_compared_with_the_largest_eigenvalue(largest, held):
    start = np.full((6, 6), 0.05) + 0.7 * np.eye(6)  # its trace is 4.5, and that eigenvalue 1
    estimator = Estimator(6, f.Exponential(0.999, max_covariance=largest), initial_covariance=start)
    estimator.update(np.zeros(6), 0.0)
    assert estimator.windup is held


@every_method
@pytest.mark.parametrize("count", [0, 3, 150])
def test_a_copy_goes_on_alike_and_alone(name, count):
    rng, original = np.random.default_rng(8), Estimator(2, EVERY_METHOD[name], weighting=2)
    regressors, measurements = stream(rng, TRUTH, count)
    measurements[1:2] = np.nan
    original.run(regressors * [1, 1e-3], measurements)
    copies = [copy.copy(original), copy.deepcopy(original)]
    if name != "custom":  # pickle cannot hold its lambda
        copies.append(pickle.loads(pickle.dumps(original)))
    later = stream(rng, TRUTH + 1, 200)
    expected = original.run(*later)
    for each in copies:
        assert np.array_equal(each.run(*later).theta, expected.theta)
        assert (each.steps, each.dropped) == (original.steps, original.dropped)


@pytest.mark.parametrize("cut", [40, 45, 50, 60])
def test_the_time_of_refused_samples_counts_however_the_blocks_are_cut(cut):
    regressors, measurements = stream(np.random.default_rng(9), TRUTH, 100, 0.5)
    measurements[40:60] = np.nan
    whole, parts = (Estimator(2, f.Exponential(memory_seconds=0.3)) for _ in range(2))
    expected = whole.run(regressors, measurements, dt=0.01)
    parts.run(regressors[:cut], measurements[:cut], dt=0.01)
    found = copy.deepcopy(parts).run(regressors[cut:], measurements[cut:], dt=0.01)
    assert expected.factor[60] == pytest.approx(np.exp(-0.21 / 0.3))
    assert np.array_equal(found.theta, expected.theta[cut:])


def test_the_default_method_keeps_the_covariance_below_its_start():
    estimator = Estimator(2, initial_covariance=[3, 7])
    estimator.run(np.tile([1.0, -10.0], (5000, 1)), np.ones(5000))
    assert np.linalg.eigvalsh(np.diag([3, 7]) - estimator.covariance)[0] > -1e-9
    assert not estimator.windup


def test_sift_keeps_its_floor_on_the_information():
    rng = np.random.default_rng(7)
    estimator = Estimator(3, f.Sift(0.8, threshold=0.05), initial_covariance=1)
    for _ in range(500):
        estimator.update(rng.normal(size=(2, 3)) * [0.3, 0.1, 1e-4], np.zeros(2))
        assert np.linalg.eigvalsh(estimator.information)[0] >= 0.05 / 0.2 * (1 - 1e-9)


def test_bounded_trace_settles_at_its_limit():
    estimator = Estimator(2, f.BoundedTrace(0.9, max_trace=40), initial_covariance=1)
    estimator.run(np.tile([1.0, 0.0], (500, 1)), np.ones(500))
    assert 39 < estimator.covariance.trace() <= 40 * (1 + 1e-12)


def test_reset_covariance_keeps_theta():
    estimator = warmed_up("exponential")
    theta = estimator.theta
    estimator.reset_covariance()
    assert np.array_equal(estimator.theta, theta)
    assert_close(estimator.covariance, 1e6 * np.eye(2), 1e-12)
