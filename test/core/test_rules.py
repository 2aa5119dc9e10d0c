"""Each rate rule has its defining property, whatever the units of y."""

import numpy as np
import pytest
from scipy import stats
from support.problems import RATE_RULES, assert_close, stream

from gfrls_ros import Estimator, Settings
from gfrls_ros import forgetting as f

NOISE = 0.1


def jump(count=600, seed=0):
    rng = np.random.default_rng(seed)
    halves = stream(rng, [1, -1], count, NOISE), stream(rng, [2, 0], count, NOISE)
    return [np.concatenate(pair) for pair in zip(*halves, strict=True)]


def trace(method, data, **keywords):
    """λ, e and φPφᵀ at each sample."""
    estimator, rows = Estimator(2, method, **keywords), []
    for regressor, measurement in zip(*data, strict=True):
        seen = (
            measurement - regressor @ estimator.theta,
            regressor @ estimator.covariance @ regressor,
        )
        estimator.update(regressor, measurement)
        rows.append((estimator.forgetting_factor, *seen))
    return np.array(rows).T


def window_mean(values, length):
    return np.array([values[max(k + 1 - length, 0) : k + 1].mean() for k in range(len(values))])


def test_fortescue_holds_the_weighted_residual_sum_constant():
    method = f.VariableRate(0.99, rule="fortescue", noise=NOISE, min_factor=0.2)
    factor, error, leverage = trace(method, jump())
    total = NOISE**2 * 100
    free = factor > 0.2
    assert_close((factor * total + error**2 / (1 + leverage))[free], total, 1e-8)
    assert not free.all()


def test_residual_forgets_only_above_the_noise_and_saturates():
    method = f.VariableRate(
        rule="residual", noise=NOISE, gain=0.2, margin=1.5, saturation=3, short_window=6
    )
    factor, error, leverage = trace(method, jump())
    excess = np.sqrt(window_mean(error**2 / (1 + leverage), 6)) / (1.5 * NOISE)
    assert_close(factor, np.where(excess > 1, 1 / (1 + 0.2 * np.minimum(excess, 3)), 1), 1e-8)
    assert factor.min() == pytest.approx(1 / 1.6)


def test_f_test_follows_the_f_distribution():
    method = f.VariableRate(
        rule="f_test", short_window=8, long_window=120, significance=0.01, gain=0.7, min_factor=0.01
    )
    factor, error, leverage = trace(method, jump(3000))
    squares = error**2 / (1 + leverage)
    excess = np.sqrt(window_mean(squares, 8) / window_mean(squares, 120)) - np.sqrt(
        stats.f.ppf(0.99, 8, 120)
    )
    assert_close(factor, 1 / (1 + 0.7 * np.maximum(excess, 0)), 1e-8)
    assert 0 < np.mean(factor[:3000] < 1) <= 0.01
    assert factor[3000:3010].min() < 0.6


@pytest.mark.parametrize("rows", [(1,), (3,), (6,), (1, 6)])
def test_f_test_counts_the_rows_as_degrees_of_freedom(rows):
    rng = np.random.default_rng(3)
    estimator = Estimator(2, f.VariableRate(rule="f_test", significance=0.05, gain=1e-6))
    fired = []
    for count in rng.choice(rows, 12_000):
        estimator.update(rng.normal(size=(count, 2)), rng.normal(size=count))
        fired.append(estimator.forgetting_factor < 1)
    assert 0.03 < np.mean(fired) < 0.07


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        (f.DataDependent, "f_test"),
        (f.VariableRate, "bounded_noise"),
        (f.Sift, "bounded_noise"),
        (f.Exponential, "fortescue"),
        (f.RandomWalk, "gradient"),
    ],
)
def test_a_rule_that_the_method_cannot_take_is_named(kind, rule):
    with pytest.raises(ValueError, match=f"'{rule}' is refused: {kind.name} cannot take it"):
        kind(rule=rule)
    settings = Settings({"forgetting.method": kind.name, "forgetting.rule": rule})
    assert settings.notes() == [f"method {kind.name} does not use forgetting.rule"]


def test_an_f_test_that_can_never_fire_is_refused():
    with pytest.raises(ValueError, match="could never fire"):
        f.VariableRate(rule="f_test", short_window=5, long_window=10, significance=0.01)


def test_paleologu_matches_the_residual_power_to_the_noise():
    method = f.VariableRate(0.999, rule="paleologu", margin=1.5, min_factor=1e-6)
    factor, error, leverage = trace(method, jump(), initial_covariance=0.01, initial_theta=[1, -1])
    recent = spread = noise = 0.0
    for k in range(len(factor)):
        recent += (error[k] ** 2 - recent) / min(k + 1, 10)
        spread += (leverage[k] ** 2 - spread) / min(k + 1, 10)
        noise += (error[k] ** 2 - noise) / min(k + 1, 300)
        if recent > 1.5**2 * noise:
            expected = np.sqrt(spread * noise) / (np.sqrt(recent) - np.sqrt(noise))
            assert factor[k] == pytest.approx(min(expected, 0.999), rel=1e-5)
        else:
            assert factor[k] == 0.999
    assert factor[600:620].min() < 0.1


