"""Trust for each value, the last trusted estimate, and the words for both."""

import re

import numpy as np
import pytest
from support import replays as sim
from support.data import ROOT, public_data
from support.machines import swing
from support.replays import TABLE_MODEL, flags, gfrls

from gfrls_ros.analysis.fleet import replay_fleet
from gfrls_ros.replay import replay

EMPS = ROOT / "docs/examples/emps.yaml"
SLOW = {**TABLE_MODEL, "forgetting.memory_seconds": 5}
AFTER = (np.arange(3000) / 100 - 25).clip(0)  # seconds since the trouble began
TROUBLES = {
    "crash": lambda y, rng: np.where(AFTER > 0, rng.normal(0, 30, 3000), y),
    "frozen": lambda y, rng: np.where(AFTER > 0, y[2500], y),
    "slow landing": lambda y, rng: y * (1 - AFTER**2 / 40),
    "growing rattle": lambda y, rng: y + rng.normal(0, AFTER**2 / 3),
}


def troubled(folder, kind, seed=0):
    data = sim.rows(3000, seed)
    data[:, 2] = TROUBLES[kind](data[:, 2], np.random.default_rng(seed + 9))
    return sim.table(folder, data)


def trusted(summary):
    found = {**summary["parameters"], **summary["outputs"]}
    return [name for name, each in found.items() if each["trusted"]]


@pytest.mark.parametrize("kind", TROUBLES)
def test_the_last_trusted_estimate_is_from_before_the_trouble(kind, tmp_path):
    settings = {**SLOW, "model.outputs": ["sum = a + b"]}
    summary = replay(troubled(tmp_path, kind), settings).summary
    kept = summary["last_trusted"]
    assert summary["trusted"] is False
    assert 23 < kept["time"] < 26.5
    assert [each["value"] for each in kept["parameters"].values()] == pytest.approx(
        sim.TRUTH, 0.004
    )
    assert kept["outputs"]["sum"]["value"] == pytest.approx(1.5, 0.01)
    assert trusted(kept) == ["a", "b", "sum"]


def test_it_is_the_final_one_while_that_is_trusted_and_none_if_there_never_was_one(tmp_path):
    summary = replay(sim.table(tmp_path, sim.rows(500)), TABLE_MODEL).summary
    assert summary["last_trusted"]["time"] == summary["time"]["last_used"]
    assert summary["last_trusted"]["parameters"]["a"]["value"] == pytest.approx(2, 0.01)
    noise = replay(sim.table(tmp_path, sim.rows(500, noise=50)), TABLE_MODEL).summary
    assert noise["last_trusted"] is None


def test_trust_that_rested_on_too_little_evidence_is_not_kept(tmp_path):
    data = sim.rows(20_000, noise=1.0)
    data[:, 2] += 0.15 * data[:, 0] * abs(data[:, 0])
    settings = {**TABLE_MODEL, "forgetting.method": "none", "bounds.tolerance": 0.2}
    summary = replay(sim.table(tmp_path, data), settings).summary
    assert summary["samples"]["trusted"] > 500
    assert (summary["trusted"], summary["last_trusted"]) == (False, None)


def test_the_terminal_the_report_and_the_fleet_use_it(tmp_path, capsys):
    logs = []
    for seed in range(3):
        (folder := tmp_path / str(seed)).mkdir()
        logs.append(troubled(folder, "crash", seed))
    assert gfrls("replay", logs[0], *flags(SLOW), "--out", tmp_path / "out", "--live-only") == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Not trusted at the end of the log, but the estimate at 25 s was")
    value = re.search(r"\n  a +(\S+) +± \S+ +trusted .* not trusted: [a-z ]+\n", printed)[1]
    assert float(value) == pytest.approx(2, 0.01)
    assert f">{value}<" in (tmp_path / "out/report.html").read_text("utf-8")
    fleet = replay_fleet(logs, SLOW, jobs=1, live_only=True).summary
    assert fleet["counts"]["untrusted"] == fleet["quantities"]["a"]["logs"] == 3
    assert fleet["quantities"]["a"]["median"] == pytest.approx(2, 0.01)
    assert [log["last_trusted"] for log in fleet["logs"]] == pytest.approx([25] * 3, abs=0.1)


