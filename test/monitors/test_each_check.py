"""For each check of the flag, data on which it alone keeps the flag down, and whom it names."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import machines
from support.problems import declare, names, stream

from gfrls_ros import Pipeline
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import judge

TRUTH = np.array([1.0, -2.0])
NONE = Doubt(0)


def after(settings, data=None, count=1500, noise=0.05):
    pipeline = Pipeline(names(2) | settings)
    pipeline.run(*(data or stream(np.random.default_rng(0), TRUTH, count, noise)))
    return pipeline.report()


def test_with_none_of_their_causes_there_is_no_doubt():
    assert after({}).concerns == (NONE, NONE)


def test_a_contradiction():
    assert after(declare(0, 0.01)).concerns == (Doubt.FALSIFIED, Doubt.FALSIFIED)


def test_a_limit_concerns_all_once_it_is_clearly_broken():
    assert after({"bounds.limits": "p1 > 0"}).concerns == (Doubt.OUTSIDE_LIMITS,) * 2
    own = after({}).parameters["p1"]
    barely = {"bounds.limits": f"p1 > {own.value + own.std / 10}"}
    assert [Doubt.OUTSIDE_LIMITS in each for each in after(barely).concerns] == [False, True]


def test_a_tolerance():
    assert after({"bounds.tolerance": [1e-4, 1]}).concerns == (Doubt.UNCERTAIN, NONE)


def test_lost_excitation():
    regressors, _ = stream(np.random.default_rng(0), TRUTH, 1500)
    regressors[500:, 1] *= 0.01
    data = regressors, np.random.default_rng(1).normal(regressors @ TRUTH, 1e-4)
    assert after({}, data).concerns == (NONE, Doubt.UNEXCITED)


def test_a_covariance_at_its_ceiling():
    low = {"forgetting.method": "exponential", "forgetting.max_covariance": 5e-3}
    pipeline = Pipeline(names(2) | low | {"bounds.tolerance": 1e3})
    doubts = pipeline.run(*stream(np.random.default_rng(0), TRUTH, 3000, 0.05)).doubts[2000:]
    assert set(doubts.tolist()) == {Doubt.UNEXCITED, Doubt.SETTLING}


@pytest.mark.parametrize(
    ("misfit", "error", "settings"),
    [
        ("TOO_LARGE", lambda x, rng: 2 * rng.normal(size=len(x)), {}),
        ("MISSING_TERM", lambda x, rng: 0.3 * x[:, 0] ** 2, {}),
        ("SLOW_ERROR", lambda x, rng: 1.3 * np.sin(np.arange(len(x)) / 9), {}),
        ("HELD_BACK", lambda x, rng: 0, {"estimator.initial_covariance": [1e-5, 1e6]}),
    ],
)
def test_each_way_not_to_fit(misfit, error, settings):
    rng = np.random.default_rng(0)
    regressors, measurements = stream(rng, TRUTH, 5000)
    loose = {"forgetting.method": "none", "bounds.tolerance": [10, 0.9]} | settings
    report = after(loose, (regressors, measurements + error(regressors, rng)))
    assert (report.doubts, report.residuals.misfit.name) == (Doubt.MISFIT, misfit)


@pytest.mark.parametrize("pole", [0, 0.9])
def test_enough_memory(pole):
    """4 samples are too few if the residuals are white, and 100 if they are correlated."""
    rng = np.random.default_rng(0)
    regressors, noise = (
        rng.normal(size=(3000, 2)),
        lfilter([0.01], [1, -pole], rng.normal(size=3000)),
    )
    settings = {"forgetting.factor": 0.99 if pole else 0.7, "bounds.tolerance": [0.1, 50]}
    report = after(settings, (regressors, regressors @ TRUTH + noise))
    assert report.concerns == (Doubt.SHORT_MEMORY, NONE)
    assert "too few to average out slow errors" in judge(report)["estimate"].message


def test_motion():
    """The drift is lost in the noise of each sample, and leaves the estimate far behind."""
    rng = np.random.default_rng(0)
    regressors, drift = rng.normal(size=(6000, 2)), np.linspace(0, 0.3, 6000)
    measurements = rng.normal(regressors @ TRUTH + drift * regressors[:, 0], 0.3)
    report = after(
        {"forgetting.method": "none", "bounds.tolerance": 0.08}, (regressors, measurements)
    )
    assert abs(report.parameters["p0"].value - 1.3) > 0.1
    assert (report.residuals.changes, report.residuals.widening) == (0, 1)
    assert report.concerns == (Doubt.UNCERTAIN, NONE)


def test_a_change():
    """Ten samples after a jump, before the estimate has moved enough to show it."""
    regressors, measurements = stream(np.random.default_rng(0), TRUTH, 1510, 0.05)
    measurements[1500:] += 0.5 * regressors[1500:, 0]
    assert after({"bounds.tolerance": 0.2}, (regressors, measurements)).doubts == Doubt.UNCERTAIN


def test_correlated_residuals():
    rng = np.random.default_rng(0)
    slow = lfilter([0.2], [1, -0.98], rng.normal(size=(30_000, 3)), axis=0)
    data = slow[:, :2], slow[:, :2] @ TRUTH + 0.1 * slow[:, 2]
    # Taken as white, they would give ±0.0012.
    assert (
        after({"forgetting.method": "none", "bounds.tolerance": 0.004}, data).doubts
        == Doubt.UNCERTAIN
    )


def test_bunched_stamps():
    log = machines.cart_on_two_topics(np.random.default_rng(0), 100)
    stamps, columns = log.topics["odom"]
    log.topics["odom"] = stamps - 0.0099 * (np.arange(len(stamps)) % 2), columns
    assert log.run({"bounds.tolerance": 1e3})[0].report().doubts == Doubt.BUNCHED


def test_a_good_run_and_enough_evidence():
    assert after({}, count=25).doubts == Doubt.SETTLING
    pipeline, time = (
        Pipeline(names(2) | {"model.lowpass_hz": 5, "forgetting.method": "none"}),
        np.arange(160) / 100,
    )
    estimates = pipeline.run(*stream(np.random.default_rng(0), TRUTH, 160, 1e-4), time=time)
    assert (estimates.doubts[-60:] == Doubt.SETTLING).all()
