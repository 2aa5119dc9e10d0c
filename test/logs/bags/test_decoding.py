"""Reading many messages at once gives what FieldReader gives for each."""

from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.logs import MS, PROBE_MSG, START, drop_definitions, imu, joints, probe, read, write_bag

from gfrls_ros.logs import SourceError
from gfrls_ros.logs.bags.definitions import MessageType
from gfrls_ros.signals.inputs import ByName, Field, Input
from gfrls_ros.signals.timing.fields import FieldReader, MissingField


def assert_like_field_reader(messages, source, fields, little_endian=True):
    records = [(source.topic, START + k * MS, message) for k, message in enumerate(messages)]
    with TemporaryDirectory() as folder:
        bag = write_bag(f"{folder}/bag", records, little_endian=little_endian)
        result = read(bag, [source], [fields], block_size=17)
    reader, missing = FieldReader(source, [Field(steps) for steps in fields]), {}
    for row, (_, time, message) in enumerate(records):
        try:
            expected = reader.read(message, time)
        except MissingField as error:
            missing[row] = str(error)
        else:
            assert (result.stamps[row], result.values[row].tolist()) == expected
    assert result.missing == missing
    assert reader.note in result.warnings


STAMPS = st.sampled_from([[1], [0], [0, 1], [0, 0, 1], [0] * 30 + [1] * 30, [1] * 30 + [0] * 30])


@settings(max_examples=30)
@given(
    orders=st.lists(st.sampled_from(["ab", "ba", "b", "cb", "abc", ""]), min_size=1, max_size=4),
    stamps=STAMPS,
    time=st.sampled_from(["auto", "header", "receive", "header.stamp"]),
    little_endian=st.booleans(),
)
def test_joints_in_any_order(orders, stamps, time, little_endian):
    messages = [
        joints(
            (START + k) * stamps[k % len(stamps)],
            **{name: k + ord(name) for name in orders[k % len(orders)]},
        )
        for k in range(60)
    ]
    fields = [("velocity", ByName("a")), ("position", -1)]
    assert_like_field_reader(messages, Input("j", "/j", time=time), fields, little_endian)


@settings(max_examples=30)
@given(
    shapes=st.lists(
        st.tuples(st.text("aµ", max_size=3), st.integers(0, 3), st.integers(0, 2)),
        min_size=1,
        max_size=5,
    ),
    stamps=STAMPS,
    time=st.sampled_from(["auto", "timestamp:ns", "clock", "counts[0]:ms"]),
    little_endian=st.booleans(),
)
def test_mixed_types_and_alignments(shapes, stamps, time, little_endian):
    messages = []
    for k in range(60):
        label, counts, points = shapes[k % len(shapes)]
        stamp = (10**6 + 1001 * k) * stamps[k % len(stamps)]
        messages.append(probe(stamp, label, range(k + 1, k + 1 + counts), points))
    fields = [("flag",), ("counts", 1), ("q", "z"), ("points", 0, "y"), ("timestamp",)]
    assert_like_field_reader(messages, Input("p", "/p", time=time), fields, little_endian)


def test_only_a_few_messages_are_decoded_and_none_of_another_topic(tmp_path, monkeypatch):
    decoded, decode = [], MessageType.decode
    monkeypatch.setattr(
        MessageType, "decode", lambda self, data: decoded.append(self.name) or decode(self, data)
    )
    records = [
        (topic, START + k, message)
        for k in range(500)
        for topic, message in (("/imu", imu(START, k)), ("/other", probe(k)))
    ]
    bag = write_bag(tmp_path / "bag", records)
    result = read(bag, [Input("imu", "/imu")], [[("angular_velocity", "z")]])
    assert result.values[:, 0].tolist() == list(range(500))
    assert set(decoded) == {"sensor_msgs/msg/Imu"}
    assert len(decoded) < 10


@pytest.mark.parametrize("count", [1, 40])
def test_a_byte_is_unsigned_as_in_a_live_node(tmp_path, count):
    bag = write_bag(tmp_path / "bag", [("/p", k, probe(1, raw=-1)) for k in range(count)])
    assert read(bag, [Input("p", "/p")], [[("raw",)]]).values.tolist() == [[255]] * count


@pytest.mark.parametrize(
    ("steps", "time", "words"),
    [
        (("clok",), "auto", "Did you mean 'clock'"),
        (("points", 900, "why"), "auto", "no field 'why'"),
        (("q", 4), "auto", "past the end"),
        (("label",), "auto", "holds text"),
        (("counts", ByName("a")), "auto", "have no names"),
        (("clock",), "header", "has no header"),
        (("clock",), "raw", "unknown unit"),
    ],
)
def test_what_the_type_cannot_have_is_refused(tmp_path, steps, time, words):
    bag = write_bag(tmp_path / "bag", [("/p", START, probe(1))])
    with pytest.raises(SourceError, match=words):
        read(bag, [Input("p", "/p", time=time)], [[steps]])


def test_a_custom_type_without_a_definition_takes_msg_files(tmp_path):
    records = [("/p", START, probe(5)), ("/imu", START, imu(START, 2))]
    bag = drop_definitions(write_bag(tmp_path / "bag", records, "sqlite3"))
    assert read(bag, [Input("i", "/imu")], [[("angular_velocity", "z")]]).values.tolist() == [[2]]
    wanted = [Input("p", "/p")], [[("points", 0, "y")]]
    with pytest.raises(SourceError, match=r"lab_msgs/msg/Probe.*--msg-path"):
        read(bag, *wanted)
    for package, text in (("lab_msgs", PROBE_MSG), ("other_msgs", "int8 x")):
        (folder := tmp_path / "src" / package / "msg").mkdir(parents=True)
        (folder / "Probe.msg").write_text(text)
    for path in (tmp_path / "src", tmp_path / "src/lab_msgs/msg/Probe.msg"):
        assert read(bag, *wanted, msg_paths=[path]).values.tolist() == [[5]]
    assert "cannot be decoded" in read(bag, wanted[0], [[]], msg_paths=[folder]).warnings
    with pytest.raises(SourceError, match="does not exist"):
        read(bag, *wanted, msg_paths=[tmp_path / "nowhere"])


def test_only_a_named_msg_file_overrules_the_bags_definition(tmp_path):
    bag = write_bag(tmp_path / "bag", [("/p", START, probe(5))])
    (file := tmp_path / "Probe.msg").write_text(PROBE_MSG.replace("clock", "renamed"))
    source = [Input("p", "/p")]
    recorded = read(bag, source, [[("clock",)]], msg_paths=[tmp_path])
    assert read(bag, source, [[("renamed",)]], msg_paths=[file]).values == recorded.values
