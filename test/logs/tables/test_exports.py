"""Tables as loggers and exporters write them: clocks, headers, and columns at their own pace."""

import numpy as np
import pytest
from support.logs import MS, START, read, read_columns, read_table, write_table

from gfrls_ros.logs import SourceError, describe
from gfrls_ros.logs.tables import text as text_module
from gfrls_ros.signals.inputs import ByName, Input

K = np.arange(600)


def table(header, *columns):
    return (
        "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"
    )


@pytest.fixture(params=[400, 1 << 18])
def any_piece(monkeypatch, request):
    monkeypatch.setattr(text_module, "PIECE", request.param)


@pytest.mark.parametrize(
    ("name", "step", "length", "lowest", "scale"),
    [
        ("millis", 250, 2**16, 0, MS),
        ("time_us", 10_000, 2**16, 0, 1000),
        ("t [us]", 2000, 2**32, -(2**31), 1000),
        ("time_us", 5000, 2**20, 0, 1000),
        ("time_s", 2, 86_400, 0, 10**9),
        ("time_ms", 200, 604_800_000, 0, MS),
    ],
)
def test_any_counter_that_wraps_goes_on(tmp_path, any_piece, name, step, length, lowest, scale):
    counts = (K - 37) * step + 1
    result = read_table(tmp_path, table(f"{name},x,y", counts % length + lowest, K, K))
    assert set(np.diff(result.stamps)) == {step * scale}
    assert "wraps" in result.warnings
    assert "goes back" not in result.warnings


@pytest.mark.parametrize("lap", [100, 300, 313, 450])
def test_a_log_that_starts_again_is_no_wrap(tmp_path, lap):
    result = read_table(tmp_path, table("t,x,y", K % lap / 100, K, K))
    assert result.stamps[lap] == 0
    assert "goes back" in result.warnings


