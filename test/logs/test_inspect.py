import argparse
import json

import pytest
from support.data import public_data
from support.logs import MS, START, STORAGES, imu, joints, make, write_bag, write_table

from gfrls_ros.cli import inspect
from gfrls_ros.cli.read_options import add_read_options, read_options
from gfrls_ros.logs import ReadOptions, describe
from gfrls_ros.logs.bags.definitions import MessageType
from gfrls_ros.signals import compile_model


@pytest.fixture
def run(capsys):
    def run(*arguments):
        parser = argparse.ArgumentParser()
        inspect.add_arguments(parser)
        assert inspect.run(parser.parse_args(list(map(str, arguments)))) == 0
        return capsys.readouterr().out

    return run


def test_the_turtlebots_odd_clock_is_named_with_its_cure(run):
    text = run(public_data("turtlebot3/drive"))
    (warning,) = [line for line in text.splitlines() if line.startswith("Warning")]
    assert "/cmd_vel are 0.77 s behind" in warning
    assert "time: receive" in warning
    assert 'velocity["wheel_left_joint"]' in text


@pytest.mark.parametrize("storage", STORAGES)
def test_json_of_a_bag_from_few_messages(run, tmp_path, storage, monkeypatch):
    records = [("/imu", START + k * MS, imu(START + (k + 500) * MS, 0)) for k in range(1001)]
    records += [("/speed", START + k * MS, make("std_msgs/Float64", 1.0)) for k in range(20)]
    records += [("/late", START + 1000 * MS, joints(0, a=1))]
    bag = write_bag(tmp_path / "bag", records, storage)
    decoded, decode = [], MessageType.decode
    monkeypatch.setattr(MessageType, "decode", lambda *given: decoded.append(1) or decode(*given))
    summary = json.loads(run(bag, "--json"))
    fast, late, speed = summary["topics"]
    assert (fast["count"], fast["rate"], fast["skew"]) == (1001, 1000, 0.5)
    assert (late["fields"], late["skew"]) == (['position["a"]', 'velocity["a"]'], None)
    assert speed["fields"] == ["data"]
    assert "0.50 s ahead of the time of arrival" in summary["warnings"][0]
    assert len(decoded) < 100


def test_columns_are_spelt_as_an_equation_takes_them(tmp_path):
    names = ["t", "acc.z", "weight[g]", 'wheel 5"', "pi", "not", "größe", "m²", "a\\b", "1st"]
    rows = [[*names, "note"], *([time, *"123456789", "hi"] for time in ("0", "0.1"))]
    text = "".join("\t".join(row) + "\n" for row in rows)
    (table,) = describe(write_table(tmp_path, text)).topics
    assert table.fields[:3] == ("t", "acc.z", 'col("weight[g]")')
    model = compile_model(["k"], ["1 = k * (" + " + ".join(table.fields) + ")"])
    assert list(map(str, model.fields[0])) == names
    assert (table.count, table.rate) == (2, 10)


def test_a_table_without_time_is_listed_with_the_cure(run, tmp_path):
    path = write_table(tmp_path, "x,y\n1,2\n3,4\n")
    assert "2 rows" in run(path)
    assert "--rate" in run(path)
    assert "(50 Hz)" in run(path, "--rate", 50)


def test_control_characters_never_reach_the_terminal(run, tmp_path):
    name = "/a\x1b[2J\x9b\u202eb"
    bag = write_bag(tmp_path / "bag", [(name, START, joints(1, **{name: 1}))])
    for path in (bag, write_table(tmp_path, f"t,{name}\n0,1\n")):
        text = run(path)
        assert "2J" in text
        assert text.replace("\n", "").isprintable()


def test_flags_become_options(capsys):
    parser = argparse.ArgumentParser()
    add_read_options(parser)
    assert read_options(parser.parse_args([])) == ReadOptions()
    flags = "--start 1 --end 2 --msg-path a --msg-path b --delimiter tab --decimal comma"
    assert read_options(parser.parse_args(flags.split())) == ReadOptions(
        start=1, end=2, msg_paths=("a", "b"), delimiter="\t", decimal=","
    )
    with pytest.raises(SystemExit, match="2"):
        parser.parse_args(["--end", "1", "--start", "2"])
    assert "must be after --start" in capsys.readouterr().err
