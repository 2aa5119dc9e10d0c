"""Bags that other programs wrote."""

import shutil

import pytest
import yaml
from rosbags.highlevel import AnyReader
from support.data import public_data
from support.logs import read, snapshot

from gfrls_ros.logs import SourceError, describe, open_source
from gfrls_ros.signals.inputs import ByName, Input

CASES = ["cdr_test", "convert_a", "seek", "service_events", "split", "talker"]
BAGS = [f"{storage}_{case}" for storage in ("mcap", "sqlite3") for case in CASES]
BAGS += ["sqlite3_cdr_test_foxy", "sqlite3_zstd_file", "sqlite3_zstd_message", "sqlite3_wrong_rmw"]


@pytest.fixture
def stand_ins(tmp_path):
    """Definitions that let messages be counted, though they do not fit them."""
    for name in ("Arrays", "BasicTypes", "Empty", "Strings", "BasicTypes_Event"):
        (tmp_path / f"{name}.msg").write_text("int32 value\n")
    return [tmp_path]


def count_messages(path, topics, **options):
    inputs = [Input(f"input{index}", topic, time="receive") for index, topic in enumerate(topics)]
    result = read(path, inputs, [[]] * len(inputs), **options)
    assert result.received == sorted(result.received)
    assert "declares" not in result.warnings
    return {topic: result.source.count(index) for index, topic in enumerate(topics)}


@pytest.mark.parametrize("name", BAGS)
def test_every_declared_message_is_read_and_the_folder_is_left_alone(name, stand_ins):
    path = public_data(f"rosbag2/{name}")
    before = snapshot(path)
    metadata = yaml.safe_load((path / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    declared = {
        entry["topic_metadata"]["name"]: entry["message_count"]
        for entry in metadata["topics_with_message_count"]
        if entry["message_count"]
    }
    assert count_messages(path, list(declared), msg_paths=stand_ins) == declared
    assert sum(topic.count for topic in describe(path).topics) == metadata["message_count"]
    assert snapshot(path) == before


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_without_metadata_the_folder_is_the_sum_of_its_files(storage):
    path = public_data(f"rosbag2/{storage}_no_metadata")
    with open_source(path) as source:
        topics = [topic.name for topic in source.topics if topic.count]
    assert sum(count_messages(path, topics).values()) == 3177
    assert sum(topic.count for file in path.iterdir() for topic in describe(file).topics) == 3177


@pytest.mark.parametrize("name", ["sqlite3_empty", "sqlite3_zstd_file_2022"])
def test_an_empty_bag_has_no_messages(name):
    with pytest.raises(SourceError, match="No messages"):
        open_source(public_data(f"rosbag2/{name}"))


def test_a_topic_in_an_unknown_serialization_is_listed_but_refused():
    path = public_data("rosbag2/mcap_wrong_rmw")
    assert sum(topic.count for topic in describe(path).topics) == 7
    with pytest.raises(SourceError, match="serialized as 'wrong_format'"):
        count_messages(path, ["/array_topic"])


def test_a_definition_that_cannot_be_parsed_only_harms_its_own_topic():
    path = public_data("rosbag2/mcap_service_events")
    assert not read(path, [Input("a", "/test_topic1")], [[]]).missing
    with pytest.raises(SourceError, match=r"cannot be parsed.*--msg-path"):
        read(path, [Input("a", "/test_service1/_service_event")], [[]])


@pytest.mark.parametrize("name", ["sqlite3_zstd_file", "sqlite3_zstd_message"])
def test_compressed_messages_decode(name):
    assert not read(public_data(f"rosbag2/{name}"), [Input("a", "/topic")], [[]]).missing


def test_a_read_only_folder_with_wal_and_shm_files(tmp_path):
    copy = shutil.copytree(public_data("rosbag2/sqlite3_cdr_test_foxy"), tmp_path / "bag")
    before = snapshot(copy)
    copy.chmod(0o555)
    try:
        assert sum(topic.count for topic in describe(copy / "cdr_test_0.db3").topics) == 7
    finally:
        copy.chmod(0o755)
    assert snapshot(copy) == before


@pytest.mark.parametrize(
    ("name", "topic", "steps", "pick"),
    [
        ("husky/test1.bag", "/imu/data", ("angular_velocity", "y"), lambda m: m.angular_velocity.y),
        ("husky/test1.bag", "/fix", ("status", "status"), lambda m: m.status.status),
        ("turtlebot3/drive", "/sensor_state", ("left_encoder",), lambda m: m.left_encoder),
        (
            "turtlebot3/drive",
            "/joint_states",
            ("velocity", ByName("wheel_right_joint")),
            lambda m: m.velocity[m.name.index("wheel_right_joint")],
        ),
    ],
)
def test_real_robots_read_as_rosbags_reads_them(name, topic, steps, pick):
    path = public_data(name)
    with AnyReader([path]) as reader:
        connections = [each for each in reader.connections if each.topic == topic]
        expected = [
            (time, reader.deserialize(data, connection.msgtype))
            for connection, time, data in reader.messages(connections)
        ]
    result = read(path, [Input("a", topic)], [[steps]])
    assert result.received == [time for time, _ in expected]
    stamps = [message.header.stamp for _, message in expected]
    assert result.stamps == [stamp.sec * 10**9 + stamp.nanosec for stamp in stamps]
    assert result.values[:, 0].tolist() == [pick(message) for _, message in expected]


def test_a_real_mcap_cut_short_gives_its_first_messages(tmp_path):
    (whole,) = public_data("turtlebot3/drive").glob("*.mcap")
    cut = tmp_path / "cut.mcap"
    cut.write_bytes(whole.read_bytes()[:2_000_000])
    wanted = [Input("imu", "/imu")], [[("angular_velocity", "z")]]
    result, expected = read(cut, *wanted), read(whole, *wanted)
    assert len(result.stamps) > 600
    assert result.stamps == expected.stamps[: len(result.stamps)]
    assert "cut short" in result.warnings


def test_a_ros1_bag_cut_short_says_how_to_mend_it(tmp_path):
    cut = tmp_path / "cut.bag"
    cut.write_bytes(public_data("husky/test1.bag").read_bytes()[:500_000])
    with pytest.raises(SourceError, match="rosbag reindex"):
        open_source(cut)
