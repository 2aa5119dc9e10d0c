"""Advice is tried on the log, and the flags that it gives lead to the result that it promises."""

import re
import shlex

import numpy as np
import pytest
from support import replays as sim
from support import unknowns, unseen_machines
from support.eventful import errors, save, summary_of, winch, with_settings

from gfrls_ros.replay import replay, validate
from gfrls_ros.signals import TABLE

RNG = np.random.default_rng


def late(samples):
    return lambda t, values: np.roll(values, samples)


def without_its_weight():
    log = with_settings(winch(RNG(0)), model__equations="force = mass * d(v) + drag * v")
    return log.__class__(log.topics, {"mass": 3.0, "drag": 2.0}, log.settings)


def by_its_angle():
    log = winch(RNG(0), v=lambda t, v: (np.cumsum(v) - v / 2) / 100 * 6 % (2 * np.pi))
    log.topics[TABLE][1]["q"] = log.topics[TABLE][1].pop("v")
    return with_settings(log, model__signals="v = d(q) / 6", estimator__outlier_sigma=0)


def drifting():
    log = winch(RNG(0), extra=lambda t, x, v: 12 * np.sin(t / 4) + 8 * np.sin(t / 2.5))
    return log.__class__(log.topics, log.truth, log.settings)


FAULTS = {
    "a delay of v": lambda: winch(RNG(0), force=late(6)),
    "a delay of force": lambda: winch(RNG(0), v=late(6)),
    "a constant": without_its_weight,
    "friction": lambda: winch(RNG(0), extra=lambda t, x, v: 1.5 * np.sign(v)),
    "a curve in v": lambda: winch(RNG(0), extra=lambda t, x, v: 0.8 * v * abs(v)),
    "a high-pass": drifting,
    "a low-pass": lambda: with_settings(
        winch(RNG(0), v=lambda t, v: RNG(1).normal(v, 0.12)), model__lowpass_hz=8.0
    ),
    "q unwrapped": by_its_angle,
    "force as a signed number": lambda: with_settings(
        winch(RNG(0), force=lambda t, f: np.round(100 * f) % 2**16),
        model__equations="force / 100 = mass * d(v) + drag * v + weight",
    ),
    "the opposite sign for force": lambda: with_settings(
        winch(RNG(0), force=lambda t, f: -f), bounds__limits="mass > 0"
    ),
    "a search for tau": lambda: with_settings(
        unknowns.fan(RNG(0)), model__nonlinear__tau=[], model__constants__tau=0.02
    ),
    "a wider range for tau": lambda: with_settings(
        unknowns.fan(RNG(0)), model__nonlinear__tau=[0.005, 0.02, 0.03]
    ),
}


@pytest.mark.parametrize("cure", FAULTS)
def test_the_pasted_cure_gives_what_was_promised(cure, tmp_path, capsys):
    log = FAULTS[cure]()
    path, settings = save(log, tmp_path)
    command = "replay", path, *sim.flags(settings), "--out", tmp_path, "--no-report"
    assert sim.gfrls(*command) == 0
    plain = sim.strict_json((tmp_path / "summary.json").read_text())["answer"]
    error, _, trusted = errors(log, plain)
    assert not (trusted * error > 0.15).any()
    assert [each["what"][: len(cure)] for each in plain["cures"]] == [cure]
    (flags,) = re.findall(r"(?m)^    (--set .*)$", capsys.readouterr().out)
    assert sim.gfrls(*command, *shlex.split(flags)) == 0
    cured = sim.strict_json((tmp_path / "summary.json").read_text())["answer"]
    assert cured["trusted"] and cured["parameters"] == plain["cures"][0]["parameters"]
    for name in list(log.truth)[:2]:
        assert cured["parameters"][name]["trusted"]
        assert cured["parameters"][name]["value"] == pytest.approx(log.truth[name], rel=0.05)


def test_a_cure_keeps_the_lists_that_have_a_number_for_each_parameter():
    own = {"bounds.tolerance": [0.3, 0.2], "estimator.initial_theta": [1.0, 1.0]}
    (cure,) = summary_of(without_its_weight(), own)["answer"]["cures"]
    assert cure["settings"]["estimator.initial_theta"] == [1, 1, 0]
    assert cure["parameters"]["constant"]["value"] == pytest.approx(4, rel=0.01)


def test_what_does_not_help_is_not_advised():
    saturating = unseen_machines.FLAWED["Actuator that saturates"](RNG(0))
    for log in (saturating, winch(RNG(0), noise=60.0)):
        answer = summary_of(log)["answer"]
        assert (answer["trusted"], answer["cures"]) == (False, [])
        assert answer["advice"] and not re.search(r"--set|model\.\w", " ".join(answer["advice"]))


