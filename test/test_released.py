"""What 0.1.0 released keeps working. The fixtures were written by that release."""

import json
from pathlib import Path

import pytest
from support import formats, interface

from gfrls_ros import Pipeline, Settings, load_settings

FIXTURES = Path(__file__).with_name("fixtures")
RELEASED = json.loads((FIXTURES / "interface_v1.json").read_text())


def test_every_name_is_still_there_and_takes_the_same_arguments():
    present = interface.names()
    for name, spelt in RELEASED["names"].items():
        assert name in present
        old, new = spelt.split(), present[name].split()
        by_place = [each.rstrip("=") for each in old if not each.startswith("*")]
        assert [each.rstrip("=") for each in new[: len(by_place)]] == by_place, name
        assert {each.strip("*=") for each in old} <= {each.strip("*=") for each in new}, name
        needed = [{each.lstrip("*") for each in side if each[-1] != "="} for side in (new, old)]
        assert needed[0] <= needed[1], name


def test_the_attributes_that_instances_had_are_still_there():
    pipeline = Pipeline({"model.equations": "y = theta * x"})
    for instance, kept in ((pipeline, "pipeline"), (Settings(), "settings")):
        assert [name for name in RELEASED["attributes"][kept] if not hasattr(instance, name)] == []


def test_every_flag_and_setting_is_still_taken():
    flags = interface.flags()
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(flags[command])
    assert set(RELEASED["settings"]) <= set(interface.settings())


def test_a_settings_file_with_every_default_written_out_still_loads():
    settings = load_settings(FIXTURES / "settings_v1.yaml")
    assert settings.chosen() == {"estimator.initial_covariance": 1e6}


@pytest.mark.parametrize("kind", ["tuning", "fleet"])
def test_a_result_file_keeps_every_key_of_version_1(kind, tmp_path):
    old = json.loads((FIXTURES / f"{kind}_v1.json").read_text())
    new = json.loads(getattr(formats, kind)(tmp_path)[f"{kind}.json"].read_text())
    assert new["format_version"] == old["format_version"] == 1
    formats.assert_same_shape(old, new)
