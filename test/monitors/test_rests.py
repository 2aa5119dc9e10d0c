"""A machine at rest, a sensor that has stopped, and data in which there is nothing to find."""

import numpy as np
import pytest
from support.machines import swing
from support.unseen_machines import table

from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import judge

TRUTH = {"k": 3.0, "zero": -2.0}
TIME = np.arange(8000) / 200


def line(x, y, time=TIME, **settings):
    log = table(time, TRUTH, "load = k * strain + zero", {"strain": x, "load": y})
    pipeline, estimates = log.run({"forgetting.memory_seconds": 2} | settings)
    return pipeline.report(), estimates


def signals(time=TIME, moving=1.0):
    rng = np.random.default_rng(0)
    x = swing(rng, 0.3, 1.1)(time, 1) * moving
    return x, rng.normal(3 * x - 2, 0.05)


def reason(report):
    return judge(report)["estimate"].values["reason"]


@pytest.mark.parametrize("lowpass", [0, 5])
@pytest.mark.parametrize("field", ["strain", "load"])
def test_a_frozen_field_is_named(field, lowpass):
    x, y = signals()
    frozen = x if field == "strain" else y
    frozen[4000:] = frozen[4000]
    report, estimates = line(x, y, **{"model.lowpass_hz": lowpass, "bounds.tolerance": 0.3})
    assert estimates.trusted[3000:4000].all()
    assert not estimates.trusted[4040:].any()
    assert reason(report).startswith(f"{field} has stopped changing")
    assert field == "strain" or report.doubts == Doubt.FROZEN


def test_the_flag_returns_when_the_sensor_does():
    x, y = signals()
    y[1000:2000] = y[1000]
    assert line(x, y)[0].trusted


def test_a_sensor_that_never_changed_is_not_a_perfect_fit():
    report, _ = line(signals()[0], np.full(8000, 4.0), **{"bounds.tolerance": 0.3})
    assert report.doubts == Doubt.FROZEN


def test_a_machine_that_comes_to_rest_is_not_frozen():
    x, y = signals(moving=TIME < 38)
    report, estimates = line(x, y.round(1))
    assert not (estimates.doubts & Doubt.FROZEN).any()
    assert report.trusted


@pytest.mark.parametrize(
    "method",
    [
        {"forgetting.method": "exponential"},
        {"forgetting.reset_covariance": 3.0},
        {"forgetting.method": "none"},
        {"forgetting.method": "directional"},
        {"forgetting.method": "bounded_trace"},
    ],
)
def test_noise_at_rest_never_walks_a_trusted_estimate_away(method):
    time = np.arange(100_000) / 50
    x, y = signals(time, time < 10)
    noisy = np.random.default_rng(1).normal(x, 0.04)
    _, estimates = line(noisy, y, time, **method, **{"bounds.tolerance": 0.3})
    assert estimates.trusted[400:500].all()
    assert (abs(estimates.theta[estimates.trusted, 0] - 3) < 0.3).all()


def test_an_estimate_that_has_wandered_is_named_with_its_earlier_value():
    time = np.arange(100_000) / 50
    x, y = signals(time, time < 10)
    noisy = np.random.default_rng(1).normal(x, 0.04)
    report, _ = line(noisy, y, time, **{"bounds.tolerance": 0.3})
    assert report.concerns == (Doubt.WANDERED, Doubt(0))
    assert reason(report).startswith("k has wandered from 2.9")


@pytest.mark.parametrize("lowpass", [0, 5])
def test_parameters_that_are_zero_are_trusted_given_a_tolerance(lowpass):
    x, noise = signals()[0], np.random.default_rng(1).normal(0, 0.05, 8000)
    filtered = {"model.lowpass_hz": lowpass}
    assert line(x, noise, **filtered, **{"bounds.tolerance": 0.05})[1].trusted[2000:].all()
    assert not line(x, noise, **filtered)[1].trusted.any()
