"""`estimator.restart_on`."""

import numpy as np
import pytest
from scipy import signal

from gfrls_ros import Pipeline
from gfrls_ros.pipeline import Estimates

SETTINGS = {
    "model.parameters": ["mass", "drag"],
    "forgetting.method": "none",
    "bounds.tolerance": 0.1,
    "estimator.restart_on": ["mass"],
}


def run(mass, drag=1.0, pole=0.0, cuts=(), **changes):
    random = np.random.default_rng(0)
    regressors = random.normal(size=(len(mass), 2)) + np.array([3, 0])
    noise = signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], random.normal(0, 0.1, len(mass)))
    measurements = regressors[:, 0] * mass + regressors[:, 1] * drag + noise
    pipeline = Pipeline(SETTINGS | changes)
    parts = zip(np.split(regressors, cuts), np.split(measurements, cuts), strict=True)
    return pipeline, Estimates.join([pipeline.run(*each) for each in parts])


@pytest.mark.parametrize("pole", [0, 0.95])
@pytest.mark.parametrize("ramp", [1, 10])
def test_it_starts_again_after_each_jump_also_under_slow_errors(pole, ramp):
    mass = np.interp(np.arange(3000), [999, 999 + ramp, 1999, 1999 + ramp], [1, 2, 2, 1.2])
    pipeline, estimates = run(mass, pole=pole)
    errors = np.abs(estimates.theta[:, 0] - mass)
    assert errors[[999, 1999, 2999]].max() < 0.02 and estimates.trusted[[1999, 2999]].all()
    wrong = np.flatnonzero(estimates.trusted & (errors > 0.1))
    assert (wrong % 1000 < 2 + ramp // 2).all()  # it shows before the ramp is half over
    assert pipeline.report().used == 3000
    assert run(mass, pole=pole, **{"estimator.restart_on": []})[1].theta[-1, 0] > 1.35


@pytest.mark.parametrize("pole", [0, 0.95])
def test_neither_noise_nor_a_step_within_the_tolerance_restarts_it(pole):
    pipeline, _ = run(np.repeat([1, 1.02], 5000), pole=pole)
    assert pipeline.state()["steps"] == 10_000


def test_blocks_change_nothing():
    mass = np.repeat([1.0, 2], 300)
    whole, pieces = (run(mass, cuts=cuts)[1].table for cuts in ([], range(1, 600)))
    assert np.array_equal(whole, pieces, equal_nan=True)
