"""`gfrls validate` against plain NumPy."""

import json

import numpy as np
import pytest
from scipy import signal
from support.replays import table

from gfrls_ros.cli.main import main
from gfrls_ros.replay import SourceError, replay, validate

SETTINGS = {
    "model.parameters": ["a", "b"],
    "model.equations": ["y = a * u + b", "z = b * u"],
    "estimator.initial_theta": [1.0, 0.5],
}


def log(folder, seed, a=2.0):
    (folder := folder / str(seed)).mkdir()
    u, e, f = np.random.default_rng(seed).normal(size=(3, 600))
    columns = np.column_stack((u, a * u + 3 + 0.1 * e, 3 * u + 0.5 * f))
    return table(folder, columns, header="t,u,y,z"), columns.T


def fitted(folder, source, settings):
    summary = replay(source, settings, save_state=folder / "state.json").summary
    return folder / "state.json", [each["value"] for each in summary["parameters"].values()]


@pytest.mark.parametrize("a", [2.0, -1.0])
def test_the_errors_are_those_of_the_frozen_estimate_and_of_the_start(tmp_path, a):
    settings = SETTINGS | {"model.gate": "u > -1"}
    state, theta = fitted(tmp_path, log(tmp_path, 0)[0], settings)
    before, (source, columns) = state.read_bytes(), log(tmp_path, 1, a)
    result = validate(source, settings, state)
    u, y, z = columns[:, columns[0] > -1]
    for key, (p, q) in (("relative_error", theta), ("initial_relative_error", (1, 0.5))):
        errors = np.array([y - p * u - q, z - q * u])
        assert result[key] == pytest.approx(np.linalg.norm(errors) / np.linalg.norm([y, z]))
        rows = np.linalg.norm(errors, axis=1) / np.linalg.norm([y, z], axis=1)
        assert [row[key] for row in result["rows"]] == pytest.approx(rows)
    assert [row["measurement"] for row in result["rows"]] == ["y", "z"]
    assert result["samples"]["used"] == len(u) and state.read_bytes() == before


def test_a_non_linear_parameter_is_frozen_too_and_instruments_change_no_row(tmp_path):
    u = signal.lfilter([0.3], [1, -0.9], np.random.default_rng(0).normal(size=3000))
    y = 2 * np.tanh(1.5 * u) + np.random.default_rng(1).normal(0, 0.02, 3000)
    source = table(tmp_path, np.column_stack((u, y)), header="t,u,y")
    settings = {
        "model": {
            "parameters": "a",
            "equations": "y = a * tanh(k * u)",
            "instruments": ["u", "u^3"],
        },
        "model.nonlinear.k": [0.1, 0.5, 5],
        "estimator.initial_theta": 1,
    }
    state, (a, k) = fitted(tmp_path, source, settings)
    result = validate(source, settings, state)
    for key, guess in (("", a * np.tanh(k * u)), ("initial_", np.tanh(0.5 * u))):
        expected = np.linalg.norm(y - guess) / np.linalg.norm(y)
        assert result[f"{key}relative_error"] == pytest.approx(expected, rel=1e-3)


def test_the_command_prints_words_or_json_and_names_what_is_wrong(tmp_path, capsys):
    source, config = log(tmp_path, 0)[0], tmp_path / "settings.yaml"
    config.write_text(json.dumps({"/**": {"ros__parameters": SETTINGS}}))
    state, _ = fitted(tmp_path, source, SETTINGS)
    words = ["validate", str(source), "--config", str(config), "--load-state", str(state)]
    assert main([*words, "--json"]) == 0
    error = json.loads(capsys.readouterr().out)["relative_error"]
    assert main(words) == 0
    assert f"with an error of {100 * error:.3g} %" in capsys.readouterr().out
    assert main([*words, "--set", "model.equations=[y = a * u + b]"]) == 2
    assert "belongs to another model" in capsys.readouterr().err
    with pytest.raises(SourceError, match="No usable sample"):
        validate(source, SETTINGS | {"model.gate": "u > 99"}, state)
