"""Two sources on one input."""

import itertools
import math

import pytest
from sensor_msgs.msg import JointState
from support.applying import APPLY, CONTROLLER, start_apply, target
from support.ros import ODD_NODE

from gfrls_ros import Snapshot
from gfrls_ros.nodes.rivals import Rivals

MODEL = {
    "model.parameters": ["a"],
    "model.equations": "j.effort[0] = a * j.velocity[0]",
    "inputs.j.topic": "joint_states",
    "forgetting.factor": 0.9,
}
MS = 10**6


def joint(step, slope, ahead=0.0, name="elbow"):
    speed = math.sin(step / 5) + 2
    message = JointState(name=[name], velocity=[speed], effort=[slope * speed + step % 3 * 1e-3])
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(10**9 + step * 10 * MS + round(ahead * 1e9), 10**9)
    return message


@pytest.mark.parametrize(
    ("ahead", "command"), [(100.0, None), (0.004, None), (0.03, [*ODD_NODE, "humble"])]
)
def test_a_second_source_of_the_joints_is_never_trusted_or_written(bench, ahead, command):
    if not bench.has_sequence_numbers():
        ahead = max(ahead, 0.03)  # only its stamps can show it
    bench.start_beside(CONTROLLER)
    start_apply(bench, automatic=True, targets={"a": target("gain", period=0.05)})
    bench.start(MODEL, command=command)
    heard, steps = bench.listen("gfrls/snapshot"), itertools.count()
    robot, gripper, rival = (
        bench.node.create_publisher(JointState, "joint_states", 99) for _ in "123"
    )
    speakers = [(robot, 2.0, 0.0, "elbow")]

    def publish():
        step = next(steps)
        for publisher, *rest in speakers:
            publisher.publish(joint(step, *rest))

    bench.node.create_timer(0.01, publish)
    bench.until(lambda: heard)
    speakers.append((gripper, 9.0, -0.5, "finger"))
    bench.until(lambda: int(bench.value("a", "writes", APPLY) or 0) > 3)

    speakers.append((rival, 5.0, ahead, "elbow"))
    bench.until_said("inputs", f"two sources take turns on {bench.namespace}/joint_states")
    bench.until_said("estimate", "stale")
    assert not bench.call(f"{APPLY}/apply").success
    speakers.pop()
    bench.until(lambda: bench.call(f"{APPLY}/apply").success)
    trusted = [Snapshot.from_message(each).trusted_values().get("a", 2) for each in heard]
    assert trusted == pytest.approx([2] * len(heard), rel=0.05)
    assert bench.get("gain", "controller") == pytest.approx(2, rel=0.01)


def verdicts(messages, has_several=True):
    """For (number, stamp, values) every 10 ms."""
    rivals = Rivals(True, lambda: has_several)
    return [rivals.follow(n, t, k * 10 * MS, values) for k, (n, t, values) in enumerate(messages)]


def line(count, start=0, first=1, values=(1.0,)):
    return [(first + k, (start + 10 * k) * MS, values) for k in range(count)]


def in_turn(*lines):
    return list(itertools.chain(*zip(*lines, strict=True)))


@pytest.mark.parametrize(
    "messages",
    [
        pytest.param(line(50, first=900) + line(50, 500), id="a handover"),
        pytest.param([(k + 1, k % 30 * 10 * MS, (1.0,)) for k in range(200)], id="short laps"),
        pytest.param([(k + 1, (k ^ 1) * 10 * MS, (1.0,)) for k in range(99)], id="shuffled stamps"),
        pytest.param(
            in_turn(line(50, 0, 900, (1.0, math.nan)), line(50, 900, 1, (math.nan, 1.0))),
            id="other joints",
        ),
    ],
)
def test_one_source_at_a_time_is_no_rival(messages):
    assert not any(verdicts(messages))


def test_two_clocks_behind_one_publisher_are_rivals_until_one_has_been_silent_for_two_seconds():
    both = in_turn(line(20), line(20, 5000)) + line(300, 200)
    found = verdicts([(k + 1, *rest) for k, (_, *rest) in enumerate(both)], has_several=False)
    assert found == [False] * 4 + [True] * 237 + [False] * 99
