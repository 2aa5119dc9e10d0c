import random
import sys
from contextlib import suppress

import numpy as np
import pytest
from pyulog import ULog
from support.data import public_data
from support.logs import read

from gfrls_ros.logs import SourceError, describe, open_source
from gfrls_ros.signals.inputs import Input


@pytest.fixture(scope="module")
def path():
    return public_data("px4/sample_log_small.ulg")


@pytest.fixture(scope="module")
def log(path):
    return ULog(str(path))


def test_bridge_topics_give_the_logs_values_in_order(path, log):
    inputs = [
        Input("rates", "/fmu/out/vehicle_angular_velocity", time="timestamp_sample"),
        Input("attitude", "/px4_1/fmu/out/vehicle_attitude_v1"),
    ]
    result = read(path, inputs, [[("xyz", 2)], [("q", "w"), ("q", 3)]], block_size=500)
    assert result.received == sorted(result.received)
    source, stamps = np.array(result.source), np.array(result.stamps)
    rates = log.get_dataset("vehicle_angular_velocity").data
    attitude = log.get_dataset("vehicle_attitude").data
    assert np.array_equal(result.values[source == 0, 0], rates["xyz[2]"])
    assert np.array_equal(stamps[source == 0], rates["timestamp_sample"] * 1000)
    assert np.array_equal(result.values[source == 1].T, [attitude["q[0]"], attitude["q[3]"]])
    assert np.array_equal(stamps[source == 1], attitude["timestamp"] * 1000)


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("sensor_gyro/2", "sensor_gyro/2"),
        ("/fmu/out/sensor_gyro_1", "sensor_gyro/1"),
        ("sensor_gyro.01", "sensor_gyro/1"),
        ("sensor_gyro/0", "sensor_gyro"),
        ("actuator_controls_1", "actuator_controls_1"),
        ("sensor_gyro/7", None),
    ],
)
def test_instances(path, name, found):
    with open_source(path) as source:
        assert source.find_topic(name) == found
        assert not any("instances" in warning for warning in source.warnings)


def test_an_unnamed_instance_is_the_first_with_a_warning(path, log):
    result = read(path, [Input("gyro", "/fmu/out/sensor_gyro")], [[("x",)]])
    assert np.array_equal(result.values[:, 0], log.get_dataset("sensor_gyro").data["x"])
    assert "several instances" in result.warnings


def test_the_window_ignores_stamps_from_another_boot(path, log):
    result = read(path, [Input("a", "vehicle_attitude")], [[]], start=1, end=2)
    seconds = (np.array(result.received) / 1000 - log.start_timestamp) / 1e6
    assert [seconds[0], seconds[-1]] == pytest.approx([1, 2], abs=0.01)
    summary = describe(path)
    assert (summary.end_time - summary.start_time) / 1e9 == pytest.approx(6.5, abs=0.1)


@pytest.mark.parametrize(
    ("source", "steps", "words"),
    [
        (Input("a", "vehicle_atitude"), ("q", 0), "Did you mean 'vehicle_attitude'"),
        (Input("a", "sensor_combined"), ("gyro_rads", 0), r"Did you mean 'gyro_rad\[0\]'"),
        (Input("a", "vehicle_attitude", time="header"), ("q", 0), "no header"),
    ],
)
def test_what_is_missing_is_named(path, source, steps, words):
    with pytest.raises(SourceError, match=words):
        read(path, [source], [[steps]])


def test_without_pyulog_the_error_says_how_to_install_it(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(SourceError, match="pip install pyulog"):
        open_source(path)


def test_damage_prints_nothing_and_raises_nothing_but_source_errors(path, tmp_path, capsys):
    chance, survived = random.Random(2), 0
    for size in (8, 100, *[120_000] * 10):
        data = bytearray(path.read_bytes()[:size])
        for _ in range(30):
            data[chance.randrange(7, size)] = chance.randrange(256)
        (copy := tmp_path / "log.ulg").write_bytes(data)
        with suppress(SourceError):
            survived += bool(describe(copy).topics)
    assert survived
    assert not capsys.readouterr().out


def test_a_log_that_is_cut_short_says_so_and_a_whole_one_does_not(tmp_path):
    whole = public_data("px4/quadrotor.ulg")
    (tmp_path / "cut.ulg").write_bytes(whole.read_bytes()[:300_001])
    assert "cut short" in " ".join(describe(tmp_path / "cut.ulg").warnings)
    assert "cut short" not in " ".join(describe(whole).warnings)
