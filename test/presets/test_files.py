"""The presets and the examples as files: what they promise, and that ROS reads them as we do."""

import re

import pytest
from support.data import ROOT
from support.plants import PLANTS
from support.presets import replay

from gfrls_ros.logs import SourceError
from gfrls_ros.pipeline import Pipeline, judge
from gfrls_ros.settings import Settings, find_file, load_settings, read_file

GUIDE = (ROOT / "docs" / "identify.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```yaml\n(.*?)```", GUIDE, re.DOTALL)
FILES = [*map(find_file, PLANTS), *sorted((ROOT / "docs" / "examples").glob("*.yaml"))]
PX4_LOG = "px4/sample_log_small.ulg"


def saved(text, folder):
    path = folder / "settings.yaml"
    path.write_text(text, encoding="utf-8")
    return path


def assert_ros_reads_the_same(path):
    import rclpy

    context = rclpy.Context()
    rclpy.init(args=["--ros-args", "--params-file", str(path)], context=context)
    try:
        node = rclpy.create_node(
            "gfrls", context=context, automatically_declare_parameters_from_overrides=True
        )
        values = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
    finally:
        rclpy.shutdown(context=context)
    assert Settings(values).chosen() == load_settings(path).chosen() != {}


@pytest.mark.parametrize("name", PLANTS)
def test_preset_is_safe_by_default(name):
    settings = load_settings(name)
    assert settings.estimator.outlier_sigma > 0
    assert settings.bounds.limits
    assert not settings.notes()
    for source in settings.compiled.inputs:
        assert source.topic.startswith("/fmu/out/") or not source.topic.startswith("/")
    if name != "vehicle_mass_grade":
        assert settings.forgetting.memory_seconds > 0
        assert not settings.forgetting.winds_up


@pytest.mark.parametrize("name", PLANTS)
def test_preset_is_documented(name):
    assert re.search(f"(preset:=|--config ){name}\n", find_file(name).read_text(encoding="utf-8"))
    assert f"(../config/{name}.yaml)" in (ROOT / "docs" / "presets.md").read_text(encoding="utf-8")


@pytest.mark.ros
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_ros_reads_the_file(path):
    assert_ros_reads_the_same(path)


@pytest.mark.ros
@pytest.mark.parametrize("block", BLOCKS, ids=range(len(BLOCKS)))
def test_ros_reads_the_guides_block(block, tmp_path):
    assert_ros_reads_the_same(saved(block, tmp_path))


@pytest.mark.parametrize("block", BLOCKS, ids=range(len(BLOCKS)))
def test_the_guides_block_is_a_whole_model(block, tmp_path):
    assert Pipeline(load_settings(saved(block, tmp_path))).sampler is not None


def test_the_guides_first_model_finds_the_turtlebots_track(tmp_path):
    report = replay(load_settings(saved(BLOCKS[0], tmp_path)), "turtlebot3/drive")
    assert report.outputs["track"].value == pytest.approx(0.178, rel=0.02)
    assert report.trusted


def test_rates_preset_names_the_topic_that_older_firmware_lacks():
    pytest.importorskip("pyulog")
    with pytest.raises(SourceError, match=r"vehicle_torque_setpoint.*inputs\.torque\.topic"):
        replay(load_settings("multirotor_rates"), PX4_LOG)


def test_rates_preset_reads_older_firmware_as_its_comment_says():
    pytest.importorskip("pyulog")
    signals = read_file("multirotor_rates")["model.signals"]
    changes = {
        "inputs.torque.topic": "/fmu/out/actuator_controls_0",
        "model.signals": [each.replace("torque.xyz", "torque.control") for each in signals],
    }
    report = replay(load_settings("multirotor_rates", changes), PX4_LOG)
    assert all(each.received for each in report.inputs)
    assert report.used + report.dropped.get("gated", 0) > 1700
    assert not report.trusted  # the log is a few seconds on the ground


def test_the_thrust_preset_says_that_motors_at_10_hz_are_too_slow_and_what_mends_that():
    report = replay(load_settings("multirotor_thrust"), "px4/quadrotor.ulg")
    assert not any(each.trusted for each in report.parameters.values())
    assert re.search(r"comes at 10 Hz.*SDLOG_PROFILE", judge(report)["estimate"].message)
