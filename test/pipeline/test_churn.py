"""Any order of changes, resets, restarts and bad samples leaves the pipeline sound."""

import contextlib
import json
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from support.effort import examples
from support.problems import declare, names, seeds

from gfrls_ros import Pipeline
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.core.rate import RULES
from gfrls_ros.pipeline import judge
from gfrls_ros.settings import SettingError

VALUES = {
    "forgetting.method": list(METHODS),
    "forgetting.rule": list(RULES),
    "forgetting.factor": [1e-12, 0.5, 0.99, 1, np.nan],
    "forgetting.memory_seconds": [0, 1e-12, 1],
    "forgetting.reset_period": [0, 1, 9],
    "forgetting.reset_covariance": [1e-30, 1, 1e30, 0],
    "forgetting.max_covariance": [1e-9, 1e90, None],
    "forgetting.matrix": [0, 1e-3, -1e20],
    "forgetting.threshold": [0, 1],
    "forgetting.drift": [0, 1e30],
    "forgetting.short_window": [2, 10],
    "estimator.weighting": [1e-40, 1, 1e40, [1, 2], -1],
    "estimator.outlier_sigma": [0, 3],
    "estimator.enabled": [True, False],
    "bounds.parameter_drift": [0, 1e50, None],
    "bounds.measurement_noise": [0, 1],
    "bounds.window": [1, 3, 50],
    "bounds.horizon": [1, 100],
    "bounds.tolerance": [1e-9, 1, None],
}
changes = st.one_of(
    [st.fixed_dictionaries({name: st.sampled_from(each)}) for name, each in VALUES.items()]
)
sizes = st.sampled_from([1, 1, 1, 0, 1e-200, 1e-30, 1e30, 1e99, 1e200, np.nan])


class Churn(RuleBasedStateMachine):
    @initialize(
        n=st.integers(1, 4),
        lowpass=st.sampled_from([0, 0, 5]),
        method=st.sampled_from(list(METHODS)),
    )
    def start(self, n, lowpass, method):
        own = {
            "model.lowpass_hz": lowpass,
            "forgetting.method": method,
            "model.outputs": "x = 1/p0",
        }
        self.pipeline, self.n, self.time = Pipeline(names(n) | declare(1e-3, 1) | own), n, 0.0
        self.fed = 0

    @rule(
        seed=seeds,
        count=st.integers(1, 200),
        rows=st.sampled_from([1, 1, 2]),
        phi=sizes,
        y=sizes,
        step=st.sampled_from([0.01, 0.01, 0, 100, -0.01]),
    )
    def feed(self, seed, count, rows, phi, y, step):
        rng, times = np.random.default_rng(seed), self.time + step * np.arange(1, count + 1)
        regressors = rng.normal(size=(count, rows, self.n))
        found = self.pipeline.run(phi * regressors, y * regressors.sum(axis=2), time=times)
        self.time, self.fed = times[-1], self.fed + count
        for values in (found.theta, found.std, found.residual, found.factor):
            assert np.isfinite(values).all()
        assert (np.isfinite(found.bound).all(axis=1) | np.isnan(found.bound).all(axis=1)).all()

    @rule(change=changes)
    def change(self, change):
        theta, covariance = self.pipeline.theta, self.pipeline.covariance
        with contextlib.suppress(SettingError):
            self.pipeline.change(change)
        assert np.array_equal(self.pipeline.theta, theta)
        assert np.array_equal(self.pipeline.covariance, covariance)

    @rule()
    def reset(self):
        self.pipeline.reset()
        self.fed = 0

    @rule()
    def reset_covariance(self):
        self.pipeline.reset_covariance()

    @rule()
    def restart_from_saved_state(self):
        theta = self.pipeline.theta
        with tempfile.TemporaryDirectory() as folder:
            self.pipeline.save_state(Path(folder, "state"))
            self.pipeline.load_state(Path(folder, "state"))
        self.fed = 0
        assert np.array_equal(self.pipeline.theta, theta)
        assert not self.pipeline.trusted

    @invariant()
    def every_sample_is_counted_and_every_reported_number_is_finite(self):
        report = self.pipeline.report()
        assert report.used + sum(report.dropped.values()) == self.fed
        assert np.isfinite(self.pipeline.covariance).all()
        json.dumps([each.values for each in judge(report).values()], allow_nan=False)


TestChurn = Churn.TestCase
TestChurn.settings = settings(max_examples=examples(100), stateful_step_count=30)


def test_a_measurement_of_zero_beside_a_huge_regressor_reports_finite_numbers():
    pipeline = Pipeline(
        names(1) | {"estimator.initial_theta": 1, "estimator.initial_covariance": 1e-90}
    )
    pipeline.run(np.full(16, 1e30), np.zeros(16))
    assert 1 < pipeline.report().residuals.unexplained < np.inf
