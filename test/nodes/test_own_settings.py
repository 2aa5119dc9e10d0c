"""The effect of the settings that only the node reads."""

import json
import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import ReliabilityPolicy
from support.feeding import TWO, rows, sender
from support.ros import ODD_NODE


def test_a_type_subscribes_before_the_topic_appears_and_the_qos_applies(bench):
    bench.start(
        {
            "model.equations": "a.data = theta * b.data",
            "inputs.a": {"topic": "a", "type": "std_msgs/msg/Float64"},
            "inputs.b.topic": "b",
            "subscriptions.qos": "reliable",
        }
    )
    (known,) = bench.until(lambda: bench.node.get_subscriptions_info_by_topic("a"))
    assert known.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    bench.until_said("inputs", "/b is silent")
    assert not bench.node.get_subscriptions_info_by_topic("b")


@pytest.mark.parametrize("command", [None, [*ODD_NODE, "humble"]], ids=["plain", "humble"])
def test_the_depth_is_how_many_messages_wait_for_a_busy_node(bench, command):
    process = bench.start({**TWO, "subscriptions.depth": 1}, command=command)
    estimates, send = bench.listen("gfrls/estimate"), sender(bench)
    bench.feed(send, rows(1), estimates)
    process.send_signal(signal.SIGSTOP)
    for row in rows(100):
        send(row)
    process.send_signal(signal.SIGCONT)
    if not command and bench.has_sequence_numbers():
        # The stopped node's socket may lose the last ones, and only a later message shows that.
        bench.until(lambda: len(estimates) > 1)
        bench.until_said("estimate", "stale")
        send(rows(1)[0])
        bench.until_value("inputs", "sample.received", 102)
        assert int(bench.value("inputs", "sample.dropped.lost")) > 0
    else:
        bench.until(lambda: len(estimates) > 1)
        bench.until_said("estimate", "stale")
        assert int(bench.value("inputs", "sample.received")) == len(estimates) < 101


def test_the_diagnostics_come_no_sooner_than_their_period(bench):
    bench.start(TWO)
    assert bench.set("diagnostics_period", 0.6).successful
    heard = bench.listen("/diagnostics", DiagnosticArray)

    def stamps():
        own = [each for each in heard if each.status[0].hardware_id == f"{bench.namespace}/gfrls"]
        return [each.header.stamp.sec + each.header.stamp.nanosec / 1e9 for each in own]

    bench.until(lambda: len(stamps()) >= 3)
    assert stamps()[-1] - stamps()[-2] > 0.3  # three times the bench's own period


def test_the_state_is_saved_at_intervals(bench):
    path = bench.folder / "state.json"
    bench.start({**TWO, "estimator.state_file": str(path), "estimator.save_period": 0.1})
    bench.feed(sender(bench), rows(20), bench.listen("gfrls/estimate"))
    bench.until(lambda: path.exists() and json.loads(path.read_text())["steps"] == 20, 8)
