"""Every setting changes what a replay finds. Those of the node alone are tested with the node."""

import functools

import numpy as np
import pytest
from support import replays as sim
from support.logs import MS, imu, joints

from gfrls_ros.replay import SourceError, replay
from gfrls_ros.settings.table import INPUT_TABLE, TABLE

EQUATION = sim.BAG_MODEL["model.equations"][0]
DECLARED = {
    "bounds": {
        "parameter_drift": 0.01,
        "measurement_noise": 9,
        "regressor_noise": 0,
        "parameter_norm": 9,
    }
}
ON_THE_NODE = {
    "autostart",
    "diagnostics_period",
    "estimator.save_period",
    "estimator.state_file",
    "inputs.wheels.qos",
    "inputs.wheels.type",
    "subscriptions.depth",
    "subscriptions.qos",
}
# These act only with a third input or in words, and are tested with instruments and presets.
ELSEWHERE = {"inputs.wheels.optional", "inputs.wheels.rate_advice"}
ELSEWHERE |= {name for name in TABLE if name.startswith("arm.")}  # in test/arms


def method(name):
    return {"forgetting.method": name}


def rule(name):
    return {"forgetting.rule": name}


BOUNDED_NOISE = method("data_dependent") | rule("bounded_noise")
# A value, and the other settings under which it matters.
EFFECTS = {
    "model.parameters": (["b", "a"], {}),
    "model.equations": (EQUATION + " + 1", {}),
    "model.signals": ("c = 2", {"model.signals": "c = 1", "model.equations": EQUATION + " + c"}),
    "model.outputs": ("sum = a + b", {}),
    "model.gate": ("imu.angular_velocity.z > 0", {}),
    "model.trigger": ("wheels", {}),
    "model.derivatives": (
        "backward",
        {"model.equations": EQUATION + " + d(imu.angular_velocity.z)"},
    ),
    "model.lowpass_hz": (5, {}),
    "model.instruments": ("wheels.velocity[0]", {}),
    "inputs.wheels.min_rate": (1000, {}),
    "inputs.wheels.topic": ("/other_wheels", {}),
    "inputs.wheels.time": ("receive", {}),
    "inputs.wheels.align": ("interpolate", {}),
    "inputs.wheels.max_age": (0.005, {}),
    "model.highpass_hz": (1, {}),
    "estimator.initial_theta": (1, {}),
    "estimator.initial_covariance": (1, {}),
    "estimator.weighting": (100, {}),
    "estimator.learn_weighting": (True, {}),
    "estimator.restart_on": ("a", {}),
    "estimator.outlier_sigma": (3, {}),
    "estimator.longest_disturbance": (1, {}),
    "estimator.enabled": (False, {}),
    "bounds.parameter_drift": (0.02, DECLARED),
    "bounds.measurement_noise": (10, DECLARED),
    "bounds.regressor_noise": (0.1, DECLARED),
    "bounds.parameter_norm": (10, DECLARED),
    "bounds.window": (2, {}),
    "bounds.horizon": (150, {}),
    "bounds.tolerance": (1e-9, {}),
    "bounds.limits": ("a < 0", {}),
    "bounds.max_unexplained": (1e-9, {}),
    "timing.max_wait": (0, {"inputs.wheels.align": "interpolate"}),
    "timing.max_gap": (0.015, {"model.lowpass_hz": 5}),
    "timing.timeout": (0.011, {}),
    "timing.reset_on_jump": (False, {}),
    "forgetting.method": ("none", {}),
    "forgetting.factor": (0.9, {}),
    "forgetting.memory_seconds": (0.2, {}),
    "forgetting.reset_covariance": (1, {}),
    "forgetting.reset_period": (100, {}),
    "forgetting.reset_residual": (0.5, {}),
    "forgetting.reset_trace": (0.05, {}),
    "forgetting.max_covariance": (1e-3, method("exponential")),
    "forgetting.reset_information": ([10, 0], {}),
    "forgetting.max_trace": (0.01, method("bounded_trace")),
    "forgetting.mu": (0.2, method("data_dependent")),
    "forgetting.max_mu": (0.01, BOUNDED_NOISE),
    "forgetting.noise_bound": (0.01, BOUNDED_NOISE),
    "forgetting.threshold": (1, method("directional")),
    "forgetting.factors": ([0.9, 1], method("multiple")),
    "forgetting.drift": (1e-2, method("random_walk")),
    "forgetting.matrix": (1e-7, method("custom")),
    "forgetting.rule": ("f_test", {}),
    "forgetting.noise": (1, rule("fortescue")),
    "forgetting.min_factor": (0.99, rule("f_test")),
    "forgetting.gain": (0.01, rule("f_test")),
    "forgetting.short_window": (5, rule("f_test")),
    "forgetting.long_window": (100, rule("f_test")),
    "forgetting.significance": (0.2, rule("f_test")),
    "forgetting.margin": (5, rule("residual")),
    "forgetting.saturation": (1, rule("residual")),
}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """What a replay gives on two laps of a log with a jump in θ, a spike and missing messages."""
    truth = np.where(np.arange(900)[:, None] < 400, sim.TRUTH, 2 * sim.TRUTH)
    data, records = sim.rows(900, truth=truth), []
    data[200, 2] += 5
    for k, (u, v, y) in enumerate([*data[:300], *data]):
        stamp = sim.at(k if k < 300 else k - 300)
        records.append(("/other_wheels", sim.at(k), joints(stamp - 2 * MS, u=v, v=u)))
        if k != 850:
            records.append(("/wheels", sim.at(k) + MS, joints(stamp - 2 * MS, u=u, v=v)))
        if k not in (600, 1190):
            records.append(("/imu", sim.at(k), imu(stamp, y)))
    return functools.partial(_outcome, sim.bag(tmp_path_factory.mktemp("log"), records))


def _outcome(log, changes):
    try:
        result = replay(log, sim.BAG_MODEL, changes=changes, keep_estimates=True)
    except SourceError as error:
        assert "No usable sample" in str(error)
        return None
    columns = [column.tobytes() for column in result.estimates.values()]
    return columns, result.summary["samples"], result.summary["findings"]["stability"]["values"]


def test_no_setting_is_left_out():
    every = {*TABLE, *(f"inputs.wheels.{key}" for key in INPUT_TABLE)}
    assert {*EFFECTS, *ON_THE_NODE, *ELSEWHERE} == every


@pytest.mark.parametrize("name", EFFECTS)
def test_a_setting_has_an_effect(outcome, name):
    value, others = EFFECTS[name]
    assert outcome({**others, name: value}) != outcome(others) == outcome(others)