def test_a_loose_parameter_does_not_hide_a_good_one(tmp_path, capsys):
    log = sim.table(tmp_path, sim.rows(2000))
    outputs = ["twice = 2 * a", "tiny = b + 0.5", "inverse = 1 / (b + 0.5)", "sum = a + b"]
    settings = {**TABLE_MODEL, "model.outputs": outputs}
    loose = replay(log, settings, changes={"bounds.tolerance": [0.1, 1e-4]}).summary
    assert (loose["trusted"], trusted(loose)) == (False, ["a", "twice", "sum"])
    assert loose["findings"]["estimate"]["values"]["a.trusted"] is True
    assert loose["findings"]["estimate"]["values"]["b.trusted"] is False
    # An output near zero is as good as its parameters, if it is a straight line of them.
    given = replay(log, settings, changes={"bounds.tolerance": 0.1}).summary
    assert trusted(given) == ["a", "b", "twice", "tiny", "sum"]
    assert trusted(replay(log, settings).summary) == ["a", "b", "twice", "sum"]
    tight = flags({**TABLE_MODEL, "bounds.tolerance": [0.1, 1e-4]})
    assert gfrls("replay", log, *tight, "--out", tmp_path, "--no-report") == 0
    assert capsys.readouterr().out.startswith("Not trusted as a whole: you can use a, but not b.")


def test_the_theory_is_behind_a_flag(tmp_path, capsys):
    command = "replay", sim.table(tmp_path, sim.rows(500)), *flags(TABLE_MODEL), "--out", tmp_path
    assert gfrls(*command, "--no-report") == 0
    assert not re.search(r"\bA\d\b|parameter_drift|Theorem", capsys.readouterr().out)
    assert gfrls(*command, "--no-report", "--details") == 0
    assert re.search(r"(?s)A5 to A8.*parameter_drift: .*would be about", capsys.readouterr().out)


@pytest.mark.parametrize("tolerance", [0.01, 5.0])
def test_the_suggested_bounds_say_what_they_would_give(tolerance, tmp_path):
    log = sim.table(tmp_path, sim.rows(3000))
    own = {"bounds.tolerance": tolerance, "model.lowpass_hz": 8, "model.gate": "u < 2"}
    suggested = replay(log, SLOW, changes=own).summary["suggested_bounds"]
    declared = {f"bounds.{name}": value for name, value in suggested["values"].items()}
    pasted = replay(log, SLOW, changes=own | declared).summary
    widths = {name: each["bound"] for name, each in pasted["parameters"].items()}
    assert suggested["widths"] == pytest.approx(widths, 0.02)
    assert ("would end all trust" in suggested["effect"]) is not pasted["trusted"]
    assert pasted["trusted"] is (tolerance > 1)


def test_the_memory_that_it_advises_earns_the_flag(tmp_path):
    rng, time = np.random.default_rng(0), np.arange(30_000) / 1000
    u, v = (swing(rng, *hz)(time, 1) for hz in ((0.2, 0.7), (0.3, 0.5)))
    log = sim.table(tmp_path, np.c_[u, v, rng.normal(2 * u - 0.5 * v, 0.2)], time)
    first = replay(log, TABLE_MODEL, changes={"bounds.tolerance": 0.05}).summary
    seconds = re.search(r"only 0\.\d+ s: set forgetting.memory_seconds to (\d+)", first["verdict"])[
        1
    ]
    advised = {"bounds.tolerance": 0.05, "forgetting.memory_seconds": float(seconds)}
    assert replay(log, TABLE_MODEL, changes=advised).summary["trusted"] is True


def test_a_real_axis_with_its_force_5_ms_early(tmp_path):
    log = public_data("emps/emps.csv")
    assert trusted(replay(log, EMPS).summary) == ["M", "Fc"]
    data = np.genfromtxt(log, delimiter=",", names=True)
    early = np.c_[data["position_m"][:-5], data["force_N"][5:]]
    summary = replay(
        sim.table(tmp_path, early, data["t"][:-5], "t,position_m,force_N"), EMPS
    ).summary
    assert (summary["trusted"], trusted(summary), summary["last_trusted"]) == (False, ["M"], None)
    assert re.match(r"force_N is about 5(\.\d)? ms ahead of speed, .* Fv by", summary["advice"][0])


def test_real_bursts_of_noise_are_no_change():
    """Blocks of this log scatter by 0.026 / 1.96."""
    summary = replay(public_data("husky/test1.bag"), ROOT / "docs/examples/husky.yaml").summary
    assert 0.013 < summary["parameters"]["k"]["std"] < 0.026
