"""`model.constants`, and what it means for presets and saved states."""

import json

import pytest
from support.data import ROOT

from gfrls_ros import Pipeline, Settings, load_settings
from gfrls_ros.pipeline import StateError
from gfrls_ros.settings import SettingError, dump_yaml, parse_assignment, preset_names

OLD_STATES = ROOT / "test/pipeline/fixtures/presets_v1"
MODEL = {
    "model.equations": "j.effort[which] = theta * gain * j.velocity[which]",
    "inputs.j.topic": "j",
}


@pytest.mark.parametrize(
    ("text", "spelt"), [("elbow", '["elbow"]'), ("1", "[1]"), ('"1"', '["1"]'), ("on", '["on"]')]
)
def test_a_constant_is_a_number_a_name_or_an_index_and_is_written_back_whole(tmp_path, text, spelt):
    given = [f"model.constants.which={text}", "model.constants.gain=5e-1"]
    settings = Settings(MODEL | dict(map(parse_assignment, given)))
    assert settings.compiled.describe() == [(f"j.effort{spelt}", [f"0.5 * j.velocity{spelt}"])]
    (tmp_path / "again.yaml").write_text(dump_yaml(settings))
    assert load_settings(tmp_path / "again.yaml") == settings


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("wheel_radus", 0.05, "did you mean model.constants.wheel_radius?"),
        ("wheel_radius", "5 cm", "a number is needed"),
        ("wheel_radius", "0,05", "decimal point"),
        ("wheel_radius", "nan", "a finite number"),
        ("wheel_radius", [1, 2], "a finite number"),
        ("wheel_radius", "unset", "'wheel_radius' is no parameter"),
        ("left_joint", 0.5, "a whole number for an index"),
        ("left-joint", "a", "letters, digits and underscores"),
    ],
)
def test_a_bad_constant_gets_its_cure(name, value, words):
    with pytest.raises(SettingError, match=words):
        load_settings("diff_drive_track", {f"model.constants.{name}": value})


def test_a_signal_of_the_same_name_wins_and_a_note_says_so():
    settings = Settings(
        MODEL | {"model.constants": {"gain": 2, "which": 0}, "model.signals": "gain = 3"}
    )
    assert settings.compiled.describe()[0][1] == ["3 * j.velocity[0]"]
    assert "model.constants.gain has no effect" in settings.notes()[0]


@pytest.mark.parametrize("preset", preset_names())
def test_no_preset_hides_a_constant_or_a_joint_in_its_signals(preset):
    for text in load_settings(preset).model.signals:
        assert '"' not in text
        assert not text.partition("=")[2].strip().replace(".", "").isdecimal()


@pytest.mark.parametrize("path", sorted(OLD_STATES.glob("*")), ids=lambda path: path.stem)
def test_a_users_copy_of_a_first_preset_still_works_and_shares_its_state(path, tmp_path):
    old = {f"model.{key}": texts for key, texts in json.loads(path.read_text())["model"].items()}
    copy = Pipeline(load_settings(path.stem, old))
    copy.load_state(path)
    Pipeline(load_settings(path.stem)).save_state(tmp_path / "new.json")
    copy.load_state(tmp_path / "new.json")
    assert copy.state()["steps"] == 0


@pytest.mark.parametrize(
    ("preset", "name", "value", "is_same"),
    [
        ("diff_drive_track", "wheel_radius", 0.05, False),
        ("diff_drive_track", "left_joint", "other", False),
        ("diff_drive_track", "least_difference", 0.5, True),
        ("wrist_payload", "gravity", 1.62, False),
        ("battery", "peak_current", 5, True),
    ],
)
def test_a_state_belongs_to_the_constants_that_give_it_its_meaning(
    tmp_path, preset, name, value, is_same
):
    Pipeline(load_settings(preset)).save_state(tmp_path / "new.json")
    for path in (OLD_STATES / f"{preset}.json", tmp_path / "new.json"):
        pipeline = Pipeline(load_settings(preset, {f"model.constants.{name}": value}))
        if is_same:
            pipeline.load_state(path)
            assert pipeline.theta.tolist() == json.loads(path.read_text())["theta"]
        else:
            with pytest.raises(StateError, match="another model"):
                pipeline.load_state(path)
