"""The compiled deviations and fit equal their NumPy twins, in every regime that they tell apart."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from support import twins
from support.problems import names, seeds

from gfrls_ros import Pipeline

START, FACTOR, COUNT = 100.0, 0.99, 900
TIME = np.arange(COUNT)
ERRORS = {
    "none": lambda x, rng: 0,
    "correlated": lambda x, rng: lfilter([0.1], [1, -0.9], rng.normal(size=COUNT)),
    "jump": lambda x, rng: x[:, 0] * (TIME > 500),
    "drift": lambda x, rng: x[:, 0] * TIME / 1500,
    "burst": lambda x, rng: rng.normal(size=COUNT) * (abs(TIME - 500) < 30),
    "square": lambda x, rng: 0.3 * x[:, 1] ** 2,
    "sign": lambda x, rng: 0.7 * np.sign(x[:, 0]),
    "slow": lambda x, rng: 1.3 * np.sin(TIME / 9),
    "large": lambda x, rng: 3 * rng.normal(size=COUNT),
}


def both(seed, kind, cutoff=0.0, n=2):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(COUNT, n))
    y = rng.normal(x @ np.resize([1, -2], n), 0.1) + ERRORS[kind](x, rng)
    own = {"forgetting.method": "exponential", "forgetting.factor": FACTOR, "bounds.horizon": 400}
    pipeline = Pipeline(
        names(n) | own | {"estimator.initial_covariance": START, "model.lowpass_hz": cutoff}
    )
    used = (estimates := pipeline.run(x, y, time=TIME))[estimates.used]
    x, y = x[estimates.used], y[estimates.used]
    return pipeline.report().residuals, used, x, y, twins.deviations(x, y, FACTOR, START, cutoff)


@settings(max_examples=25)
@given(seed=seeds, kind=st.sampled_from(list(ERRORS)), cutoff=st.sampled_from([0, 0.15]))
def test_the_deviations(seed, kind, cutoff):
    _, estimates, _, _, twin = both(seed, kind, cutoff)
    np.testing.assert_allclose(estimates.std, [each.std for each in twin], rtol=1e-6)


@pytest.mark.parametrize("cutoff", [0, 0.15])
@pytest.mark.parametrize("n", [4, 7, 18])
def test_with_enough_parameters_for_the_vector_units(n, cutoff):
    _, estimates, _, _, twin = both(n, "none", cutoff, n)
    np.testing.assert_allclose(estimates.std, [each.std for each in twin], rtol=1e-6)


def test_a_change_of_many_parameters_never_makes_them_narrower_than_the_twin_does():
    _, estimates, _, _, twin = both(0, "jump", n=18)
    assert any(each.changing for each in twin)
    ratios = estimates.std / [each.std for each in twin]
    assert ratios.min() > 1 - 1e-6
    assert np.median(ratios[500:600]) < 1.1


@pytest.mark.parametrize(
    ("kind", "regime"),
    [
        ("correlated", lambda each: each.widening > 1),
        ("jump", lambda each: each.changing),
        ("drift", lambda each: each.moving),
    ],
)
def test_in_each_regime(kind, regime):
    _, estimates, _, _, twin = both(0, kind)
    assert any(map(regime, twin))
    np.testing.assert_allclose(estimates.std, [each.std for each in twin], rtol=1e-6)


@pytest.mark.parametrize(
    ("kind", "misfit"),
    [
        ("none", "FITS"),
        ("square", "MISSING_TERM"),
        ("sign", "MISSING_TERM"),
        ("slow", "SLOW_ERROR"),
        ("large", "TOO_LARGE"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_fit(seed, kind, misfit):
    report, _, x, y, twin = both(seed, kind)
    name, unexplained, blamed = twins.fit(x, y, twin, 400)
    assert report.misfit.name == name == misfit
    assert report.unexplained == pytest.approx(unexplained, rel=1e-6)
    assert blamed in (None, report.missing_term[1:])
