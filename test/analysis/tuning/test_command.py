"""`gfrls tune` and its files."""

import numpy as np
import pytest
from support import replays as sim

from gfrls_ros import load_settings
from gfrls_ros.replay import replay

MODEL = {"model.parameters": ["a", "b"], "model.equations": ["y = a * delay(u, 0.02) + b * v"]}


@pytest.fixture
def log(tmp_path):
    """u acts five samples late."""
    data = sim.rows(1205)
    data[:, 0] = np.convolve(data[:, 0], np.ones(9) / 3, "same")
    data[5:, 2] += 2 * data[:-5, 0] - 2 * sim.rows(1205)[5:, 0]
    return sim.table(tmp_path, data[5:])


def test_it_finds_a_delay_and_writes_settings_that_give_its_results(log, tmp_path, capsys):
    out = tmp_path / "out"
    assert sim.gfrls("tune", log, *sim.flags(MODEL), "--out", out, "--json") == 0
    summary = sim.strict_json(capsys.readouterr().out)
    assert summary == sim.strict_json((out / "tuning.json").read_text())
    assert 0.04 < summary["time_constants"][0]["found"] <= 0.05  # a held value is the same in there
    assert summary["parameters"]["a"]["value"] == pytest.approx(2, abs=0.01)
    assert replay(log, out / "tuned.yaml").summary["parameters"] == summary["parameters"]
    assert summary["recommended"]["name"] in (out / "tuning.html").read_text()


def test_keep_lags_leaves_the_equation_and_a_wrong_model_is_said(log, tmp_path, capsys):
    flags = ["--out", tmp_path, "--keep-lags", "--no-report"]
    assert sim.gfrls("tune", log, *sim.flags(MODEL), *flags) == 0
    assert "Forgetting cannot mend a wrong model" in " ".join(capsys.readouterr().out.split())
    assert list(load_settings(tmp_path / "tuned.yaml").model.equations) == MODEL["model.equations"]
    assert not (tmp_path / "tuning.html").exists()


def test_a_settings_file_of_the_users_own_is_not_replaced(log, tmp_path, capsys):
    (tmp_path / "tuned.yaml").write_text("# mine")
    assert sim.gfrls("tune", log, *sim.flags(MODEL), "--out", tmp_path) == 2
    assert "left as it is" in capsys.readouterr().err
    assert (tmp_path / "tuned.yaml").read_text() == "# mine"


@pytest.mark.parametrize("ahead", ["0", "nan", "100"])
def test_a_bad_reach_is_refused(log, tmp_path, capsys, ahead):
    assert sim.gfrls("tune", log, *sim.flags(MODEL), "--out", tmp_path, "--ahead", ahead) == 2
    assert "ahead" in capsys.readouterr().err
