"""The settings in docs/examples give the batch fits that were made of the public recordings."""

import pytest
from support.data import ROOT
from support.presets import replay

from gfrls_ros.settings import load_settings

EXAMPLES = ROOT / "docs" / "examples"
FITS = {
    "emps": ("emps/emps.csv", {"M": 95.109, "Fv": 203.5, "Fc": 20.39, "offset": -3.165}),
    "turtlebot3_track": ("turtlebot3/drive", {"k": 5.60, "track": 0.178}),
    "turtlebot3_response": ("turtlebot3/drive", {"a": 0.627, "b": 0.341}),
    "turtlebot3_odometry": ("turtlebot3/drive", {"k": 5.63}),
    "crazyflie_flight": ("crazyflie/flight.csv", {"k0": 0.021266, "k1": -0.011175, "k2": 0.12013}),
    "crazyflie_thrust_stand": ("crazyflie/thrust_stand.csv", {"kf": 1.903e-8}),
    "husky": ("husky/test1.bag", {"k": 1.013}),
}


def fit(name, changes=None):
    rate = 10 if name == "crazyflie_thrust_stand" else None
    return replay(load_settings(EXAMPLES / f"{name}.yaml", changes), FITS[name][0], rate)


def test_every_example_has_a_reference():
    assert {path.stem for path in EXAMPLES.glob("*.yaml")} == set(FITS)


@pytest.mark.parametrize("name", FITS)
def test_example_gives_the_batch_fit(name):
    report, expected = fit(name), FITS[name][1]
    found = {**report.parameters, **report.outputs}
    assert {key: found[key].value for key in expected} == pytest.approx(expected, rel=0.02)


def test_without_the_gate_the_spike_ruins_the_estimate_and_it_is_not_trusted():
    report = fit("turtlebot3_odometry", {"estimator.outlier_sigma": 0.0})
    assert report.parameters["k"].value == pytest.approx(-4.31, rel=0.02)
    assert not report.trusted


def test_the_thrust_curve_with_standard_gravity():
    signals = load_settings(EXAMPLES / "crazyflie_flight.yaml").model.signals
    changes = {"model.signals": [each.replace("9.18", "9.81") for each in signals]}
    found = [each.value for each in fit("crazyflie_flight", changes).parameters.values()]
    assert found == pytest.approx([0.022725, -0.011942, 0.12837], rel=0.02)
