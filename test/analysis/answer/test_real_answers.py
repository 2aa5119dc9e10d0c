"""The answer on public recordings, against the values that their authors give."""

import pytest
from support.data import public_data

from gfrls_ros.replay import ReadOptions, replay

DRIVE = {
    "model.parameters": ["Ks", "Kv", "Ka"],
    "model.equations": "held(volts) = Ks * sign(vel) + Kv * vel + Ka * d(vel)",
    "model.gate": "abs(vel) > 0.1",
    "model.lowpass_hz": 5.0,
}
HEATER = {
    "model.parameters": ["gain", "ambient"],
    "model.equations": "T = ambient + gain * lag(delay(held(Q), dead), tau)",
    "model.nonlinear": {"tau": [10.0, 100.0, 600.0], "dead": [0.0, 10.0, 60.0]},
}
CELL = {
    "model.parameters": ["ocv", "fall", "R0", "R1"],
    "model.equations": "vpulse = ocv + R0*ipulse + R1*lag(ipulse, tau) + fall*integral(ipulse)",
    "model.nonlinear.tau": [1.0, 10.0, 200.0],
}


def answer(log, model, **reading):
    gated = model | {"estimator.outlier_sigma": 6.0}
    return replay(public_data(log), gated, options=ReadOptions(**reading)).summary["answer"]


@pytest.mark.parametrize(
    ("log", "model", "reading", "known"),
    [
        ("sysid/left_side.csv", DRIVE, {}, {"Ks": 0.769}),
        (
            "tclab/step.csv",
            HEATER,
            {"columns": "time,Q,T", "time_unit": "s"},
            {"gain": 0.364, "tau": 139, "dead": 13.9},
        ),
        ("cell/pulse.mat", CELL, {"time_column": "tpulse"}, {"R0": 0.0216}),
    ],
)
def test_a_short_experiment_gives_the_published_values(log, model, reading, known):
    found = answer(log, model, **reading)
    assert found["basis"] == "whole_log"
    for name, value in known.items():
        own = found["parameters"][name]
        assert (own["value"], own["trusted"]) == (pytest.approx(value, rel=0.04), True)


def test_a_drivetrains_steps_alone_are_a_trivial_fit():
    found = answer("sysid/left_side.csv", DRIVE, start=200)
    assert found["parameters"]["Ks"]["verdict"] == "not trusted: a trivial fit"
