"""Recorded messages through DDS into the node, beside the same ones through replay."""

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from rosbags.highlevel import AnyReader
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from support.data import ROOT, public_data

from gfrls_ros import load_settings
from gfrls_ros.nodes.topics import message_class
from gfrls_ros.replay import replay
from gfrls_ros.settings.table import plain

EXAMPLES = ROOT / "docs" / "examples"


def start(bench, example, *changes):
    """Start the node on an example's YAML, and return the bag's messages with their publishers."""
    config = EXAMPLES / f"turtlebot3_{example}.yaml"
    topics = {source.topic for source in load_settings(config).inputs}
    remaps = [word for topic in (*topics, "/clock") for word in ("-r", f"{topic}:={topic[1:]}")]
    sets = [word for change in ("subscriptions.qos:=reliable", *changes) for word in ("-p", change)]
    bench.start(config, *remaps, *sets)
    with AnyReader([public_data("turtlebot3/drive")]) as bag:
        wanted = [each for each in bag.connections if each.topic in topics]
        kinds = {each.topic: message_class(each.msgtype) for each in wanted}
        publishers = {topic: bench.publisher(topic[1:], kinds[topic], 2000) for topic in topics}
        return [
            (time, publishers[each.topic], deserialize_message(raw, kinds[each.topic]))
            for each, time, raw in bag.messages(wanted)
        ]


def play(bench, messages, speed):
    pending, begin = messages[::-1], bench.node.get_clock().now().nanoseconds

    def publish():
        now = messages[0][0] + (bench.node.get_clock().now().nanoseconds - begin) * speed
        while pending and pending[-1][0] <= now:
            _, publisher, message = pending.pop()
            publisher.publish(message)

    bench.node.create_timer(0.002, publish)
    bench.until(lambda: not pending)


@pytest.mark.parametrize(("example", "k"), [("track", 5.60), ("odometry", 5.63)])
def test_turtlebot_by_yaml_alone_and_equal_to_replay(bench, example, k):
    # The wait is long enough that a busy machine cannot change which messages meet.
    messages = start(bench, example, "timing.max_wait:=3.0")
    heard = bench.listen("gfrls/estimate_stamped", JointState)
    play(bench, messages, 20)
    expected = replay(
        public_data("turtlebot3/drive"),
        EXAMPLES / f"turtlebot3_{example}.yaml",
        changes={"timing.max_wait": 3.0},
        keep_estimates=True,
    ).estimates
    bench.until(lambda: len(heard) >= len(expected["k"]))
    assert heard[-1].position[0] == pytest.approx(k, rel=0.02)
    stamps = [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in heard]
    np.testing.assert_allclose(stamps, expected["time"], rtol=0, atol=1e-6)
    np.testing.assert_allclose([m.position[0] for m in heard], expected["k"], rtol=1e-12)


def test_the_emps_axis_as_joint_states_gives_the_published_values_and_equals_replay(bench):
    log, example = public_data("emps/emps.csv"), EXAMPLES / "emps.yaml"
    expected = replay(log, example, keep_estimates=True).estimates
    bench.start(
        {
            **{name: plain(value) for name, value in load_settings(example).chosen().items()},
            "inputs.axis": {"topic": "axis", "qos": "reliable"},
            "model.signals": [
                "position_m = axis.position[0]",
                "force_N = axis.effort[0]",
                "speed = d(position_m)",
            ],
        }
    )
    heard, flags = bench.listen("gfrls/estimate"), bench.flags()
    publisher, rows = (
        bench.publisher("axis", JointState),
        np.loadtxt(log, delimiter=",", skiprows=1),
    )
    for count, (time, position, force) in enumerate(rows.tolist()):
        message = JointState(name=["screw"], position=[position], effort=[force])
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(
            round((5 + time) * 1e9), 10**9
        )
        publisher.publish(message)
        bench.until(lambda count=count: len(heard) > count - 200)
    bench.until(lambda: len(heard) == len(expected["M"]))
    found = np.array([message.data for message in heard])
    assert found[-1, :3] == pytest.approx([95.109, 203.50, 20.39], rel=0.015)
    np.testing.assert_allclose(
        found.T, [expected[name] for name in ("M", "Fv", "Fc", "offset")], rtol=1e-12
    )
    assert True in flags()


def test_turtlebot_response_by_receive_time(bench):
    messages = start(bench, "response", "use_sim_time:=true")
    heard, clock = bench.listen("gfrls/estimate"), bench.publisher("clock", Clock)
    for time, publisher, message in messages:
        # Each message must meet the clock at its own time, so each waits for the one before.
        now = Clock()
        now.clock.sec, now.clock.nanosec = divmod(time, 10**9)
        clock.publish(now)
        bench.state()
        publisher.publish(message)
        bench.state()
    bench.until(lambda: len(heard) > 1240)
    assert list(heard[-1].data) == pytest.approx([0.627, 0.341], rel=0.02)


def test_the_clock_skew_of_cmd_vel_is_named_under_header_time(bench):
    messages = start(bench, "response", "inputs.wheels.time:=header", "inputs.command.time:=header")
    first = next(index for index, each in enumerate(messages) if each[1].topic == "cmd_vel")
    play(bench, messages[first : first + 90], 1)
    status = bench.until_said("inputs", "cmd_vel", "receive")
    assert abs(float(bench.value("inputs", "command.skew_s"))) == pytest.approx(0.77, abs=0.08)
    assert "clock" in status.message
    assert bench.value("estimate", "trusted") == "false"
