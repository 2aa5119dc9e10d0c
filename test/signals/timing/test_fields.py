"""Fields and stamps, from rclpy's messages, rosbags' and plain objects."""

from types import SimpleNamespace as Message

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore

from gfrls_ros.signals import ByName, Field, FieldReader, Input, MissingField, numeric_fields

ARRIVAL = 1_700_000_000 * 10**9


def reader(*paths, time="auto"):
    return FieldReader(Input("arm", "/arm", time=time), [Field(path) for path in paths])


def header(sec, nanosec=0):
    return Message(stamp=Message(sec=sec, nanosec=nanosec))


@pytest.fixture(params=["rclpy", Stores.ROS2_JAZZY, Stores.ROS1_NOETIC])
def joint_state(request):
    def build(names, velocity):
        if request.param == "rclpy":
            message = pytest.importorskip("sensor_msgs.msg").JointState(
                name=names, velocity=velocity
            )
            message.header.stamp.sec, message.header.stamp.nanosec = 5, 7
            return message
        types = get_typestore(request.param).types
        sequence = [0] if request.param == Stores.ROS1_NOETIC else []
        head = types["std_msgs/msg/Header"](
            *sequence, types["builtin_interfaces/msg/Time"](5, 7), ""
        )
        empty = np.array([])
        return types["sensor_msgs/msg/JointState"](head, names, empty, np.array(velocity), empty)

    return build


def test_joints_are_found_by_name_in_any_order_or_subset(joint_state):
    knee = reader(("velocity", ByName("knee")))
    assert knee.read(joint_state(["hip", "knee"], [1.0, 2.0]), 0) == (5 * 10**9 + 7, [2.0])
    assert knee.read(joint_state(["knee", "hip"], [3.0, 4.0]), 0)[1] == [3.0]
    with pytest.raises(MissingField, match=r"'arm' \(/arm\).*'knee'.*present are: hip"):
        knee.read(joint_state(["hip"], [5.0]), 0)
    assert knee.read(joint_state(["knee"], [6.0]), 0)[1] == [6.0]


def test_an_index_keeps_to_one_joint_and_names_who_else_is_on_the_topic(joint_state):
    second = reader(("velocity", 1))
    with pytest.raises(MissingField, match="past the end"):
        second.read(joint_state(["finger"], [0.0]), 0)
    assert second.read(joint_state(["hip", "knee"], [1.0, 2.0]), 0)[1] == [2.0]
    assert second.read(joint_state(["knee", "hip"], [3.0, 4.0]), 0)[1] == [3.0]
    assert second.read(joint_state([], [5.0, 6.0]), 0)[1] == [6.0]
    assert not second.note
    later = FieldReader(Input("arm", "/arm"), [Field(("velocity", -2))], second)
    for each, name in ((second, "knee"), (later, "hip")):
        with pytest.raises(MissingField, match=rf'left, right .* write velocity\["{name}"\]'):
            each.read(joint_state(["left", "right"], [7.0, 8.0]), 0)
        assert "left, right" in each.note


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (("effort", ByName("hip")), "effort is empty"),
        (("velocty", 0), "Did you mean 'velocity'"),
        (("velocity", 1), "past the end. Use an index from 0 to 0"),
        (("velocity",), r"is an array.*velocity\[0\]"),
        (("velocity", "x"), "is an array and has no field"),
        (("velocity", 0, "x"), "single value"),
        (("header", "frame_id"), "holds text"),
        (("header", "stamp"), "Add one of: sec, nanosec"),
        (("header", 0), "not an array"),
    ],
)
def test_what_is_missing_is_named(joint_state, path, words):
    with pytest.raises(MissingField, match=words):
        reader(path).read(joint_state(["hip"], [1.0]), 0)


def test_numeric_fields_are_spelt_as_equations_take_them(joint_state):
    fields = numeric_fields(joint_state(["hip", "knee"], [1.0, 2.0]))
    assert [str(field) for field in fields] == ['velocity["hip"]', 'velocity["knee"]']
    scan = Message(ranges=np.zeros(720), ok=True, label="a", pose=Message(x=1))
    assert [str(field) for field in numeric_fields(scan)] == [
        *(f"ranges[{index}]" for index in range(4)),
        "ok",
        "pose.x",
    ]


def test_booleans_bytes_and_px4_quaternions_are_numbers():
    message = Message(armed=np.True_, level=b"\x02", q=np.array([1, 2, 3, 4], np.float32))
    values = reader(("armed",), ("level",), ("q", "w"), ("q", "z")).read(message, 0)[1]
    assert values == [1, 2, 1, 4]
    with pytest.raises(MissingField, match=r"yaw\(w, x, y, z\)"):
        reader(("data", "w")).read(Message(data=[1, 2, 3, 4]), 0)


def test_names_may_stand_further_out():
    state = Message(joint_names=["a", "b"], feedback=Message(positions=[1.0, 2.0]))
    assert reader(("feedback", "positions", ByName("b"))).read(state, 0)[1] == [2.0]


@pytest.mark.parametrize(
    ("time", "message", "stamp"),
    [
        ("auto", Message(), ARRIVAL),
        ("receive", Message(header=header(3)), ARRIVAL),
        ("auto", Message(header=header(3), timestamp=9), 3 * 10**9),
        ("auto", Message(header=header(0), timestamp=9), 9000),
        ("auto", Message(timestamp=np.uint64(1_700_000_000_000_001)), ARRIVAL + 1000),
        ("auto", Message(stamp=Message(secs=1, nsecs=2)), 10**9 + 2),
        ("timestamp_sample", Message(timestamp_sample=5), 5000),
        ("t", Message(t=1_700_000_000.25), ARRIVAL + 250_000_000),
        ("t:ms", Message(t=12), 12_000_000),
        ("all[0].header.stamp", Message(all=[Message(header=header(2))]), 2 * 10**9),
    ],
)
def test_the_time_setting_selects_the_stamp(time, message, stamp):
    assert reader(time=time).read(message, ARRIVAL)[0] == stamp


@pytest.mark.parametrize(
    ("time", "message", "words"),
    [
        ("header", Message(), "no header. Set inputs.arm.time to receive"),
        ("ticks", Message(ticks=4), "ticks:us"),
        ("tick", Message(ticks=4), "Did you mean 'ticks'"),
        ("t", Message(t=float("nan")), "the stamp is nan"),
        ("t", Message(t="noon"), "neither a time nor a number"),
        ("auto", Message(timestamp=ARRIVAL), "out of range"),
    ],
)
def test_an_unusable_time_is_refused_with_the_cure(time, message, words):
    with pytest.raises(MissingField, match=words):
        reader(time=time).read(message, ARRIVAL)


def test_a_malformed_time_setting_is_refused():
    with pytest.raises(ValueError, match=r"inputs\.arm\.time is 't:hours'"):
        reader(time="t:hours")


@pytest.mark.parametrize("time", ["auto", "header"])
def test_only_repeated_zero_stamps_fall_back_to_arrival(time):
    unstamped, simulated = reader(time=time), reader(time=time)
    stamps = [unstamped.read(Message(header=header(0)), ARRIVAL + k)[0] for k in range(3)]
    assert stamps == [0, ARRIVAL + 1, ARRIVAL + 2]
    assert "always zero" in unstamped.note
    laps = [0, 1, 2, 0, 1]
    assert [simulated.read(Message(header=header(0, k)), ARRIVAL)[0] for k in laps] == laps
    assert simulated.note == ""
