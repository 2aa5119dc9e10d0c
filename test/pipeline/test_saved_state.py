"""The state file."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.problems import EVERY_METHOD, declare, names, settings_of, stream

from gfrls_ros import Pipeline, load_settings
from gfrls_ros.pipeline import StateError
from gfrls_ros.state_file import checksum

TRUTH = [1.0, -2.0]
VERSION_1 = Path(__file__).with_name("fixtures") / "state_v1.json"
ITS_SETTINGS = names(2) | {"forgetting.method": "slow_directional", "forgetting.rule": "fortescue"}


@pytest.mark.parametrize("name", EVERY_METHOD)
def test_a_restart_gives_the_estimates_of_an_unbroken_run(name, tmp_path):
    rng, settings = np.random.default_rng(0), names(2) | settings_of(EVERY_METHOD[name])
    unbroken, restarted = Pipeline(settings), Pipeline(settings)
    unbroken.run(*stream(rng, TRUTH, 400))
    unbroken.save_state(tmp_path / "state")
    restarted.load_state(tmp_path / "state")
    later = stream(rng, [1.5, -2], 200)
    assert np.array_equal(restarted.run(*later).theta, unbroken.run(*later).theta)


def test_the_certificate_and_the_flag_must_be_earned_again(tmp_path):
    rng, pipeline = np.random.default_rng(0), Pipeline(names(2) | declare(0, 0.1, 0, 5))
    assert pipeline.run(*stream(rng, TRUTH, 400)).trusted[-1]
    pipeline.save_state(tmp_path / "state")
    pipeline.load_state(tmp_path / "state")
    moved = [-3.0, 3.0]  # during the downtime
    estimates = pipeline.run(*stream(rng, moved, 2000))
    assert (np.abs(estimates.theta - moved) <= estimates.bound).all()
    assert np.abs(estimates.theta[estimates.trusted] - moved).max() < 0.3
    assert estimates.trusted[-1]


def test_a_file_of_version_1_opens_whole():
    pipeline, stored = Pipeline(ITS_SETTINGS), json.loads(VERSION_1.read_text())
    pipeline.load_state(VERSION_1)
    assert pipeline.theta == pytest.approx(TRUTH, abs=0.01)
    state = pipeline.state()
    assert all(state[key] == stored[key] for key in ("steps", "theta", "factor", "own"))
    np.testing.assert_allclose(state["error_covariance"], stored["error_covariance"], rtol=1e-9)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:-30], "corrupt"),
        (lambda text: "", "corrupt"),
        (lambda text: text.replace('"steps": 400', '"steps": 401'), "corrupt"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "needs a newer"),
        (lambda text: "[1, 2]", "no state file"),
    ],
)
def test_a_damaged_file_is_refused_by_name_and_never_overwritten(damage, words, tmp_path):
    path, pipeline = tmp_path / "state", Pipeline(ITS_SETTINGS)
    path.write_text(text := damage(VERSION_1.read_text()))
    for action in (pipeline.load_state, pipeline.save_state):
        with pytest.raises(StateError, match=f"{re.escape(str(path))}.*{words}"):
            action(path)
    assert (path.read_text(), pipeline.theta.tolist()) == (text, [0, 0])


@pytest.mark.parametrize(
    "other", [{"model.parameters": ["p1", "p0"]}, {"model.equations": "y = p0 * a + p1 * b"}]
)
def test_the_file_of_another_model_is_refused(other):
    with pytest.raises(StateError, match="belongs to another model"):
        Pipeline(ITS_SETTINGS | other).load_state(VERSION_1)


@pytest.mark.parametrize(
    "path", sorted(VERSION_1.parent.glob("presets_v1/*")), ids=lambda p: p.stem
)
def test_a_state_of_each_first_preset_opens_whole_and_can_be_saved_over(path, tmp_path):
    pipeline, stored = Pipeline(load_settings(path.stem)), json.loads(path.read_text())
    pipeline.load_state(own := shutil.copy(path, tmp_path))
    state = pipeline.state()
    assert all(state[key] == stored[key] for key in ("steps", "theta", "factor", "own"))
    pipeline.save_state(own)


def test_an_old_state_keeps_what_it_knew_when_the_next_sample_is_small():
    pipeline = Pipeline(ITS_SETTINGS)
    pipeline.load_state(VERSION_1)
    assert pipeline.run([[1e-4, 1e-4]], [0.01]).theta[0] == pytest.approx(TRUTH, abs=0.01)


@pytest.mark.parametrize("digits", [400, 5000])
@pytest.mark.parametrize("key", ["steps", "theta", "version"])
def test_a_huge_integer_is_a_state_error(key, digits, tmp_path):
    state = json.loads(VERSION_1.read_text()) | {key: [10**400] * 2 if key == "theta" else 10**400}
    text = json.dumps(state | {"sha256": checksum(state)})
    (path := tmp_path / "state").write_text(text.replace("0" * 400, "0" * digits))
    with pytest.raises(StateError, match=re.escape(str(path))):
        Pipeline(ITS_SETTINGS).load_state(path)


def test_saving_keeps_the_files_mode_and_follows_no_link_at_the_partial_name(tmp_path):
    path, other, pipeline = tmp_path / "state.json", tmp_path / "other", Pipeline(ITS_SETTINGS)
    pipeline.save_state(path)
    path.chmod(0o600)
    other.write_text("mine")
    (tmp_path / ".state.json.partial").symlink_to(other)
    pipeline.run([[1.0, 2.0]], [3.0])
    pipeline.save_state(path)
    assert (other.read_text(), path.stat().st_mode & 0o777) == ("mine", 0o600)
    assert json.loads(path.read_text())["steps"] == 1 and not path.is_symlink()
