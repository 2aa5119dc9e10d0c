"""The CSV, the summary and the verdict of a replay."""

import json
import pickle
import shlex
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import replays as sim
from support.logs import imu
from support.replays import TABLE_MODEL, flags, gfrls, read_csv, strict_json

from gfrls_ros import Pipeline
from gfrls_ros.replay import ReadOptions, SourceError, replay
from gfrls_ros.replay.table import csv_rows
from gfrls_ros.replay.wording import DROP_REASONS
from gfrls_ros.samples import Status

BOUNDS = {
    "bounds.parameter_drift": 0.0,
    "bounds.measurement_noise": 0.05,
    "bounds.regressor_noise": 0.0,
    "bounds.parameter_norm": 3.0,
}
RATIO = {"model.outputs": ["ratio = a / b"]}


def test_the_csv_holds_the_pipelines_numbers_exactly(tmp_path):
    data, settings = sim.rows(5000), {**TABLE_MODEL, **BOUNDS, **RATIO}
    result = replay(sim.table(tmp_path, data), settings, out=tmp_path, keep_estimates=True)
    header, lines = read_csv(result.files["estimates.csv"])
    assert ",".join(header) == "time,a,a_std,a_bound,b,b_std,b_bound,ratio,ratio_std,trusted"
    written = np.array(lines, float)
    pipeline = Pipeline({"model.parameters": ["a", "b"], **BOUNDS})
    pipeline.keep_error_covariance = True
    direct = pipeline.run(data[:, :2], data[:, 2], time=np.arange(5000) / 100)
    for first, expected in ((1, direct.theta), (2, direct.std), (3, direct.bound)):
        assert np.array_equal(written[:, [first, first + 3]], expected)
    a, b = direct.theta[-1]
    slope = np.array([1 / b, -a / b**2])
    std = np.sqrt(slope @ direct.error_covariance[-1] @ slope)
    assert written[-1, 7:9] == pytest.approx([a / b, std])
    assert np.array_equal(np.column_stack([result.estimates[name] for name in header]), written)
    assert list(result.summary["parameters"]["a"].values())[:3] == written[-1, 1:4].tolist()
    assert np.array_equal(written[:, -1], direct.trusted)
    assert {line[-1] for line in lines} == {"0", "1"}
    assert pickle.loads(pickle.dumps(result)).summary == result.summary


@given(st.lists(st.tuples(st.integers(-(2**62), 2**62), st.floats(), st.floats()), min_size=1))
def test_any_time_and_number_reads_back(rows):
    times, numbers = np.array([row[0] for row in rows]), np.array([row[1:] for row in rows])
    lines = [line.split(",") for line in csv_rows(times, numbers, times > 0).decode().splitlines()]
    assert [Decimal(line[0]) * 10**9 for line in lines] == times.tolist()
    expected = [[each if np.isfinite(each) else None for each in row] for row in numbers]
    assert [[float(cell) if cell else None for cell in line[1:3]] for line in lines] == expected
    assert [int(line[3]) for line in lines] == (times > 0).tolist()


def test_bounds_are_absent_unless_declared_and_empty_while_withdrawn(tmp_path):
    data = sim.rows(600)
    data[300, 2] += 50
    log = sim.table(tmp_path, data)
    plain = replay(log, TABLE_MODEL, out=tmp_path, report=False)
    assert ",".join(read_csv(plain.files["estimates.csv"])[0]) == "time,a,a_std,b,b_std,trusted"
    assert plain.summary["robustness"]["status"] == "undeclared"
    assert set(BOUNDS) <= set(plain.summary["robustness"]["missing"])
    summary = replay(log, TABLE_MODEL, changes=BOUNDS, out=tmp_path, report=False).summary
    _, lines = read_csv(tmp_path / "estimates.csv")
    assert [bool(line[3]) for line in lines] == [True] * 300 + [False] * 300
    assert (summary["trusted"], summary["robustness"]["status"]) == (False, "falsified")
    assert summary["parameters"]["a"]["bound"] is None
    assert "first at 3 s" in summary["warnings"][0]


def test_theorem_3_comes_in_both_forms(tmp_path):
    summary = replay(sim.table(tmp_path, sim.rows(3000)), {**TABLE_MODEL, **BOUNDS}).summary
    robustness = summary["robustness"]
    forms = robustness["theorem3"]
    assert (summary["stability"], robustness["missing"]) == ("uniformly_exponential", [])
    assert forms["bound"] == max(forms["printed"], forms["rescaled"])
    assert forms["bound"] > robustness["certified_radius"] > 0


