"""Which times the tuner searches, and the limits that it keeps to."""

import numpy as np
import pytest
from support.data import public_data
from support.plants import PLANTS
from support.presets import write_tables

from gfrls_ros import load_settings
from gfrls_ros.analysis.tuning import tune, tune_arrays, tuner
from gfrls_ros.logs import ReadOptions
from gfrls_ros.signals import compile_model


@pytest.fixture
def times_alone(monkeypatch):
    monkeypatch.setattr(tuner, "families", lambda *_: [])


@pytest.mark.parametrize(
    ("equation", "is_searched"),
    [
        ("y = a * delay(u, T)", True),
        ("y = lag(a * u, T)", True),
        ("delay(y, T) = a * u", True),
        ("y = a * (u - lag(u, T))", True),
        ("y = a * (u - delay(u, T))", False),
        ("y = a * delay(y, T)", False),
        ("y = a * u", False),
    ],
)
def test_only_the_machines_own_lags_and_delays_are_searched(equation, is_searched):
    model = compile_model(["a"], [equation], gate="delay(u, T) > 0", constants={"T": 0.1})
    assert model.time_constants() == ({"T": 0.1} if is_searched else {})


@pytest.mark.parametrize("preset", ["battery", "px4_battery", "vehicle_mass_grade"])
def test_a_presets_span_is_left_alone(preset):
    assert not load_settings(preset).compiled.time_constants()


@pytest.mark.parametrize("given", [[], [0.005, 0.015, 0.2]], ids=["searched", "identified"])
def test_it_finds_the_motor_lag_of_the_rates_preset_and_writes_it_as_a_constant(
    tmp_path, times_alone, given
):
    log = write_tables(PLANTS["multirotor_rates"](), tmp_path / "log")
    changes = {"model.constants.motor_lag": 0.015, "model.nonlinear.motor_lag": given}
    tuning = tune(log, "multirotor_rates", changes=changes, options=ReadOptions(end=8))
    assert tuning.settings.constants["motor_lag"] == pytest.approx(0.05, rel=0.02)
    assert [bool(each.curve) for each in tuning.time_constants] == [not given]


def test_a_dead_time_that_would_make_the_time_constant_negative_is_not_chosen(times_alone):
    names = {
        "wheel_radius": 1,
        "left_joint": "wheel_left_joint",
        "right_joint": "wheel_right_joint",
    }
    changes = {"model.constants": {**names, "dead_time": 0.15}, "model.nonlinear.dead_time": []}
    tuning = tune(public_data("turtlebot3/drive"), "diff_drive_response", changes=changes)
    assert tuning.settings.constants["dead_time"] < 0.1
    assert tuning.summary["parameters"]["time_constant"]["value"] > 0


def test_a_forgetting_that_breaks_the_limits_is_not_recommended():
    rng = np.random.default_rng(0)
    gain, regressors = np.where(np.arange(3000) < 2900, 1.0, -0.2), rng.normal(size=(3000, 1))
    measurements = rng.normal(gain * regressors[:, 0], 0.05)
    tuning = tune_arrays(regressors, measurements, {"bounds.limits": "theta > 0"})
    assert tuning.candidates[0].breaks_limits
    assert not tuning.recommended.breaks_limits
