"""Rows that are weighted by their own noise, and rows that are muted."""

import numpy as np
import pytest
from hypothesis import given
from support.problems import seeds

from gfrls_ros import Pipeline
from gfrls_ros.samples import MUTED
from gfrls_ros.settings import SettingError

TRUTH = np.array([2.0, -1.0])
PLAIN = {"model.parameters": ["a", "b"], "forgetting.method": "none"}
TWO_ROWS = {**PLAIN, "model.equations": ["y = a * u + b * v", "z = a * w + b * x"]}


def samples(random, count, noise):
    regressors = random.normal(size=(count, 2, 2))
    return regressors, regressors @ TRUTH + noise * random.normal(size=(count, 2))


@given(seed=seeds)
def test_the_learnt_weights_are_the_rows_noise_and_the_fit_is_the_weighted_one(seed):
    random = np.random.default_rng(seed)
    noise = 10 ** random.uniform(-2, 0, 2)
    regressors, measurements = samples(random, 1500, noise)
    pipeline = Pipeline({**TWO_ROWS, "estimator.learn_weighting": True})
    std = pipeline.run(regressors, measurements).std[-1]
    assert np.sqrt(pipeline.state()["noise"]) == pytest.approx(noise, rel=0.15)
    weighted = np.vstack(regressors / noise[:, None])
    best = np.linalg.lstsq(weighted, (measurements / noise).ravel(), rcond=None)[0]
    best_std = np.sqrt(np.linalg.inv(weighted.T @ weighted).diagonal())
    assert (np.abs(pipeline.theta - best) < 1.5 * best_std).all()
    assert std == pytest.approx(best_std, rel=0.5)


@pytest.mark.parametrize("learns", [False, True])
def test_a_muted_row_counts_for_nothing_whatever_it_holds(learns):
    random = np.random.default_rng(0)
    regressors, measurements = samples(random, 2000, 0.1)
    is_muted = np.column_stack((np.zeros(2000, bool), np.arange(2000) % 400 > 150))
    weighting = np.where(is_muted, MUTED, 1.0)
    pipeline = Pipeline(
        {**TWO_ROWS, "estimator.learn_weighting": learns, "estimator.outlier_sigma": 6}
    )
    estimates = pipeline.run(
        regressors, measurements + 3 * is_muted, weighting[:, None] * np.eye(2)
    )
    best = np.linalg.lstsq(regressors[~is_muted], measurements[~is_muted], rcond=None)[0]
    assert pipeline.theta == pytest.approx(best, abs=1e-3 if learns else 1e-8)
    assert estimates.std[-1] == pytest.approx(0.1 / np.sqrt((~is_muted).sum()), rel=0.2)
    assert estimates.used.all() and estimates.trusted[200:].all()


def test_it_needs_equations():
    with pytest.raises(SettingError, match=r"needs model\.equations"):
        Pipeline({**PLAIN, "estimator.learn_weighting": True})
