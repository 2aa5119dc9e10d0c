"""`gfrls check`."""

import subprocess
import sys

from support.data import ROOT
from support.replays import gfrls

from gfrls_ros import load_settings

EMPS = ROOT / "docs" / "examples" / "emps.yaml"


def test_it_prints_the_y_and_phi_that_it_derives(capsys):
    assert gfrls("check", EMPS) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "y = force_N φ[M] = d(speed) φ[Fv] = speed" in printed
    assert "φ[Fc] = sign(speed) φ[offset] = 1" in printed
    assert "speed = d(position_m)" in printed
    assert "y = mean(mean(force_N)) φ[M] = d(speed) φ[Fv] = mean(speed)" in printed
    assert gfrls("check", EMPS, "--set", "model.derivatives=backward") == 0
    assert "mean(" not in capsys.readouterr().out


def test_an_equation_that_is_not_linear_is_marked(capsys):
    assert gfrls("check", EMPS, "--set", "model.equations=f = M*Fv*x + Fc*v + offset") == 2
    error = capsys.readouterr().err
    assert "linear" in error
    assert "^" in error


def test_it_notes_a_setting_without_effect(capsys):
    assert gfrls("check", "joint", "--set", "forgetting.mu=0.5") == 0
    assert "does not use forgetting.mu" in capsys.readouterr().out


def test_yaml_gives_a_file_to_start_from(capsys, tmp_path):
    assert gfrls("check", "battery", "--yaml") == 0
    (tmp_path / "own.yaml").write_text(capsys.readouterr().out)
    assert load_settings(tmp_path / "own.yaml") == load_settings("battery")


def test_it_needs_no_ros():
    script = (
        "import sys; sys.modules['rclpy'] = None; from gfrls_ros.__main__ import main; exit(main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "check", "joint"], capture_output=True)
    assert done.returncode == 0, done.stderr