def test_the_gradient_recursion_equals_finite_differences():
    data = jump(60)
    estimator = Estimator(
        2, f.VariableRate(0.95, rule="gradient", gain=1e-30), initial_covariance=3
    )
    estimator.run(*data)
    above, below = (
        Estimator(2, f.Exponential(0.95 + step), initial_covariance=3).run(*data)
        for step in (1e-6, -1e-6)
    )
    assert_close(
        estimator._recursion.rule.sensitivity, (above.theta[-1] - below.theta[-1]) / 2e-6, 1e-6
    )


def test_gradient_forgets_faster_when_the_parameters_drift():
    rng = np.random.default_rng(1)
    regressors, still = stream(rng, [1, -1], 20_000, NOISE)
    drifting = still + np.sum(regressors * rng.normal(0, 0.01, (20_000, 2)).cumsum(axis=0), axis=1)
    factors = [
        Estimator(2, f.VariableRate(0.99, rule="gradient")).run(regressors, y).factor[-5000:]
        for y in (still, drifting)
    ]
    assert factors[0].mean() > 0.995
    assert 0.85 < factors[1].mean() < 0.95  # the best fixed λ is about 1 − 0.01 / 0.1


def test_bounded_noise_picks_the_best_mu_and_keeps_the_truth_in_its_ellipsoid():
    rng = np.random.default_rng(2)
    truth, size, grid = np.array([1.0, -1.0]), NOISE**2, np.linspace(0, 0.5, 5001)
    estimator = Estimator(2, f.DataDependent(rule="bounded_noise", noise_bound=NOISE, max_mu=0.5))
    for regressor in rng.normal(size=(1000, 2)):
        measurement = regressor @ truth + rng.uniform(-NOISE, NOISE)
        error = measurement - regressor @ estimator.theta
        spread = regressor @ estimator.covariance @ regressor
        sizes = (
            (1 - grid) * size
            + grid * NOISE**2
            - grid * (1 - grid) * error**2 / (1 - grid + grid * spread)
        )
        estimator.update(regressor, measurement)
        size = estimator._recursion.rule.ellipsoid_size
        assert size <= sizes.min() + 1e-12
        miss = estimator.theta - truth
        assert miss @ estimator.information @ miss <= size
    assert estimator.dropped["skipped_by_rule"] > 500


@pytest.mark.parametrize(
    "method",
    [
        *(f.VariableRate(rule=rule) for rule in RATE_RULES),
        f.DataDependent(rule="bounded_noise"),
    ],
    ids=lambda method: method.rule,
)
def test_defaults_do_not_depend_on_the_units_of_y(method):
    regressors, measurements = jump()
    plain, scaled = (
        Estimator(2, method).run(regressors, measurements * scale).factor for scale in (1, 2.0**-30)
    )
    assert_close(scaled, plain, 1e-9)
    assert plain[600:640].min() < plain[500:600].mean()


@pytest.mark.parametrize("rule", RATE_RULES)
def test_every_rule_respects_min_factor(rule):
    method = f.VariableRate(0.999, rule=rule, min_factor=0.995, gain=5)
    factor = Estimator(2, method).run(*jump()).factor
    assert factor.min() == pytest.approx(0.995)
    assert factor.max() <= 1


@pytest.mark.parametrize("kind", [f.ExponentialResetting, f.Sift, f.Directional, f.BoundedTrace])
def test_a_rule_gives_a_bounded_method_quick_tracking(kind):
    ruled, fixed = Estimator(2, kind(0.999, rule="f_test")), Estimator(2, kind(0.999))
    errors = [np.abs(each.run(*jump()).theta[680] - [2, 0]).max() for each in (ruled, fixed)]
    assert errors[0] < 0.1 < 0.7 < errors[1]
    ruled.run(np.zeros((20_000, 2)), np.random.default_rng(3).standard_cauchy(20_000))
    assert ruled.covariance.trace() <= 2e6 * (1 + 1e-9)


def test_changing_a_setting_keeps_the_noise_level_that_a_rule_has_learnt():
    regressors, measurements = jump()
    estimator = Estimator(2, f.VariableRate(rule="residual"))
    estimator.run(regressors[:600], measurements[:600])
    estimator.forgetting = f.VariableRate(rule="residual", gain=0.3)
    assert estimator.run(regressors[600:610], measurements[600:610]).factor.min() < 0.6


def test_gradient_starts_from_the_rate_that_memory_seconds_gives():
    intervals = np.r_[0, np.full(1199, 0.01)]
    method = f.VariableRate(rule="gradient", memory_seconds=0.5, gain=1e-30)
    factor = Estimator(2, method).run(*jump(), dt=intervals).factor
    assert_close(factor[1:], np.exp(-0.01 / 0.5), 1e-12)
