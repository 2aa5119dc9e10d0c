"""The search for non-linear parameters, which runs in slices beside the estimator."""

import numpy as np
import pytest
from support import unknowns
from support.machines import Log, swing
from support.troubled import judged, pump_left_running

from gfrls_ros import Pipeline
from gfrls_ros.diagnostics.restarts import Cause
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import search
from gfrls_ros.pipeline.recent import MOST_SAMPLES
from gfrls_ros.signals import TABLE


def samples_of(log, changes=None):
    pipeline = Pipeline(log.run(changes)[0].settings)
    return pipeline, pipeline.sampler.push(log.messages(pipeline.settings.compiled))


@pytest.mark.parametrize("memory", [60, 600])
def test_a_search_on_calm_samples_leaves_a_good_estimate_alone(memory):
    """The limit keeps the model in doubt, so that the searches go on."""
    settings = {
        "forgetting.method": "exponential",
        "forgetting.memory_seconds": memory,
        "bounds.max_unexplained": 1e-7,
    }
    log = pump_left_running(np.random.default_rng(1), **settings)
    estimates = log.run()[1]
    assert (estimates.doubts[-20_000:] & Doubt.MISFIT).all()
    assert judged(log, estimates)[0][10_000:].max() < 0.05
    assert estimates.whole.theta[-1, -1] == pytest.approx(0.05, rel=0.1)


def test_a_lag_that_the_motion_does_not_show_leaves_the_gain_trusted():
    rng, t = np.random.default_rng(0), np.arange(0, 20, 0.01)
    u = 5 + swing(rng, 0.05)(t, 1)
    settings = {
        "model.equations": "flow = gain * lag(u, tau)",
        "model.nonlinear.tau": [0.002, 0.01, 0.2],
    }
    columns = {"u": u.round(3), "flow": rng.normal(3 * u, 0.3).round(2)}
    report = Log({TABLE: (t, columns)}, {"gain": 3}, settings).run()[0].report()
    assert Doubt.SEARCHING in report.concerns[1]
    assert report.parameters["gain"].trusted
    assert report.parameters["gain"].value == pytest.approx(3, rel=0.01)


def test_no_sample_waits_for_more_than_a_slice_of_a_search(monkeypatch):
    log = unknowns.fan(np.random.default_rng(0), seconds=60, dead_time=0.1, rate=500)
    pipeline, samples = samples_of(log, {"forgetting.memory_seconds": 100})
    fit, fitted, most = search.Search.fit, [], 0

    def counted(self, point):
        fitted.append(len((found := fit(self, point)).slopes))
        return found

    monkeypatch.setattr(search.Search, "fit", counted)
    for start in range(0, len(samples), 10):
        before = len(fitted)
        pipeline.process(samples.cut(start, min(start + 10, len(samples))))
        most = max(most, sum(fitted[before:]))
    assert max(fitted) > MOST_SAMPLES / 2
    assert most < 2 * MOST_SAMPLES < sum(fitted) / 10


def test_settings_that_change_during_a_search_hold_after_it():
    pipeline, samples = samples_of(unknowns.fan(np.random.default_rng(0), seconds=5))
    restarts = []
    pipeline.on_restart = restarts.append
    pipeline.process(samples)
    assert restarts[0].cause is Cause.SEARCH
    just_before = restarts[0].sample - 2
    pipeline.reset()
    pipeline.process(samples.cut(0, just_before))
    pipeline.change({"forgetting.method": "none"})
    estimates = pipeline.process(samples.cut(just_before, just_before + 5))
    assert restarts[-1] == restarts[0]
    assert (estimates.factor == 1).all()
