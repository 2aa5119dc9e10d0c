"""What was released keeps working. Each fixture was written by the release that it is named for."""

import json
from itertools import chain
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from support import arm_runs, arms, formats, interface

from gfrls_ros import Pipeline, Settings, Snapshot, load_settings
from gfrls_ros.monitors.doubts import Doubt

FIXTURES = Path(__file__).with_name("fixtures")
STORED = FIXTURES / "47b9a2b"


@pytest.fixture(params=[FIXTURES / "interface_v1.json", STORED / "interface.json"])
def released(request):
    return json.loads(request.param.read_text())


def test_every_name_is_still_there_and_takes_the_same_arguments(released):
    present = interface.names()
    for name, spelt in released["names"].items():
        assert name in present
        old, new = spelt.split(), present[name].split()
        by_place = [each.rstrip("=") for each in old if not each.startswith("*")]
        assert [each.rstrip("=") for each in new[: len(by_place)]] == by_place, name
        assert {each.strip("*=") for each in old} <= {each.strip("*=") for each in new}, name
        needed = [{each.lstrip("*") for each in side if each[-1] != "="} for side in (new, old)]
        assert needed[0] <= needed[1], name


def test_the_attributes_that_instances_had_are_still_there(released):
    pipeline = Pipeline({"model.equations": "y = theta * x"})
    for instance, kept in ((pipeline, "pipeline"), (Settings(), "settings")):
        assert [name for name in released["attributes"][kept] if not hasattr(instance, name)] == []


def test_every_flag_and_setting_is_still_taken(released):
    flags = interface.flags()
    for command, own in released["flags"].items():
        assert set(own) <= set(flags[command])
    assert set(released["settings"]) <= set(interface.settings())


def test_each_doubt_keeps_its_bit():
    bits = json.loads((STORED / "interface.json").read_text())["doubts"]
    assert {name: Doubt[name] for name in bits} == bits


def test_a_settings_file_with_every_default_written_out_still_loads():
    settings = load_settings(FIXTURES / "settings_v1.yaml")
    assert settings.chosen() == {"estimator.initial_covariance": 1e6}
    assert load_settings(STORED / "settings.yaml").chosen() == {}


@pytest.mark.parametrize("kind", ["tuning", "fleet"])
def test_a_result_file_keeps_every_key_of_version_1(kind, tmp_path):
    old = json.loads((FIXTURES / f"{kind}_v1.json").read_text())
    new = json.loads(getattr(formats, kind)(tmp_path)[f"{kind}.json"].read_text())
    assert new["format_version"] == old["format_version"] == 1
    formats.assert_same_shape(old, new)


def test_a_validation_keeps_every_key_of_version_1(tmp_path):
    old, new = json.loads((STORED / "validation.json").read_text()), formats.validation(tmp_path)
    assert new["format_version"] == old["format_version"] == 1
    formats.assert_same_shape(old, new)


def test_a_recorded_snapshot_is_read_and_a_new_one_has_its_labels():
    old, new = json.loads((STORED / "snapshot.json").read_text()), formats.snapshot()
    assert [(k, len(v)) for k, v in new.items() if k in old] == [(k, len(old[k])) for k in old]
    labels = [SimpleNamespace(label=label, size=len(part)) for label, part in old.items()]
    layout = SimpleNamespace(dim=labels, data_offset=0)
    read = Snapshot.from_message(SimpleNamespace(layout=layout, data=[*chain(*old.values())]))
    assert read.parts() == old


def test_an_arms_files_keep_their_keys_and_its_state_still_serves_as_a_baseline(tmp_path):
    state, identified = formats.arm_results(tmp_path)
    formats.assert_same_shape(yaml.safe_load((STORED / "identified.yaml").read_text()), identified)
    assert identified["format_version"] == 1
    formats.assert_same_shape(json.loads((STORED / "arm.json").read_text()), state)
    payload = arm_runs.settings_of(
        arms.SIX, "arm_payload", **{"arm.baseline": f"{STORED}/arm.json"}
    )
    assert "payload_mass" in payload.names


@pytest.mark.parametrize("preset", ["arm", "diff_drive_response"])
def test_a_state_with_more_than_linear_parameters_opens_whole(preset):
    path = STORED / f"{preset}.json"
    pipeline = Pipeline(
        arm_runs.settings_of(arms.SIX) if preset == "arm" else load_settings(preset)
    )
    pipeline.load_state(path)
    stored, state = json.loads(path.read_text()), pipeline.state()
    assert all(state.get(key) == stored.get(key) for key in ("steps", "theta", "own", "noise"))
    assert state.get("whole", state)["factor"] == stored.get("whole", stored)["factor"]
