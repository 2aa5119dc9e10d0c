"""Logs in which things happen: trouble that passes, changes that last, spikes and steps."""

import json
import re

import numpy as np
import pytest
from support import machines, unseen_machines
from support import replays as sim
from support.eventful import EVENTFUL, errors, heavier, save, summary_of, winch, with_settings
from support.machines import Log, first_order, read

from gfrls_ros.analysis.fleet import replay_fleet
from gfrls_ros.replay import replay
from gfrls_ros.signals import TABLE

SWINGING = "Winch whose weight swings"
RNG = np.random.default_rng


@pytest.mark.parametrize("name", machines.SOUND | unseen_machines.SOUND)
def test_a_sound_machine_is_trusted_on_its_whole_log(name):
    log = (machines.SOUND | unseen_machines.SOUND)[name](RNG(7))
    answer = summary_of(log)["answer"]
    error, _, trusted = errors(log, answer)
    assert (answer["basis"], answer["trusted"], answer["advice"]) == ("whole_log", True, [])
    assert trusted.all() and error.max() < 0.03


@pytest.mark.parametrize("name", sorted({*EVENTFUL, *unseen_machines.FLAWED} - {SWINGING}))
def test_no_wrong_value_is_trusted(name):
    log = (EVENTFUL | unseen_machines.FLAWED)[name](RNG(7))
    error, _, trusted = errors(log, summary_of(log)["answer"])
    assert not (trusted * error > 0.15).any()


def test_trouble_that_passes_is_left_out_named_and_shaded(tmp_path, capsys):
    log = winch(RNG(0), extra=lambda t, x, v: 5.0 * (abs(t - 20) < 2) - 7.0 * (abs(t - 45) < 3))
    path, settings = save(log, tmp_path)
    assert sim.gfrls("replay", path, *sim.flags(settings), "--out", tmp_path / "out") == 0
    answer = json.loads((tmp_path / "out/summary.json").read_text())["answer"]
    assert answer["basis"] == "stretches" and errors(log, answer)[0].max() < 0.005
    assert np.ravel(answer["stretches"]) == pytest.approx([0, 18, 22, 42, 48, 60], abs=0.8)
    said = " ".join(capsys.readouterr().out.split())
    assert re.match(r"Trusted: .* rest on 0\.01 to 1[78]\S* s, .* is left out", said)
    assert "ot trusted" not in said and "Stale" not in said
    shaded = re.search(r'"left_out": (\[\[.*?\]\])', (tmp_path / "out/report.html").read_text())[1]
    assert np.ravel(json.loads(shaded)) == pytest.approx([18, 22, 42, 48], abs=0.8)


@pytest.mark.parametrize(("memory", "basis"), [(5.0, "end"), (500.0, "stretches")])
def test_a_change_is_timed_and_the_live_estimate_leads_if_it_has_followed(memory, basis):
    log = with_settings(winch(RNG(0), factors=heavier(25)), forgetting__memory_seconds=memory)
    summary = summary_of(log)
    answer = summary["answer"]
    found = {each["name"]: [each[k] for k in ("time", "from", "to")] for each in answer["changes"]}
    assert found == {
        "mass": pytest.approx([25, 3, 4.2], rel=0.02),
        "weight": pytest.approx([25, 4, 5.6], rel=0.02),
    }
    assert (answer["basis"], answer["trusted"]) == (basis, True)
    assert re.search(r"mass changed from 3(\.0\d)? to 4\.\d+ at 2[45]", answer["verdict"])
    assert errors(log, answer)[0].max() < 0.01
    is_live = answer["parameters"]["mass"]["value"] == summary["parameters"]["mass"]["value"]
    assert is_live == (basis == "end")


def test_a_slow_drift_is_a_change_too():
    log = EVENTFUL["Winch whose drag falls by a quarter"](RNG(1))
    answer = summary_of(log)["answer"]
    assert {each["name"] for each in answer["changes"]} == {"drag"}
    assert answer["basis"] == "end" and errors(log, answer)[0].max() < 0.06


