"""The command line finds what a batch least-squares fit finds in the public recordings."""

import pytest
from support.data import ROOT, public_data
from support.replays import gfrls, strict_json

from gfrls_ros.replay import replay

EXAMPLES = ROOT / "docs" / "examples"
FLIGHT, DRIVE = "crazyflie/flight.csv", "turtlebot3/drive"
STANDARD_GRAVITY = (
    "model.equations=mass * 9.81 * acc.z"
    " = 4 * k0 + k1 * (w1 + w2 + w3 + w4) + k2 * (w1^2 + w2^2 + w3^2 + w4^2)"
)
CASES = [
    ("emps/emps.csv", "emps", [], {"M": 95.109, "Fv": 203.5, "Fc": 20.39, "offset": -3.165}),
    (FLIGHT, "crazyflie_flight", [], {"k0": 0.021266, "k1": -0.011175, "k2": 0.12013}),
    (
        FLIGHT,
        "crazyflie_flight",
        ["--set", STANDARD_GRAVITY],
        {"k0": 0.022725, "k1": -0.011942, "k2": 0.12837},
    ),
    ("crazyflie/thrust_stand.csv", "crazyflie_thrust_stand", ["--rate", 10], {"kf": 1.903e-8}),
    (DRIVE, "turtlebot3_track", [], {"k": 5.60, "track": 0.178}),
    (DRIVE, "turtlebot3_response", [], {"a": 0.627, "b": 0.341}),
    (DRIVE, "turtlebot3_odometry", [], {"k": 5.63}),
    (DRIVE, "turtlebot3_odometry", ["--set", "estimator.outlier_sigma=0"], {"k": -4.31}),
    ("husky/test1.bag", "husky", [], {"k": 1.013}),
]


@pytest.mark.parametrize(("log", "example", "extra", "expected"), CASES)
def test_the_batch_fit_is_reproduced(log, example, extra, expected, tmp_path, capsys):
    config = EXAMPLES / f"{example}.yaml"
    arguments = ["--config", config, "--out", tmp_path, "--json", "--no-report", *extra]
    assert gfrls("replay", public_data(log), *arguments) == 0
    summary = strict_json(capsys.readouterr().out)
    found = {**summary["parameters"], **summary["outputs"]}
    tolerance = 0.01 if log.endswith(".csv") else 0.02
    assert {name: found[name]["value"] for name in expected} == pytest.approx(expected, tolerance)
    if log in ("emps/emps.csv", FLIGHT):
        assert summary["trusted"] is True
        assert summary["stale"] is False
    if expected.get("k", 0) < 0:
        assert summary["trusted"] is False


@pytest.mark.parametrize(("log", "example"), [CASES[index][:2] for index in (0, 1, 4, 5, 6, 8)])
def test_a_recording_does_not_contradict_the_bounds_suggested_from_it(log, example, tmp_path):
    config, pasted = EXAMPLES / f"{example}.yaml", tmp_path / "pasted.yaml"
    suggested = replay(public_data(log), config).summary["suggested_bounds"]
    pasted.write_text(config.read_text("utf-8") + suggested["yaml"], "utf-8")
    robustness = replay(public_data(log), pasted).summary["robustness"]
    assert (robustness["status"], robustness["contradictions"]) == ("certified", 0)
