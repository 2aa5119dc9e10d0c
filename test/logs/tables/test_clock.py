import pytest
from support.logs import MS, START, read_table, write_table

from gfrls_ros.logs import SourceError, open_source


def table(name, *times):
    return f"{name},x,y\n" + "".join(f"{time},{row},0\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("Time (s)", "0.02"),
        ("time [ms]", "20"),
        ("t_us", "20000"),
        ("t/µs", "20000"),
        ("TimeUS", "20000"),
        ("time_boot_ms", "20"),
        ("Zeit in ms", "20"),
        ("millis", "20"),
        ("#timestamp [ns]", "2e7"),
        ("Elapsed Time", "0.02"),
    ],
)
def test_the_header_gives_the_unit(tmp_path, name, step):
    result = read_table(tmp_path, table(name, 0, step))
    assert (result.stamps, result.warnings) == ([0, 20 * MS], "")


def test_a_row_of_units_gives_the_unit(tmp_path):
    assert read_table(tmp_path, "t,x,y\nms,m,N\n0,1,2\n5,1,2\n").stamps == [0, 5 * MS]


@pytest.mark.parametrize(
    "times",
    [
        ("1700000000.000000001", "1700000000.010000003"),
        ("1.700000000000000001e9", "1.700000000010000003E+09"),
        ("1700000000000.000001", "1700000000010.000003"),
        ("1700000000000000.001", "1700000000010000.003"),
        ("1700000000000000001", "1700000000010000003"),
        ("2023-11-14T22:13:20.000000001Z", "2023-11-14 22:13:20.010000003"),
        ("2023-11-14T23:43:20.000000001+01:30", "2023-11-14T17:13:20.010000003-0500"),
        ("14.11.2023 22:13:20.000000001", "2023/11/14 22:13:20.010000003 UTC"),
        ("11/14/2023 10:13:20.000000001 PM", "14-Nov-2023 22:13:20.010000003"),
    ],
)
def test_unix_times_and_dates_keep_every_nanosecond(tmp_path, times):
    text = table("timestamp", *times)
    assert read_table(tmp_path, text).stamps == [START + 1, START + 10 * MS + 3]
    with open_source(write_table(tmp_path, text)) as source:
        assert (source.start_time, source.end_time) == (START + 1, None)


def test_seconds_and_nanoseconds_in_two_columns(tmp_path):
    text = "sec,nanosec,x,y\n1700000000,5,1,2\n1700000000,9,1,2\n"
    assert read_table(tmp_path, text).stamps == [START + 5, START + 9]


def test_a_time_of_day_passes_midnight(tmp_path):
    first, second = read_table(tmp_path, table("when", "23:59:59.9", "00:00:00.1")).stamps
    assert second - first == 200 * MS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("t", 0, 10, 20), "steps of 10 could be s, ms, us or ns.*--time-unit"),
        (table("t", 0, 0.99998, 2.00001), "--time-unit"),
        (table("timestamp", 1_200_000_000, 1_200_004_000), "--time-unit"),
        (table("time", 45000.00001, 45000.00002), "spreadsheet's days"),
        (table("time [ticks]", 0, 0.1), "unknown unit"),
        (table("time [s]", START), "too large"),
        (table("time", "01/02/2024 10:00:00"), "day or the month.*--date-order"),
        (table("time", "10:00"), "one way only"),
        (table("date", 45000.5, 45001.5), "spreadsheet's days"),
        (table("time", "2024-02-30 10:00:00"), "no day of the calendar"),
        (table("time", "9999-01-01 10:00:00"), "too far"),
        (table("k", 0, 1), "no time column.*--rate"),
        ("time,timestamp,x,y\n0,0,1,2\n", "time, timestamp.*--time-column"),
        (table("t", 0.3, 0.2, 0.1, 0), "not in order of time: it goes back in line 3"),
    ],
)
def test_a_time_that_could_be_misread_is_refused(tmp_path, text, words):
    with pytest.raises(SourceError, match=words):
        read_table(tmp_path, text)


def test_options_give_the_time(tmp_path):
    text = table("k", 0, 10, 20)
    assert read_table(tmp_path, text, time_column="K", time_unit="ms").stamps == [0, 1e7, 2e7]
    assert read_table(tmp_path, text, rate=3).stamps == [0, 333333333, 666666667]
    assert "comes from --rate" in read_table(tmp_path, table("t", 0, 10), rate=3).warnings


def test_the_order_of_day_and_month_can_be_given(tmp_path):
    text = table("time", "01/02/1970", "01/03/1970")
    for order, days in (("dmy", [31, 59]), ("mdy", [1, 2])):
        stamps = read_table(tmp_path, text, date_order=order).stamps
        assert stamps == [day * 86400 * 10**9 for day in days]


def test_a_temperature_is_not_taken_for_the_time(tmp_path):
    assert read_table(tmp_path, "T,t,x,y\n20,0.5,1,2\n").stamps == [500 * MS]
    with pytest.raises(SourceError, match="no time column"):
        read_table(tmp_path, "T [°C],x,y\n20,1,2\n")


@pytest.mark.parametrize(
    ("times", "rows", "words"),
    [
        ((0, 0.01, 0.02, 0, 0.01), [0, 1, 2, 3, 4], "line 5: time goes back"),
        ((0, "", 0.02), [0, 2], "line 3: rows without a time"),
        (("1.7E+18",) * 3, [0, 1, 2], "most rows repeat the time"),
        ((0, 0.5, 1), [0, 1, 2], "read as seconds"),
    ],
)
def test_odd_times_are_reported(tmp_path, times, rows, words):
    result = read_table(tmp_path, table("t", *times))
    assert result.values[:, 0].tolist() == rows
    assert words in result.warnings


def test_start_and_end_count_from_the_first_row(tmp_path):
    text = table("t", 35.0, 35.1, 35.2, 35.3)
    assert read_table(tmp_path, text, start=0.1, end=0.2).values[:, 0].tolist() == [1, 2]
    with pytest.raises(SourceError, match=r"lasts 0\.3 s"):
        read_table(tmp_path, text, start=35)
