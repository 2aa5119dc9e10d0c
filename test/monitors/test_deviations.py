"""Standard deviations against the spread that really occurs."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import trials
from support.problems import definite, names, stream

from gfrls_ros import Pipeline
from gfrls_ros.pipeline import judge

TRUTH = np.array([1.0, -2.0])


@pytest.mark.parametrize("factor", [0.95, 0.99, 1])
def test_95_percent_intervals_cover_95_percent_with_white_noise(factor):
    assert 0.93 <= trials.coverage(factor, 0, 1000) <= 0.97


@pytest.mark.parametrize("factor", [0.95, 0.99, 1])
def test_they_still_cover_behind_the_low_pass(factor):
    assert trials.coverage(factor, 3, 400) >= 0.9


def test_without_forgetting_they_are_those_of_weighted_least_squares():
    rng = np.random.default_rng(0)
    regressors, weighting = rng.normal(size=(20_000, 2, 2)), definite(rng, 2)
    noise = 0.3 * rng.multivariate_normal([0, 0], weighting, 20_000)
    pipeline = Pipeline(names(2) | {"forgetting.method": "none"})
    std = pipeline.run(regressors, regressors @ TRUTH + noise, weighting).std[-1]
    information = (regressors.swapaxes(1, 2) @ np.linalg.inv(weighting) @ regressors).sum(axis=0)
    assert std == pytest.approx(0.3 * np.sqrt(np.linalg.inv(information).diagonal()), rel=0.05)


def test_coloured_noise_is_noticed_and_widens_them():
    rng, covered = np.random.default_rng(0), []
    pipeline = Pipeline(names(2) | {"forgetting.factor": 0.999})
    for _ in range(100):
        slow = lfilter([0.3], [1, -0.95], rng.normal(size=(4000, 3)), axis=0)
        pipeline.reset()
        estimates = pipeline.run(slow[:, :2], slow[:, :2] @ TRUTH + 0.05 * slow[:, 2])
        covered.append(np.abs(estimates.theta[-1] - TRUTH) <= 1.96 * estimates.std[-1])
    assert np.mean(covered) >= 0.9
    finding = judge(pipeline.report())["estimate"]
    assert finding.values["residuals_white"] is False
    assert "not white" in finding.message


def test_white_noise_raises_no_alarm():
    pipeline = Pipeline(names(2))
    pipeline.run(*stream(np.random.default_rng(0), TRUTH, 50_000))
    values = judge(pipeline.report())["estimate"].values
    assert (values["residuals_white"], values["changes"]) == (True, 0)


def test_a_jump_is_detected_and_no_narrow_band_is_shown_while_the_estimate_follows():
    rng, pipeline = np.random.default_rng(0), Pipeline(names(2))
    calm = pipeline.run(*stream(rng, TRUTH, 1000)).std[-1]
    after = pipeline.run(*stream(rng, TRUTH + 1, 3000))
    assert judge(pipeline.report())["estimate"].values["changes"] == 1
    assert (np.abs(after.theta - TRUTH - 1) <= 3.5 * after.std)[10:].all()
    assert after.std[-1] == pytest.approx(calm, rel=0.5)


def test_they_carry_through_to_outputs_with_the_correlation():
    rng = np.random.default_rng(0)
    pipeline = Pipeline(names(2) | {"model.outputs": ["ratio = p0 / p1", "sum = p0 + p1"]})
    found = []
    for _ in range(300):
        regressors = rng.normal(size=(300, 2)) @ [[1, 1], [0, 0.3]]
        pipeline.reset()
        pipeline.run(regressors, regressors @ TRUTH + rng.normal(0, 0.1, 300))
        found.append([(each.value, each.std) for each in pipeline.report().outputs.values()])
    values, stds = np.transpose(found, (2, 0, 1))
    assert values.mean(axis=0) == pytest.approx([-0.5, -1], abs=0.01)
    assert stds.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.12)


def test_a_burst_of_noise_is_no_change():
    rng, pipeline = np.random.default_rng(0), Pipeline(names(2) | {"forgetting.method": "none"})
    regressors, size = (
        rng.normal(size=(6000, 2)),
        np.where(np.arange(6000) % 1000 // 50 == 9, 1, 0.05),
    )
    estimates = pipeline.run(regressors, rng.normal(regressors @ TRUTH, size))
    assert pipeline.report().residuals.changes >= 6
    assert estimates.std[-1] == pytest.approx(np.sqrt(np.mean(size**2) / 6000), rel=0.3)


def test_after_a_jump_they_come_down_with_the_error():
    rng, pipeline = np.random.default_rng(0), Pipeline(names(2))
    calm = pipeline.run(*stream(rng, TRUTH, 1000)).std[-1]
    after = pipeline.run(*stream(rng, TRUTH + 1, 1000))[100:]
    assert (after.std < 1.5 * np.abs(after.theta - TRUTH - 1) + 8 * calm).all()


def test_behind_a_low_pass_a_jump_is_not_left_in_the_noise_level():
    rng, time = np.random.default_rng(0), np.arange(5000) / 200
    regressors, after = np.sin(np.outer(time, [5.0, 8.0])), time[:, None] > 10
    measurements = rng.normal((regressors * (TRUTH + after)).sum(axis=1), 0.02)
    pipeline = Pipeline(names(2) | {"model.lowpass_hz": 5, "forgetting.memory_seconds": 0.5})
    std = pipeline.run(regressors, measurements, time=time).std
    assert std[4000:].mean() < 2 * std[1000:2000].mean()
