"""gfrls_apply writes only what the one named estimator says now, and only to one node."""

import itertools
import signal

import pytest
import rclpy
from std_msgs.msg import Float64MultiArray
from support.applying import APPLY, CONTROLLER, Stack, target
from support.feeding import TWO, rows, sender

from gfrls_ros import Snapshot

ERROR = bytes([2])


def test_two_estimators_or_two_controllers_of_one_name_get_no_write(bench):
    stack = Stack(bench, targets={"a": target("gain", period=0.1)})
    twin = bench.start(TWO, "-r", "sample:=other")
    send_other, data = sender(bench, "other"), itertools.cycle(rows(999, truth=[0.4, -1]))
    bench.node.create_timer(0.005, lambda: send_other(next(data)))
    stack.stream()
    flags = bench.flags()
    bench.until(lambda: flags().count(True) >= 2)
    assert stack.said("estimator", "2 nodes are named").level == ERROR
    assert bench.set("automatic", True, APPLY).successful
    assert f"2 nodes are named {bench.namespace}/gfrls" in stack.ask().message

    other_controller = bench.start_beside(CONTROLLER)
    clash = f"2 nodes are named {bench.namespace}/controller"
    assert stack.said("a", clash).level == ERROR
    bench.stop(twin)
    stack.said("estimator", "estimates come from")
    assert clash in stack.ask().message
    assert not stack.writes()

    bench.stop(other_controller)
    bench.until(stack.writes)
    assert stack.get("gain") == pytest.approx(2, abs=0.05)


def recorded_snapshots(bench):
    estimator = bench.start(TWO)
    heard = bench.listen("gfrls/snapshot")
    bench.feed(sender(bench), rows(300), heard)
    bench.stop(estimator)
    return [each for each in heard if Snapshot.from_message(each).trusted]


def test_recorded_snapshots_are_not_written(bench):
    recording = recorded_snapshots(bench)
    stack = Stack(bench, None, automatic=True, targets={"a": target("gain", period=0.1)})

    def play(name, messages):
        node = rclpy.create_node(name, namespace=bench.namespace, context=bench.context)
        publisher = node.create_publisher(Float64MultiArray, "gfrls/snapshot", 10)
        timer = bench.node.create_timer(0.02, lambda: publisher.publish(next(messages)))
        return lambda: (timer.cancel(), node.destroy_node())

    stop = play("rosbag2_player", itertools.cycle(recording))
    assert stack.said("estimator", "/rosbag2_player, and not from").level == ERROR
    assert not stack.ask().success
    stop()
    # Under the estimator's own name, the stamps must still advance, and never go back.
    stop = play("gfrls", itertools.repeat(recording[-1]))
    stack.said("estimator", "do not advance")
    assert not stack.ask().success
    stop()
    play("gfrls", itertools.cycle(recording[-2:]))
    stack.said("estimator", "have gone back")
    assert not stack.ask().success
    assert (stack.get("gain"), stack.writes()) == (1.0, [])


def test_a_value_is_withdrawn_at_once_though_the_models_flag_is_down_already(bench):
    settings = {"bounds.tolerance": [0.5, 1e-9], "timing.timeout": 100}
    stack = Stack(bench, settings, max_age=100, targets={"a": target("gain")})
    flags, heard = bench.flags(), bench.listen("gfrls/snapshot")
    withdrawals = [
        (
            lambda: bench.set("estimator.enabled", False),
            lambda: bench.set("estimator.enabled", True),
        ),
        (lambda: bench.transition("deactivate"), lambda: bench.transition("activate")),
        (lambda: bench.call("gfrls/reset"), None),
        (lambda: bench.call("gfrls/reset_covariance"), None),
        (lambda: bench.set("bounds.limits", ["a < 1"]), lambda: bench.set("bounds.limits", "[]")),
    ]

    def has_used_all_samples():
        count = len(heard)
        bench.settle()  # the node takes a queued sample, if there is one, before it answers
        return len(heard) == count

    for withdraw, resume in withdrawals:
        stack.stream()
        bench.until(lambda: stack.ask("preview").success)
        stack.pause()
        bench.until(has_used_all_samples)
        withdraw()
        bench.until(lambda: Snapshot.from_message(heard[-1]).withdrawn)
        last = Snapshot.from_message(heard[-1])
        assert (last.trusted, last.trusted_values(), last.bound) == (False, {}, None)
        assert "has withdrawn its values" in stack.ask().message
        if resume:
            resume()
    assert (flags(), stack.get("gain")) == ([False], 1.0)


def test_the_value_of_an_estimator_that_has_ended_is_not_written(bench):
    stack = Stack(bench, max_age=100, targets={"a": target("gain")})
    stack.stream()
    stack.said("a", "waits for ~/apply")
    bench.stop(stack.estimator, signal.SIGTERM)
    assert stack.said("estimator", "is not running").level == ERROR
    assert not stack.ask().success
