"""gfrls_apply moves gently, and can go back."""

import itertools
import time
from array import array

import numpy as np
import pytest
import rclpy
from std_msgs.msg import Float64MultiArray, MultiArrayDimension
from support.applying import APPLY, Stack, target

from gfrls_ros import Snapshot
from gfrls_ros.diagnostics.report import Quantity
from gfrls_ros.monitors.doubts import Doubt


def test_steps_are_limited_on_the_way_there_to_the_fallback_and_back_to_the_start(bench):
    guards = {"max_step": 0.3, "period": 0.2, "fallback": 1.1, "fallback_after": 1.0}
    stack = Stack(bench, targets={"a": target("gain", min=1.1, min_change=0.05, **guards)})
    assert "nothing to put back" in stack.ask("revert").message
    stack.stream()
    stack.said("a", "waits for ~/apply")
    assert "as a step towards" in stack.ask().message
    assert stack.get("gain") == pytest.approx(1.3)
    assert bench.set("automatic", True, APPLY).successful
    bench.until(lambda: stack.get("gain") > 1.95)

    doubted_at, count = time.time(), len(stack.writes())
    assert bench.set("bounds.limits", ["a < 1"]).successful
    stack.said("a", "is at its fallback, 1.1, since a is not trusted")
    assert stack.get("gain") == 1.1
    assert next(t for t, old, new in stack.writes()[count:] if new < old - 0.1) > doubted_at + 1

    assert bench.set("bounds.limits", "unset").successful
    bench.until(lambda: stack.get("gain") > 1.95)
    count, answer = len(stack.writes()), stack.ask("revert")
    assert answer.success
    assert "is back at 1.0" in answer.message
    assert (stack.get("gain"), bench.get("automatic", APPLY)) == (1.0, False)
    times, old, new = np.transpose(stack.writes())
    assert np.abs(new - old).max() <= 0.3
    assert np.array_equal(old[1:], new[:-1])
    assert times[-1] - times[count] > 0.4  # four steps, a period apart
    stack.said("a", "waits for ~/apply")
    assert stack.get("gain") == 1.0


def test_a_fallback_needs_automatic_and_an_earlier_write_and_waits_for_no_other_target(bench):
    guards = {"fallback": 0.5, "fallback_after": 0.0, "period": 0.05, "min_change": 0.1}
    targets = {"a": target("gain", **guards), "b": target("other", "-3 * b", min_change=0.1)}
    stack = Stack(bench, automatic=True, targets=targets)
    stack.said("a", "nothing is written", "no estimate yet")
    assert not stack.ask("preview").success
    assert stack.get("gain") == 1.0
    stack.stream()
    bench.until_value("b", "writes", 1, APPLY)
    assert bench.set("automatic", False, APPLY).successful
    bench.stop(stack.estimator)
    stack.said("a", "nothing is written", "not running")
    assert not stack.ask().success
    assert stack.get("gain") == pytest.approx(2, abs=0.1)
    assert bench.set("automatic", True, APPLY).successful
    stack.said("a", "is at its fallback")
    assert (stack.get("gain"), stack.get("other")) == (0.5, pytest.approx(3, abs=0.1))


def snapshot_message(stamp, trusted):
    parameters = {name: Quantity(2.0, 0.01, None, trusted) for name in ("a", "present")}
    parts = Snapshot(stamp, Doubt(0), parameters, {}, np.eye(2)).parts()
    message = Float64MultiArray(data=array("d", itertools.chain(*parts.values())))
    message.layout.dim = [MultiArrayDimension(label=k, size=len(v)) for k, v in parts.items()]
    return message


def test_one_doubted_sample_in_a_burst_breaks_the_dwell(bench):
    # `present` is a parameter of this estimator, so it keeps that meaning.
    targets = {"a": target("gain", "a + present", dwell=1.5)}
    stack = Stack(bench, None, automatic=True, targets=targets)
    node = rclpy.create_node("gfrls", namespace=bench.namespace, context=bench.context)
    publisher, stamps = (
        node.create_publisher(Float64MultiArray, "~/snapshot", 100),
        itertools.count(),
    )
    doubts = []

    def send(trusted=True):
        publisher.publish(snapshot_message(next(stamps), trusted))

    def burst():
        if len(doubts) < 6:
            doubts.append(time.time())
            for trusted in (True, False, True, True, True):
                send(trusted)

    stack.said("a", "has sent no estimate yet")
    bench.node.create_timer(0.02, send)
    bench.node.create_timer(0.5, burst)
    stack.said("a", "dwell asks for 1.5")
    ((written_at, _, value),) = bench.until(stack.writes)
    assert (len(doubts), value) == (6, 4.0)
    assert written_at > doubts[-1] + 1.5
    node.destroy_node()
