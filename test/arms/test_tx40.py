"""A real arm, from the command line."""

import json
from xml.etree import ElementTree

import pytest
from support.data import public_data

from gfrls_ros.cli.main import main

AUTHORS_VISCOUS = {"joint_1": 8.11, "joint_2": 5.60, "joint_3": 1.98, "joint_4": 1.11}


def test_init_finds_the_wrists_coupling_and_the_fit_predicts_a_new_motion(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    log = str(public_data("tx40/motion.csv"))
    assert main(["init", log]) == 0
    assert "arm.coupled_motors = joint_5 + joint_6" in capsys.readouterr().out
    common = [log, "--config", "arm.yaml"]
    assert main(["replay", *common, "--end", "5", "--save-state", "half.json", "--no-report"]) == 0
    capsys.readouterr()
    later = ["--load-state", "half.json", "--start", "5", "--end", "7.5", "--json"]
    assert main(["validate", *common, *later]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["relative_error"] < 0.085
    assert result["initial_relative_error"] == pytest.approx(0.816, abs=0.01)

    assert main(["replay", *common, "--no-report"]) == 0
    urdf = ElementTree.parse("gfrls_results/identified.urdf")
    for name, viscous in AUTHORS_VISCOUS.items():
        found = float(urdf.find(f"joint[@name='{name}']/dynamics").get("damping"))
        assert found == pytest.approx(viscous, rel=0.1)
