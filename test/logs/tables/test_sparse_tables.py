"""Columns of different rates, and PlotJuggler's export."""

import pytest
from support.logs import MS, START, read, read_table, write_table

from gfrls_ros.logs import SourceError
from gfrls_ros.logs.tables import text as text_module
from gfrls_ros.signals.inputs import ByName, Input

EXPORT = """\
__time,/imu/angular_velocity/z,/imu/cov[1],/imu/header/stamp,/r/joints/header/stamp/sec,\
/r/joints/header/stamp/nanosec,/r/joints/left/velocity,/r/joints/right/velocity,/cmd/data,
1700000000.000000,0.5,7,1700000000.750000,,,,,,
1700000000.001000,,,,1700000000,5,1,2,,
1700000000.002000,,,,,,,,9,
1700000000.003000,0.6,8,1700000000.753000,1700000000,6,3,,,
"""
WHEELS = [("velocity", ByName("left")), ("velocity", ByName("right"))]


def test_named_inputs_find_their_columns_and_stamps(tmp_path):
    inputs = [Input("imu", "/imu"), Input("wheels", "joints"), Input("command", "/cmd")]
    fields = [[("angular_velocity", "z"), ("cov", 1)], WHEELS, [("data",)]]
    result = read(write_table(tmp_path, EXPORT), inputs, fields)
    assert result.source == [0, 1, 2, 0, 1]
    assert result.received == [START + k * MS for k in (0, 1, 2, 3, 3)]
    assert result.stamps[:4] == [START + 750 * MS, START + 5, START + 2 * MS, START + 753 * MS]
    assert result.values[:4].tolist() == [[0.5, 7], [1, 2], [9, 0], [0.6, 8]]
    assert result.missing == {4: "Column '/r/joints/right/velocity' has an empty cell."}


def test_receive_time_ignores_the_stamps(tmp_path):
    result = read(
        write_table(tmp_path, EXPORT), [Input("a", "/imu", time="receive")], [[("cov", 1)]]
    )
    assert result.stamps == [START, START + 3 * MS]


def test_an_export_of_a_px4_log_serves_the_bridges_names(tmp_path):
    text = "__time,vehicle_attitude/q.00,vehicle_attitude/timestamp\n1.5,0.25,1400000\n"
    source = Input("a", "/fmu/out/vehicle_attitude_v1")
    result = read(write_table(tmp_path, text), [source], [[("q", "w")]])
    assert (result.values.tolist(), result.stamps) == ([[0.25]], [1400 * MS])


@pytest.mark.parametrize(
    ("source", "steps", "words"),
    [
        (Input("a", "/imu"), ("angular_velocity", "y"), "Did you mean '/imu/angular_velocity/z'"),
        (Input("a", "/imo"), ("angular_velocity", "z"), "no columns of topic '/imo'"),
        (Input("a", "/cmd", time="header"), ("data",), "inputs.a.time to receive"),
        (Input("a", "/cmd", time="clock"), ("data",), "no column for /cmd/clock"),
    ],
)
def test_what_an_export_lacks_is_named(tmp_path, source, steps, words):
    with pytest.raises(SourceError, match=words):
        read(write_table(tmp_path, EXPORT), [source], [[steps]])


@pytest.mark.parametrize("piece", [200, 1 << 18])
def test_a_slow_column_is_held_until_it_stops(tmp_path, monkeypatch, piece):
    monkeypatch.setattr(text_module, "PIECE", piece)
    rows = [f"{k / 100},{k},{k if k % 3 == 1 and k < 50 else ''}\n" for k in range(100)]
    text = "t,x,y\n" + "".join(rows)
    result = read_table(tmp_path, text)
    assert result.values[1:50].tolist() == [[k, k - (k - 1) % 3] for k in range(1, 50)]
    assert sorted(result.missing) == [0, *range(65, 100)]
    assert "different rates" in result.warnings
    paced = read_table(tmp_path, text, ["y", "x"])
    assert paced.values.tolist() == [[k, k] for k in range(1, 50, 3)]


def test_holes_in_a_full_column_are_not_filled(tmp_path):
    rows = [f"{k / 100},{k},{'' if k % 10 == 5 or k < 60 else k}\n" for k in range(100)]
    result = read_table(tmp_path, "t,x,y\n" + "".join(rows))
    assert sorted(result.missing) == [*range(60), 65, 75, 85, 95]


def test_a_topic_that_starts_late_keeps_its_stamps(tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "PIECE", 100)
    rows = [f"{k / 100},1,,\n" for k in range(50)]
    text = "__time,/a/x,/b/header/stamp,/b/x\n" + "".join(rows) + "0.5,,7.5,2\n"
    result = read(write_table(tmp_path, text), [Input("b", "/b")], [[("x",)]])
    assert (result.stamps, result.values.tolist()) == ([7500 * MS], [[2]])
