"""On machines in continuous time, the estimate is right whatever their rate, noise and stamps."""

import numpy as np
import pytest
from support import machines
from support.data import ROOT, public_data

from gfrls_ros.replay import replay


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", machines.SOUND)
def test_a_sound_machine_is_within_3_percent_and_trusted(name, seed):
    log = machines.SOUND[name](np.random.default_rng(seed))
    _, estimates = log.run()
    assert log.errors(estimates)[-1] < 0.03
    assert estimates.trusted[estimates.used].mean() > 0.7


def test_backward_derivatives_move_inertia_into_friction():
    log = machines.joint(np.random.default_rng(0), noise=0)
    assert log.run({"model.derivatives": "backward"})[1].theta[-1, 1] < 0.7 * log.truth["viscous"]


@pytest.mark.parametrize(
    ("derivatives", "expected", "share"),
    [("centred", [95.109, 203.50, 20.39], 0.015), ("backward", [95.01, 194.7, 21.07], 0.002)],
)
def test_the_real_axis(derivatives, expected, share):
    result = replay(
        public_data("emps/emps.csv"),
        ROOT / "docs/examples/emps.yaml",
        changes={"model.derivatives": derivatives},
    )
    found = [each["value"] for each in result.summary["parameters"].values()]
    assert found[:3] == pytest.approx(expected, rel=share)


def test_without_a_low_pass_the_deviations_allow_for_the_averaged_noise():
    rng, errors = np.random.default_rng(0), []
    for _ in range(60):
        log = machines.joint(rng, 200, 0.1, noise=0.1, times=np.arange(2000) / 200)
        _, estimates = log.run({"model.lowpass_hz": 0})
        errors.append((estimates.theta[-1] - list(log.truth.values())) / estimates.std[-1])
    assert 0.8 < np.std(errors) < 1.15
