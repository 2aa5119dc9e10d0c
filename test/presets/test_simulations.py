"""Each preset finds the parameters of a simulated machine, and is not trusted when it has not."""

import numpy as np
import pytest
from support.plants import PLANTS, rates_in_wind
from support.presets import play

from gfrls_ros.pipeline import judge
from gfrls_ros.settings import load_settings, preset_names

# A trusted estimate may be further off than the final one, but not by more than this factor.
CLEARLY_WRONG = 3


def errors_of(name, simulation):
    pipeline, estimates, seconds = play(name, simulation)
    errors = simulation.errors(pipeline.settings.compiled, estimates, seconds)
    for quantity, error in errors.items():
        assert np.all(error[estimates.trusted] < CLEARLY_WRONG), f"{quantity} is trusted and wrong"
    return pipeline.report(), estimates, errors


def test_every_preset_with_equations_has_a_simulation():
    assert {name for name in preset_names() if load_settings(name).model.equations} == set(PLANTS)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", PLANTS)
def test_preset_finds_the_parameters_despite_a_spike(name, seed):
    report, estimates, errors = errors_of(name, PLANTS[name](seed))
    assert {quantity: error[-1] for quantity, error in errors.items() if not error[-1] < 1} == {}
    assert report.trusted, judge(report)["estimate"].message
    assert estimates.trusted.mean() > 0.6
    assert [problem for each in report.inputs for problem in each.problems] == []


@pytest.mark.parametrize("name", PLANTS)
def test_the_spike_would_do_harm_without_the_gate(name):
    simulation = PLANTS[name]()
    simulation.changes = {"estimator.outlier_sigma": 0.0, "estimator.longest_disturbance": 0.0}
    pipeline, estimates, seconds = play(name, simulation)
    errors = simulation.errors(pipeline.settings.compiled, estimates, seconds)
    late = seconds > 0.8 * seconds[-1]
    assert max(np.nanmax(error[late]) for error in errors.values()) > 1


@pytest.mark.parametrize("name", PLANTS)
def test_a_steady_machine_is_never_trusted(name):
    _, estimates, _ = errors_of(name, PLANTS[name](moving=0))
    assert not estimates.trusted.any()


@pytest.mark.parametrize("seed", range(1, 8))
def test_the_low_pass_rising_from_rest_is_not_taken_for_motion(seed):
    assert not play("diff_drive_track", PLANTS["diff_drive_track"](seed, moving=0))[1].trusted.any()


@pytest.mark.parametrize("name", PLANTS)
def test_trust_does_not_outlast_the_estimate_when_the_motion_stops(name):
    _, estimates, _ = errors_of(name, PLANTS[name](moving=0.3))
    assert estimates.trusted.any()


def test_a_wrong_motor_lag_is_named():
    simulation = PLANTS["multirotor_rates"]()
    simulation.changes = {"model.constants.motor_lag": 0.03, "model.nonlinear.motor_lag": []}
    report = play("multirotor_rates", simulation)[0].report()
    assert not report.parameters["roll_damping"].trusted
    assert "ms behind roll_torque" in judge(report)["estimate"].message


def test_the_rate_setpoints_keep_gusts_out_of_the_gains():
    simulation = rates_in_wind()
    found = play("multirotor_rates", simulation)[0].report().parameters
    del simulation.topics["/fmu/out/vehicle_rates_setpoint"]
    plain = play("multirotor_rates", simulation)[0].report().parameters
    for name, (truth, tolerance) in simulation.expected.items():
        assert abs(found[name].value - truth) < min(tolerance, 3 * found[name].std), name
    assert abs(plain["roll_damping"].value - 1.5) > 2 * abs(found["roll_damping"].value - 1.5)
