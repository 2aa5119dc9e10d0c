"""Pasting the suggested bounds gives an interval that holds the truth."""

import numpy as np
import pytest
from support import replays as sim

from gfrls_ros import Settings
from gfrls_ros.replay import replay
from gfrls_ros.settings import dump_yaml

STEPS = np.arange(4000)[:, None]
TRUTHS = {
    "constant": sim.TRUTH + 0 * STEPS,
    "ramp": sim.TRUTH + [1e-4, -5e-5] * STEPS,
    "wave": sim.TRUTH + 0.2 * np.sin(STEPS / 300 + [0, 1]),
}
SETTINGS = {
    "default": {},
    "no forgetting": {"forgetting.method": "none"},
    "filtered": {"model.lowpass_hz": 5.0},
    "weighted": {"estimator.weighting": 1e-4, "forgetting.factor": 0.95},
}


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
@pytest.mark.parametrize("changes", SETTINGS.values(), ids=SETTINGS)
def test_the_pasted_bounds_hold_the_truth_at_every_sample(truth, changes, tmp_path):
    log, file = sim.table(tmp_path, sim.rows(len(truth), truth=truth)), tmp_path / "pasted.yaml"
    settings = Settings({**sim.TABLE_MODEL, **changes, "bounds.limits": ["a > 0"]})
    suggested = replay(log, settings).summary["suggested_bounds"]
    assert "not proofs" in suggested["yaml"]
    file.write_text(dump_yaml(settings) + suggested["yaml"])
    result = replay(log, file, keep_estimates=True)
    assert result.summary["robustness"]["contradictions"] == 0
    theta = sim.theta(result)
    bounds = np.column_stack((result.estimates["a_bound"], result.estimates["b_bound"]))
    assert (np.abs(theta - truth[-len(theta) :]) <= bounds).all()
    exact = {
        "parameter_drift": np.linalg.norm(np.diff(truth, axis=0), axis=1).max(),
        "measurement_noise": 0.05,
        "regressor_noise": 0.0,
        "parameter_norm": np.linalg.norm(truth, axis=1).max(),
    }
    best = replay(log, settings, changes={"bounds": exact}).summary["parameters"]["a"]["bound"]
    assert bounds[-1, 0] < 5 * best


def test_the_values_are_near_the_true_ones_in_the_equations_units(tmp_path):
    log = sim.table(tmp_path, sim.rows(4000, truth=TRUTHS["ramp"]))

    def suggest(name):
        return replay(log, sim.TABLE_MODEL, changes=SETTINGS[name]).summary["suggested_bounds"]

    for name in ("default", "weighted"):
        values = suggest(name)["values"]
        assert 1 < values["measurement_noise"] / 0.05 < 3
        assert 1 < values["parameter_drift"] / np.hypot(1e-4, 5e-5) < 8
        assert 1 < values["parameter_norm"] / np.linalg.norm(TRUTHS["ramp"][-1]) < 2
    assert suggest("filtered")["values"]["measurement_noise"] < values["measurement_noise"]


def test_a_spike_during_the_start_up_is_covered(tmp_path):
    data = sim.rows(2000)
    data[10, 2] += 0.5
    summary = replay(sim.table(tmp_path, data), sim.TABLE_MODEL).summary
    assert 0.5 < summary["suggested_bounds"]["values"]["measurement_noise"] < 1