def test_awkward_names_stay_apart_and_stay_text(tmp_path):
    names = ["time", "a", "a_std", "=1+1", 'x,"y"', "@µ", "trusted"]
    log = sim.bag(tmp_path, sim.samples(sim.rows(200, truth=np.arange(1.0, 8))))
    result = replay(log, {"model.parameters": names}, out=tmp_path, report=False)
    header, lines = read_csv(result.files["estimates.csv"])
    assert len(set(header)) == len(header) == len(lines[0]) == 16
    assert not any(name.startswith(tuple("=+-@")) for name in header)
    assert lines[1][0] == "1700000000.010000000"
    columns, last = result.summary["columns"], dict(zip(header, lines[-1], strict=True))
    assert columns["a_std"]["value"] == "a_std"
    found = [float(last[columns[name]["value"]]) for name in names]
    assert found == pytest.approx(range(1, 8), abs=0.02)


def test_json_is_alone_on_standard_output_and_keeps_every_key_of_version_1(tmp_path, capsys):
    settings = {**TABLE_MODEL, **BOUNDS, "model.outputs": ["ratio = a / b", "none = sqrt(b)"]}
    log = sim.table(tmp_path, sim.rows(3000))
    assert gfrls("replay", log, *flags(settings), "--out", tmp_path, "--json", "--no-report") == 0
    printed = capsys.readouterr().out
    assert printed == (tmp_path / "summary.json").read_text()
    summary = strict_json(printed)
    assert summary["outputs"]["none"] == {
        "value": None,
        "std": None,
        "trusted": False,
        "verdict": "not trusted",
    }

    def compare(old, new, place):
        assert type(old) is type(new) or {type(old), type(new)} == {int, float}, place
        for key in old if isinstance(old, dict) and place[-1:] != ["values"] else ():
            compare(old[key], new[key], [*place, key])

    kept = json.loads((Path(__file__).parent / "fixtures" / "summary_v1.json").read_text())
    assert summary["format_version"] == kept["format_version"] == 1
    compare(kept, summary, [])


def test_the_stated_command_and_settings_repeat_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = sim.table(tmp_path, sim.rows(500)).rename("it's a $log.csv")
    settings = {**TABLE_MODEL, "forgetting.factor": 0.9}
    first = replay(log, settings, options=ReadOptions(start=1, end=4), out="first", report=False)
    Path("settings.yaml").write_text(first.summary["reproduce"]["settings"])
    assert gfrls(*shlex.split(first.summary["reproduce"]["command"])[1:], "--no-report") == 0
    assert sim.contents(Path("gfrls_results")) == sim.contents(Path("first"))
    assert (first.summary["samples"]["used"], first.summary["time"]["first_used"]) == (301, 1)


def test_a_topic_that_stops_early_is_called_stale(tmp_path, capsys):
    log = sim.bag(tmp_path, sim.samples(sim.rows(500)), [("/imu", sim.at(3499), imu(0, 0.0))])
    model = {"model.parameters": ["a", "b"]}
    summary = replay(log, model).summary
    assert (summary["trusted"], summary["stale"]) == (True, True)
    assert summary["time"]["idle"] == pytest.approx(30)
    assert gfrls("replay", log, *flags(model), "--out", tmp_path, "--no-report", "--live-only") == 0
    assert capsys.readouterr().out.startswith("Stale: no sample was used in the last 30 s")
    assert replay(log, model, options=ReadOptions(end=5.2)).summary["stale"] is False


@pytest.mark.parametrize("kind", ["gated", "non_finite"])
def test_a_tail_of_dropped_samples_is_said_and_changes_no_result(kind, tmp_path):
    data = sim.rows(1500)
    settings = {**TABLE_MODEL, **BOUNDS, "bounds.parameter_drift": 1e-3, "model.gate": "u < 50"}
    clean = replay(sim.table(tmp_path, data[:500]), settings).summary
    data[500:, 0] = 99 if kind == "gated" else -np.inf
    summary = replay(sim.table(tmp_path, data), settings).summary
    assert (clean["stale"], summary["stale"], summary["trusted"]) == (False, True, True)
    assert summary["parameters"] == clean["parameters"]
    assert summary["time"]["idle"] == pytest.approx(10)
    assert f"1,000 {kind}" in summary["warnings"][0]