def test_a_parameter_that_swings_to_and_fro_gets_its_mean():
    answer = summary_of(EVENTFUL[SWINGING](RNG(0)))["answer"]
    assert answer["parameters"]["weight"]["value"] == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize("column", ["force", "v"])
def test_spikes_all_through_the_log_cost_nothing(column):
    def spiked(t, values):
        return values + 300 * (np.arange(len(t)) % 97 == 50)

    log = winch(RNG(0), **{column: spiked})
    answer = summary_of(log)["answer"]
    assert (answer["basis"], answer["trusted"]) == ("whole_log", True)
    assert errors(log, answer)[0].max() < 0.005


def test_the_transients_of_a_step_test_count_though_the_live_gate_refuses_them():
    volts = np.repeat(np.tile([2.0, 5, 9, 12, 7, 3], 3), machines.FINE // 2)
    times = np.arange(0.001, 8.99, 0.001)
    speed = read(first_order(first_order(30 * volts, 0.004), 0.03), times)
    columns = {"u": read(volts, times), "w": RNG(0).normal(speed, 0.03).round(2)}
    settings = {
        "model.equations": "w = gain * held(u) - tau * d(w)",
        "model.lowpass_hz": 10.0,
        "estimator.outlier_sigma": 6.0,
    }
    log = Log({TABLE: (times, columns)}, {"gain": 30, "tau": 0.034}, settings)
    summary = summary_of(log)
    assert summary["samples"]["dropped"]["outlier"] > 50
    assert errors(log, summary["answer"])[0].max() < 0.05


@pytest.mark.parametrize("ripple", [0.0, 0.05])
def test_steps_of_one_size_are_a_trivial_fit_and_steps_of_two_are_not(ripple):
    def drive(sizes):
        volts = np.repeat(np.outer(sizes, [1, 0, -1, 0]).ravel(), 2 * machines.FINE)
        times = np.arange(0.005, 15.99, 0.005)
        speed = read(first_order((volts - 0.5 * np.sign(volts)) / 2, 0.4), times)
        columns = {"u": read(volts, times), "v": RNG(0).normal(speed, 0.002)}
        columns["u"] *= RNG(1).normal(1, ripple / 8, len(times))
        settings = {
            "model.equations": "held(u) = ks * sign(v) + kv * v + ka * d(v)",
            "model.gate": "u * v > 0.5",
            "model.lowpass_hz": 5.0,
        }
        log = Log({TABLE: (times, columns)}, {"ks": 0.5, "kv": 2, "ka": 0.8}, settings)
        return summary_of(log)["answer"]

    one = drive([8.0, 8.0])
    assert {each["verdict"] for each in one["parameters"].values()} == {
        "not trusted: a trivial fit"
    }
    assert one["advice"][0].startswith("The fit is trivial: u has only one size")
    assert drive([3.0, 8.0])["parameters"]["kv"]["trusted"]


def test_time_on_the_ground_after_a_landing_changes_nothing(tmp_path):
    data, model = sim.rows(3000), sim.TABLE_MODEL | {"model.gate": "u < 50"}
    model |= {"model.lowpass_hz": 10}
    flown = replay(sim.table(tmp_path, data[:1000]), model).summary
    data[1000:, 0] = 99
    landed = replay(sim.table(tmp_path, data), model).summary
    assert landed["stale"] and landed["answer"] == flown["answer"]
    assert landed["answer"]["verdict"].startswith("Trusted")


def test_a_fleet_compares_the_answers(tmp_path):
    logs = []
    for seed in range(3):
        (folder := tmp_path / str(seed)).mkdir()
        crashed = winch(RNG(seed), 20, extra=lambda t, x, v: 40 * np.sin(9 * t) * (t > 17))
        path, settings = save(crashed, folder)
        logs.append(path)
    fleet = replay_fleet(logs, settings, jobs=1).summary
    assert fleet["counts"]["trusted"] == fleet["quantities"]["mass"]["logs"] == 3
    assert fleet["quantities"]["mass"]["median"] == pytest.approx(3, rel=0.005)
    assert [log["basis"] for log in fleet["logs"]] == ["stretches"] * 3
