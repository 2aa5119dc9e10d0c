"""The certified interval holds the truth, is tight, and is withdrawn when the data refute it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import trials
from support.problems import EVERY_METHOD, SCALAR_ONLY, declare, names, seeds, settings_of

from gfrls_ros import Pipeline
from gfrls_ros.pipeline import Level, judge
from gfrls_ros.samples import Status

TRUTH = np.array([1.0, -2.0])
BOUNDED = names(2) | declare(0, 0.1, 0, 3) | {"bounds.horizon": 200}


def bounded(count, seed=0):
    rng = np.random.default_rng(seed)
    regressors = rng.normal(size=(count, 2))
    return regressors, regressors @ TRUTH + rng.uniform(-0.1, 0.1, count)


@pytest.mark.parametrize("name", EVERY_METHOD)
def test_no_error_leaves_the_interval_under_the_most_harmful_disturbances(name):
    # 50,000 steps for each of the methods make more than a million.
    method, rows = EVERY_METHOD[name], 1 if name in SCALAR_ONLY else 2
    shares = [
        trials.containment(method, 0, 15_000),
        trials.containment(method, 1, 15_000, rows, drift=0),
        trials.containment(method, 2, 20_000, rows, scales=(1, 1, 1)),
    ]
    assert all((share <= 1).all() for share in shares)
    assert max(share[500:].max() for share in shares) > 0.25  # the disturbances do bite


@pytest.mark.parametrize("n", [1, 2, 4, 8, 20])
def test_it_is_near_the_exact_worst_case_and_far_below_theorem_3(n):
    over_exact, theorem_over_radius, error_over_theorem = trials.tightness(n, seed=n)
    assert 1 <= over_exact.min() <= over_exact.max() <= 1.3
    assert theorem_over_radius > 1000
    assert error_over_theorem < 1


@given(seed=seeds, actions=st.lists(st.sampled_from(range(6)), min_size=4, max_size=12))
def test_it_holds_across_switches_resets_pauses_and_refused_samples(seed, actions):
    rng, truth = np.random.default_rng(seed), TRUTH
    pipeline = Pipeline(names(2) | declare(0.002, 0.05, 0, 5) | {"estimator.outlier_sigma": 4})
    push = 0.002 * trials.unit(rng.normal(size=2))
    for action in actions:
        if action == 0:
            pipeline.change(settings_of(rng.choice(list(EVERY_METHOD.values()))))
        elif action == 1:
            pipeline.reset_covariance()
        elif action == 2:
            pipeline.reset()
        elif action == 3:
            pipeline.change({"estimator.weighting": 10 ** rng.uniform(-4, 4)})
        pipeline.change({"estimator.enabled": action != 4})
        path = truth + np.arange(1, 81)[:, None] * push
        regressors, truth = rng.normal(size=(80, 2)), path[-1]
        measurements = (regressors * path).sum(axis=1) - 0.05 * np.sign(regressors @ push)
        measurements[20:60] *= np.nan if action == 5 else 1
        estimates = pipeline.run(regressors, measurements)
        assert (np.abs(estimates.theta - path) <= estimates.bound).all()


def test_without_declared_bounds_there_is_none_and_the_status_says_what_to_declare():
    pipeline = Pipeline(names(2) | {"bounds.parameter_drift": 0, "bounds.parameter_norm": 3})
    assert np.isnan(pipeline.run(*bounded(300)).bound).all()
    message = judge(pipeline.report())["robustness"].message
    assert "declare bounds.measurement_noise and bounds.regressor_noise" in message


def test_a_contradiction_shows_on_its_sample_and_lasts_for_the_horizon():
    pipeline, (regressors, measurements) = Pipeline(BOUNDED), bounded(900)
    measurements[400] += 1
    before = pipeline.run(regressors[:401], measurements[:401])
    assert np.isfinite(before.bound[:400]).all()
    assert np.isnan(before.bound[400]).all()
    assert before.trusted[399:].tolist() == [True, False]
    finding = judge(pipeline.report())["robustness"]
    assert (finding.level, finding.values["status"]) == (Level.ERROR, "falsified")
    assert "contradict the declared bounds" in finding.message
    after = pipeline.run(regressors[401:], measurements[401:])
    assert np.isnan(after.bound[:, 0]).tolist() == [True] * 199 + [False] * 300
    assert (np.abs(after.theta - TRUTH)[199:] <= after.bound[199:]).all()
    assert after.trusted[-1]


def test_a_norm_that_is_declared_too_small_is_contradicted():
    pipeline = Pipeline(BOUNDED | {"bounds.parameter_norm": 1.5})
    assert np.isnan(pipeline.run(*bounded(300)).bound[20:]).all()


def test_a_sample_that_the_gate_refused_contradicts_nothing():
    pipeline, (regressors, measurements) = Pipeline(BOUNDED), bounded(600)
    pipeline.change({"estimator.outlier_sigma": 5})
    measurements[400] += 1
    estimates = pipeline.run(regressors, measurements)
    assert estimates.status[400] == Status.OUTLIER
    assert np.isfinite(estimates.bound).all()


def test_it_widens_by_the_drift_for_every_sample_that_is_lost_or_falls_in_a_gap():
    pipeline = Pipeline(BOUNDED | {"bounds.parameter_drift": 1e-3})
    for k, row in enumerate(np.column_stack(bounded(500))):
        pipeline.receive("sample", k * 10**7, row)
    last = pipeline.release()[-1].bound[-1]
    pipeline.receive("sample", 799 * 10**7, np.array([0, 0, np.nan]))
    assert pipeline.release()[-1].bound[-1] == pytest.approx(last + 0.3, abs=2e-3)