STAMPS = START + 10 * MS * K
ARRIVALS = STAMPS[K // 3 * 3 + 2] + K % 3 * 1000


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("%time,field.header.stamp,field.x", [ARRIVALS, STAMPS]),
        ("Time,header.stamp.secs,header.stamp.nsecs,x", [ARRIVALS, *divmod(STAMPS, 10**9)]),
        ("timestamp,header_stamp_sec,header_stamp_nanosec,x", [ARRIVALS, *divmod(STAMPS, 10**9)]),
        ("log_time,publish_time,x", [ARRIVALS, STAMPS]),
        ("receive_time,sensor_time [ms],x", [ARRIVALS, STAMPS // MS]),
        (
            "__time,/b/header/stamp,/a/header/stamp,/a/x",
            [ARRIVALS / 1e9, K + 1, [f"{t / 1e9:.2f}" for t in STAMPS]],
        ),
    ],
)
def test_an_export_with_an_arrival_and_a_stamp_is_timed_by_the_stamp(tmp_path, header, columns):
    text, (time, *_, x) = table(header, *columns, K), header.lstrip("%").split(",")
    assert read_table(tmp_path, text, [x]).stamps == STAMPS.tolist()
    by_arrival = read_table(tmp_path, text, [x], time_column=time)
    assert np.abs(by_arrival.stamps - ARRIVALS).max() < 1000


def test_rostopics_export_of_a_simulation_serves_a_model_with_an_input(tmp_path):
    text = table(
        "%time,field.header.stamp,field.position0", 10 * MS * K + 7 * MS, 10 * MS * K + MS, K
    )
    result = read(write_table(tmp_path, text), [Input("j", "/joint_states")], [[("position", 0)]])
    assert (result.stamps, result.values[:, 0].tolist()) == (
        (10 * MS * K + MS).tolist(),
        K.tolist(),
    )


def test_plotjugglers_transforms_are_found_by_frame(tmp_path):
    text = table("__time,/tf/odom/base/translation/x,/tf/base/laser/translation/x", K / 10, K, -K)
    field = ("transforms", ByName("laser"), "transform", "translation", "x")
    assert read(write_table(tmp_path, text), [Input("tf", "/tf")], [[field]]).values[5, 0] == -5


@pytest.mark.parametrize(
    "header", ["Time,x,Time,y", "Time (s),x,Time (s).1,y", "x_time,x,y_time,y", "t1,x,t2,y"]
)
def test_each_column_goes_by_its_own_time(tmp_path, any_piece, header):
    slow = [*(K[:200] * 3 / 100 + 0.005), *[""] * 400]
    result = read_table(tmp_path, table(header, K / 100, K, slow, [*K[:200], *[""] * 400]))
    assert result.values[1:].tolist() == [[k, (k - 1) // 3] for k in range(1, 600)]
    assert list(result.missing) == [0]
    assert "times of its own" in result.warnings


def test_temperatures_are_no_times(tmp_path):
    noisy = np.random.default_rng(0).normal(20, 1, 600)
    result = read_table(tmp_path, table("t,x,t2,y", K / 100, K, noisy, -K))
    assert (result.values.tolist(), result.warnings) == (np.c_[K, -K].tolist(), "")


def test_columns_of_one_name_can_be_told_apart_by_number(tmp_path):
    text = table("time,time,x,y", K / 100, K / 50, K, K)
    with pytest.raises(SourceError, match="by its name or its number"):
        read_table(tmp_path, text)
    assert read_table(tmp_path, text, time_column="2").stamps[1] == 20 * MS


@pytest.mark.parametrize("start", ["", "# from the logger\n\n", "a;b;c\n"])
def test_a_table_without_a_header_takes_its_names_from_a_flag(tmp_path, start):
    path = write_table(tmp_path, start + "0,0;1,5;2\n0,1;2,5;3\n0,2;3,5;4\n")
    fields = [[("y",), ("x",)]]
    result = read(path, [Input("table", "")], fields, columns="t, x, y")
    assert (result.values.tolist(), result.warnings) == ([[2, 1.5], [3, 2.5], [4, 3.5]], "")
    for names in ("t,x", "t,x,y,z"):
        with pytest.raises(SourceError, match="have 3 cells"):
            read(path, [Input("table", "")], fields, columns=names)


def test_the_error_for_a_missing_header_names_the_flag(tmp_path):
    with pytest.raises(SourceError, match="--columns"):
        describe(write_table(tmp_path, "0,1\n1,2\n2,3\n"))


@pytest.mark.parametrize(
    "holds", [[1] * 100 + [50] * 10, [3, 90, 7, 200, 4, 11, 140, 145], [200, 30, 300, 9, 20, 41]]
)
def test_a_setpoint_that_is_written_on_change_holds_until_the_next(tmp_path, holds):
    setpoint = np.repeat(np.arange(len(holds)) + 1, holds)
    text = table(
        "t,x,y", K / 100, K, np.where(np.diff(setpoint, prepend=0), setpoint.astype(str), "")
    )
    result = read_table(tmp_path, text)
    assert (result.values[:, 1].tolist(), result.missing) == (setpoint.tolist(), {})
    assert read_table(tmp_path, text, max_hold=0.2).missing


def test_a_slow_sensor_that_drops_out_is_not_held_and_the_flag_to_hold_it_is_named(tmp_path):
    is_there = (K % 4 == 0) & (K % 150 < 110)
    text = table("t,x,y", K / 100, K, np.where(is_there, K.astype(str), ""))
    result = read_table(tmp_path, text)
    assert {140, 290, 440, 590} <= set(result.missing)
    assert "--max-hold inf" in result.warnings
    assert not read_table(tmp_path, text, max_hold=np.inf).missing


def test_a_column_that_is_wholly_empty_or_nan_is_named(tmp_path):
    path = write_table(tmp_path, table("t,x,y,z", K / 100, K, [""] * 600, ["nan"] * 600))
    assert "'y' is empty in every row" in read_columns(path, "x", "y").warnings
    assert "'z' is NaN" in read_columns(path, "x", "z").warnings
    with pytest.raises(SourceError, match="'y' is empty in every row"):
        read_columns(path, "y", "x")