def test_a_jump_back_is_said_and_time_goes_on(tmp_path):
    data = np.vstack((sim.rows(500), sim.rows(500, truth=[1, 1])))
    log = sim.table(tmp_path, data, np.arange(1000) % 500 / 100)
    summary = replay(log, TABLE_MODEL, out=tmp_path).summary
    assert summary["parameters"]["a"]["value"] == pytest.approx(1, abs=0.02)
    assert summary["time"]["last_used"] == pytest.approx(10, abs=0.1)
    assert any("jumps back" in warning for warning in summary["warnings"])
    assert summary["suggested_bounds"]["values"]["measurement_noise"] < 0.2


def test_no_usable_sample_says_why(tmp_path, capsys):
    log, out = sim.table(tmp_path, sim.rows(50)), tmp_path / "new" / "out"
    assert gfrls("replay", log, *flags({**TABLE_MODEL, "model.gate": "u > 99"}), "--out", out) == 1
    message = capsys.readouterr().err
    assert "50 dropped as gated" in message
    assert "u > 99" in message
    assert not out.parent.exists()
    with pytest.raises(SourceError, match=r"has 3 numbers, but needs .* rows of 2"):
        replay(sim.bag(tmp_path, sim.samples(sim.rows(5))))
    with pytest.raises(SourceError, match=r"no model\.equations.*--config"):
        replay(log)
    assert set(DROP_REASONS) == {status.key for status in Status} - {"used"}


def test_the_readers_warnings_and_the_settings_notes_are_shown(tmp_path, capsys):
    log = sim.bag(tmp_path, sim.samples(sim.rows(50), "/arm/sample"))
    settings = {"model.parameters": ["a", "b"], "forgetting.mu": 0.5}
    assert gfrls("replay", log, *flags(settings), "--out", tmp_path, "--no-report") == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Warning: Topic 'sample' is read from /arm/sample" in printed
    assert "Warning: Method exponential_resetting does not use forgetting.mu" in printed


def test_exit_statuses(tmp_path):
    log = sim.table(tmp_path, sim.rows(50))
    assert gfrls("replay", tmp_path / "absent.csv", *flags(TABLE_MODEL)) == 1
    assert gfrls("replay", log, "--set", "forgetting.factor=2") == 2
    assert gfrls("replay", log, *flags(TABLE_MODEL), "--out", log) == 2


def test_a_saved_state_carries_on_and_the_nodes_own_file_is_left_alone(tmp_path):
    data, state, own = sim.rows(400), tmp_path / "state.json", tmp_path / "node.json"
    own.write_text("the node's")
    settings = {**TABLE_MODEL, "estimator.state_file": str(own)}
    whole = replay(sim.table(tmp_path, data), settings, keep_estimates=True)
    common = [*flags(settings), "--out", tmp_path / "out", "--no-report"]
    assert gfrls("replay", sim.table(tmp_path, data[:200]), *common, "--save-state", state) == 0
    log = sim.table(tmp_path, data[200:])
    rest = replay(log, settings, load_state=state, keep_estimates=True)
    assert sim.theta(rest) == pytest.approx(sim.theta(whole)[200:], rel=1e-12)
    assert gfrls("replay", log, *common, "--save-state", own) == 2
    assert gfrls("replay", log, *common, "--load-state", own) == 2
    assert own.read_text() == "the node's"


def test_the_demo_runs_twice_and_finds_the_truth(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert gfrls("demo") == gfrls("demo") == 0
    printed, folder = capsys.readouterr().out, tmp_path / "gfrls_results" / "demo"
    line = next(line.split() for line in printed.splitlines() if line.startswith("  inertia"))
    assert float(line[1]) == pytest.approx(float(line[-1]), rel=0.02)
    assert float(line[-1]) == 0.6
    assert (folder / "report.html").resolve().as_uri() in printed
    assert strict_json((folder / "summary.json").read_text())["trusted"] is True


def test_a_warning_that_starts_with_a_setting_keeps_its_spelling(tmp_path):
    rows = np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=0)
    rows[:, 0] = np.arange(200) / 100
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header="time,x,y", comments="")
    model = {"parameters": ["k"], "equations": "y = k * x", "constants": {"spare": 1}}
    warnings = replay(tmp_path / "log.csv", {"model": model}).summary["warnings"]
    assert [each for each in warnings if each.startswith("model.constants.spare has no effect")]
