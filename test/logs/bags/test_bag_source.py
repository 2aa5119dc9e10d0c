import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.logs import (
    MS,
    START,
    STORAGES,
    STORE,
    imu,
    imu_bag,
    joints,
    make,
    read,
    read_imu,
    write_bag,
)

from gfrls_ros.logs import ReadOptions, SourceError, Topic, open_source
from gfrls_ros.logs.bags.storage import in_time_order
from gfrls_ros.signals.inputs import TABLE, ByName, Field, Input


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("block_size", [1, 7, 4096])
def test_inputs_merge_in_order_of_arrival_and_may_share_a_topic(tmp_path, storage, block_size):
    records = [("/imu", START + 2 * k, imu(k + 1, k)) for k in range(30)]
    records += [("/j", START + 2 * k + 1, joints(k + 1, a=k, b=-k)) for k in range(30)]
    inputs = [Input("a", "/j"), Input("imu", "imu"), Input("b", "/j", time="receive")]
    fields = [
        [("velocity", ByName("a")), ("position", 0)],
        [("angular_velocity", "z")],
        [("velocity", ByName("b"))],
    ]
    result = read(write_bag(tmp_path / "bag", records, storage), inputs, fields, block_size)
    assert result.source == [1, 0, 2] * 30
    assert result.stamps == [each for k in range(30) for each in (k + 1, k + 1, START + 2 * k + 1)]
    assert result.values[:, 0].tolist() == [each for k in range(30) for each in (k, k, -k)]
    assert not result.warnings


@pytest.mark.parametrize("storage", STORAGES)
def test_start_and_end_count_from_the_first_message(tmp_path, storage):
    bag = imu_bag(tmp_path / "bag", 10, storage)
    with open_source(bag) as source:
        assert (source.start_time, source.end_time) == (START, START + 9 * MS)
        assert source.topics == [Topic("/imu", "sensor_msgs/msg/Imu", 10)]
    result = read_imu(bag, start=0.002, end=0.004)
    assert (result.values[:, 0].tolist(), result.warnings) == ([2, 3, 4], "")
    with pytest.raises(SourceError, match=r"--start.*lasts 0\.009 s"):
        read_imu(bag, start=1e300)


def test_topic_names(tmp_path):
    topics = ["/robot/imu", "/left/gyro", "/right/gyro"]
    bag = write_bag(tmp_path / "bag", [(topic, START, imu(1, 0)) for topic in topics])
    assert "'imu' is read from /robot/imu" in read_imu(bag, "imu").warnings
    for topic, words in [
        ("gyro", "/left/gyro, /right/gyro"),
        ("/imu", "Did you mean /robot/imu"),
        ("/robot/imo", "Did you mean '/robot/imu'"),
    ]:
        with open_source(bag) as source, pytest.raises(SourceError, match=words):
            source.messages([Input("imu", topic)], [[]])
    with pytest.raises(SourceError, match="names no inputs"):
        read(bag, [Input(TABLE, "")], [[("x",)]])


def test_ready_made_topics(tmp_path):
    layout = make("std_msgs/MultiArrayLayout", [], 0)
    records = [
        ("/gfrls/sample", 1, make("std_msgs/Float64MultiArray", layout, np.array([1.0, 2.0]))),
        ("/forgetting_factor", 2, make("std_msgs/Float64", 0.9)),
        ("/gfrls/sample", 3, b"\0\1\0\0\1"),
        ("/imu", 4, imu(1, 0)),
    ]
    with open_source(write_bag(tmp_path / "bag", records)) as source:
        arrays = source.arrays(["regressor", "forgetting_factor", "sample"])
        assert [(index, time, data.tolist()) for index, time, data in arrays] == [
            (2, 1, [1, 2]),
            (1, 2, [0.9]),
            (2, 3, []),
        ]
        assert source.find_topic("regressor") is None
        assert list(source.arrays(["regressor"])) == []
        with pytest.raises(SourceError, match="not a std_msgs Float64MultiArray"):
            source.arrays(["imu"])


def parameter(name, kind, **content):
    blank = {"bool_value": False, "integer_value": 0, "double_value": 0.0, "string_value": ""}
    for array, dtype in {"byte": "u1", "bool": "?", "integer": "i8", "double": "f8"}.items():
        blank[f"{array}_array_value"] = np.zeros(0, dtype)
    value = make("rcl_interfaces/ParameterValue", kind, string_array_value=[], **blank | content)
    return make("rcl_interfaces/Parameter", name, value)


def test_parameter_events_include_those_before_the_start(tmp_path):
    new = [parameter("forgetting.method", 4, string_value="none"), parameter("unset", 0)]
    changed = [
        parameter("forgetting.factor", 3, double_value=0.9),
        parameter("forgetting.factors", 8, double_array_value=np.array([0.5, 1.0])),
    ]
    stamp = make("builtin_interfaces/Time", 0, 0)
    event = make("rcl_interfaces/ParameterEvent", stamp, "/gfrls", new, changed, [])
    bag = write_bag(tmp_path / "bag", [("/parameter_events", START, event)])
    with open_source(bag, ReadOptions(start=5)) as source:
        (change,) = source.parameter_events()
    assert (change.time, change.node) == (START, "/gfrls")
    assert change.changed == {"forgetting.factor": 0.9, "forgetting.factors": [0.5, 1.0]}
    assert change.new == {"forgetting.method": "none", "unset": None}


@given(st.lists(st.lists(st.integers(0, 30), min_size=1).map(sorted), max_size=6))
def test_merging_runs_is_sorting(runs):
    runs.sort()
    records = [[(time, key, b"") for time in run] for key, run in enumerate(runs)]
    batches = [(run[0][0], iter([run[:2], [], run[2:]])) for run in records]
    merged = [record for batch in in_time_order(batches) for record in batch]
    assert [record[0] for record in merged] == sorted(time for run in runs for time in run)
    assert sorted(merged) == sorted(record for run in records for record in run)


@pytest.mark.parametrize("storage", STORAGES)
def test_a_bag_is_never_held_whole(tmp_path, storage):
    data = bytes(STORE.serialize_cdr(first := imu(1, 0, "x" * 2000), first.__msgtype__))
    records = (("/imu", k, data if k else first) for k in range(20_000))
    with open_source(write_bag(tmp_path / "bag", records, storage)) as source:
        blocks = source.messages([Input("imu", "/imu")], [[Field(("orientation", "w"))]])
        tracemalloc.start()
        progress = [source.progress for _ in blocks]
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 20_000 * len(data) / 2
    assert progress == sorted(progress)
    assert 0 < progress[0] < 0.5