def test_with_the_opposite_sign_nothing_is_trusted_live_either():
    summary = summary_of(FAULTS["the opposite sign for force"]())
    for each in (summary, summary["answer"]):
        assert not any(value["trusted"] for value in each["parameters"].values())
    assert "sign" in summary["verdict"]


def test_validation_counts_what_the_outlier_gate_would_drop(tmp_path):
    data, model = sim.rows(3000), sim.TABLE_MODEL | {"estimator.outlier_sigma": 6.0}
    replay(sim.table(tmp_path, data), model, save_state=(state := tmp_path / "state.json"))
    wrong = 8.0 * (data[:, 0] > 2)
    data[:, 2] += wrong
    found = validate(sim.table(tmp_path, data), model, state)["relative_error"]
    assert found == pytest.approx(np.linalg.norm(wrong) / np.linalg.norm(data[:, 2]), rel=0.01)


def test_a_value_and_its_inverse_get_one_verdict_and_no_advice_contradicts_itself(tmp_path):
    model = {
        "model.parameters": ["k"],
        "model.equations": "y = k * u",
        "model.outputs": "inverse = 1 / k",
        "forgetting.method": "none",
    }
    verdicts = set()
    for count in range(50, 150, 6):
        data = sim.rows(count, noise=0.8, truth=[1.0, 0])
        summary = replay(sim.table(tmp_path, data), model).summary
        for each in (summary, summary["answer"]):
            verdicts.add(
                (each["parameters"]["k"]["trusted"], each["outputs"]["inverse"]["trusted"])
            )
            for over, own, limit in re.findall(
                r"(over )?±(\d+) %, and must be within (\d+)", str(each["advice"])
            ):
                assert int(own) > int(limit) or over
    assert verdicts == {(False, False), (True, True)}


def test_a_model_without_a_usable_value_does_not_lead_with_trusted(tmp_path, capsys):
    data = sim.rows(4000, noise=0.3)
    data[:, 1] = data[:, 0] + 0.02 * data[:, 1]
    data[:, 2] = RNG(1).normal(data[:, 0] + data[:, 1], 0.1)
    log, model = sim.table(tmp_path, data), sim.TABLE_MODEL | {"forgetting.method": "none"}
    summary = replay(log, model).summary
    assert summary["trusted"] and not summary["answer"]["trusted"]
    assert summary["verdict"].startswith("Not trusted: none of these values can be used")
    for flags in ([], ["--live-only"]):
        assert sim.gfrls("replay", log, *sim.flags(model), "--out", tmp_path, *flags) == 0
        assert capsys.readouterr().out.startswith("Not trusted: none of these values can be used")


def test_the_advised_memory_counts_the_time_behind_a_closed_gate(tmp_path):
    data, time = sim.rows(40_000, noise=0.9), np.arange(40_000) / 10
    data[np.arange(40_000) % 100 > 1, 0] = 99
    log, model = sim.table(tmp_path, data, time), sim.TABLE_MODEL | {"model.gate": "u < 50"}
    model |= {"forgetting.memory_seconds": 200.0, "timing.timeout": 30.0, "bounds.tolerance": 0.08}
    advice = replay(log, model, live_only=True).summary["verdict"]
    seconds = float(re.search(r"only 200 s: set forgetting.memory_seconds to (\d+)", advice)[1])
    advised = replay(log, model, changes={"forgetting.memory_seconds": seconds}, live_only=True)
    assert seconds > 200 and advised.summary["trusted"]


def test_a_finished_log_is_not_told_to_give_it_time():
    summary = summary_of(winch(RNG(0), factors=lambda t: 1 + 0.5 * (t > 58)), live_only=True)
    assert "Record for longer" in summary["verdict"] and "Give it time" not in str(summary)


def test_a_search_for_a_delay_keeps_within_the_limits_live_too(tmp_path):
    """Half a period less of delay fits as well, with a negative gain."""
    time = np.arange(2000) / 100
    u, y = np.sin(2 * np.pi * time), RNG(0).normal(2 * np.sin(2 * np.pi * (time - 0.6)), 0.05)
    log = sim.table(tmp_path, np.c_[u, y], header="t,u,y")
    model = {"model.parameters": ["k"], "model.equations": "y = k * delay(u, late)"}
    model |= {"model.nonlinear.late": [0, 0.1, 0.8], "forgetting.method": "none"}
    free, bound = (replay(log, model, changes={"bounds.limits": x}).summary for x in ([], "k > 0"))
    assert free["answer"]["parameters"]["k"]["verdict"] == "not trusted: another fit is as good"
    for each in (bound, bound["answer"]):
        found = [value["value"] for value in each["parameters"].values()]
        assert each["trusted"] and found == pytest.approx([2, 0.6], rel=0.01)
