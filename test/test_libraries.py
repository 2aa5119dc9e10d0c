"""An install with no more than ROS's binary packages."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from support.data import ROOT, public_data

from gfrls_ros import libraries
from gfrls_ros.cli.main import main
from gfrls_ros.replay.table import csv_rows


@pytest.mark.parametrize(
    ("module", "log", "command"),
    [
        ("rosbags", "rosbag2/mcap_talker", "pip install 'rosbags>=0.11.7'"),
        ("pyulog", "px4/quadrotor.ulg", "pip install pyulog"),
    ],
)
def test_a_missing_reader_is_named_with_its_command(monkeypatch, capsys, module, log, command):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["inspect", str(public_data(log))]) == 1
    assert command in capsys.readouterr().err


def test_a_library_that_is_too_old_counts_as_missing(monkeypatch):
    assert not libraries.missing("it", "rosbags")
    monkeypatch.setattr("importlib.metadata.version", lambda _: "0.10.11")
    assert "rosbags>=0.11.7" in libraries.missing("it", "rosbags")


def test_the_table_of_estimates_has_the_same_numbers_without_orjson(monkeypatch):
    rows = np.array([[0.1, 1e-7, np.nan], [-np.inf, 1e22, 1 / 3]])

    def cells():
        text = csv_rows(np.array([1, 2]), rows, np.array([True, False]))
        return [cell and float(cell) for cell in re.split(b"[,\n]", text)]

    with_orjson = cells()
    monkeypatch.setitem(sys.modules, "orjson", None)
    assert cells() == with_orjson


def test_package_xml_declares_each_ros_package_that_is_imported_and_no_pip_key():
    declared = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    code = "".join(path.read_text("utf-8") for path in (ROOT / "gfrls_ros").rglob("*.py"))
    pattern = r"(?m)^\s*from (rclpy|launch\w*|\w+_(?:msgs|srvs|interfaces))\b"
    assert set(re.findall(pattern, code)) <= declared
    assert not [key for key in declared if key.endswith(("-pip", "orjson"))]


@pytest.mark.ros
def test_the_nodes_load_no_log_reader():
    modules = "gfrls_ros.nodes.estimator_node, gfrls_ros.nodes.apply.node"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "rclpy" in loaded
    assert not {"rosbags", "orjson", "pyulog", "plotly", "gfrls_ros.replay"} & set(loaded)


def test_a_plain_replay_does_not_wait_for_scipy(tmp_path):
    rows = np.random.default_rng(0).normal(size=(200, 2))
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header="x,y", comments="")
    code = (
        "import sys; from gfrls_ros.cli.main import main; status = main(); "
        "print(*sys.modules); exit(status)"
    )
    flags = ["--rate=100", "--set=model.parameters=[k]", "--set=model.equations=y = k * x"]
    command = [sys.executable, "-c", code, "replay", "log.csv", *flags]
    loaded = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert "jinja2" in loaded
    assert not {"scipy.linalg", "scipy.special"} & set(loaded)
