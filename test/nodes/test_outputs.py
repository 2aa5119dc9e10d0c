"""`~/trusted_estimate`, `~/snapshot`, the console, and what tools see of the node."""

import numpy as np
import pytest
from rcl_interfaces.srv import DescribeParameters
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from sensor_msgs.msg import JointState
from support.feeding import BOUNDS, TRUTH, TWO, rows, sender
from support.ros import LATCHED

from gfrls_ros import Pipeline, Snapshot


def nanoseconds(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


@pytest.mark.parametrize("outputs", [[], ["ratio = a / b", "never = 1 / (a - a * 1) + b"]])
def test_a_snapshot_holds_one_samples_numbers_and_trusted_values_follow_its_flags(bench, outputs):
    settings = {**TWO, **BOUNDS, "model.outputs": outputs}
    bench.start(settings)
    heard = bench.listen("gfrls/snapshot")
    trusted = bench.listen("gfrls/trusted_estimate", JointState, LATCHED)
    data = np.vstack((rows(300), rows(100, 1, [4.0, -1.0])))
    bench.feed(sender(bench), data, heard, ahead=1)
    pipeline = Pipeline(settings)
    pipeline.keep_error_covariance = True
    expected = pipeline.run(data[:, :2], data[:, 2])
    found = [Snapshot.from_message(message) for message in heard]
    for key in ("theta", "std", "error_covariance", "trusted", "doubts"):
        assert np.array_equal([getattr(each, key) for each in found], getattr(expected, key)), key
    bounds = [[np.nan] * 2 if each.bound is None else each.bound for each in found]
    assert np.array_equal(bounds, expected.bound, equal_nan=True)
    assert found[299].bound is not None and found[-1].bound is None
    assert all(np.isfinite(message.data).all() for message in heard)
    flags = [[each[name].trusted for name in each.names] for each in found]
    assert np.array_equal(flags, expected.concerns == 0)
    assert found[-1].outputs == {k: v for k, v in pipeline.report().outputs.items() if v.value}

    wanted = {each.stamp: each.trusted_values() for each in found if each.trusted_values()}
    assert 100 < len(wanted) < 300
    bench.until(lambda: trusted and nanoseconds(trusted[-1]) == found[299].stamp)
    for message in trusted:
        values = dict(zip(message.name, message.position, strict=True))
        assert values == wanted[nanoseconds(message)]
    assert trusted[-1].name == ["a", "b", "ratio"][: 2 + bool(outputs)]


def test_a_late_subscriber_gets_the_last_trusted_values_and_no_others(bench):
    bench.start({**TWO, "bounds.tolerance": [0.5, 1e-9], "timing.timeout": 0.5})
    stamped, send = bench.listen("gfrls/estimate_stamped", JointState), sender(bench)
    bench.feed(send, rows(300), stamped)
    bench.until_said("estimate", "stale")
    heard = bench.listen("gfrls/trusted_estimate", JointState, LATCHED)
    (last,) = bench.until(lambda: heard)
    assert (last.name, last.header.stamp) == (["a"], stamped[-1].header.stamp)
    assert list(last.position) == [stamped[-1].position[0]]


def test_the_console_gives_each_change_of_the_flag_and_each_reset_with_its_cause(bench):
    process = bench.start({**TWO, "timing.timeout": 100})
    estimates, flags, send = bench.listen("gfrls/estimate"), bench.flags(), sender(bench)

    def lines(words):
        return sum(words in line for line in process.output().splitlines())

    def earn_trust():
        bench.feed(send, rows(150), estimates)
        bench.until(lambda: flags()[-1] and process.output().endswith(": trusted\n"))

    earn_trust()
    assert bench.set("bounds.limits", ["a < 1"]).successful
    assert bench.set("bounds.limits", "unset").successful
    earn_trust()
    assert bench.set("estimator.enabled", False).successful
    assert bench.set("estimator.enabled", True).successful
    earn_trust()
    assert bench.call("gfrls/reset").success
    for words in ("outside bounds.limits", "not trusted: paused", "~/reset was called"):
        assert lines(words) == 1
    assert lines("]: trusted") == 3
    assert list(estimates[-1].data) == pytest.approx(TRUTH, abs=0.02)


def test_tools_see_ranges_and_a_publishers_qos_can_be_overridden(bench):
    name = f"qos_overrides.{bench.namespace}/gfrls/estimate.publisher"
    bench.start(
        {**TWO, f"{name}.reliability": "best_effort", "qos_overrides./tf.publisher.depth": 5},
        *("-p", f"{name}.durability:=transient_local", "-p", f"{name}.depth:=7"),
    )

    def qos(topic):
        (info,) = bench.until(lambda: bench.node.get_publishers_info_by_topic(f"gfrls/{topic}"))
        return info.qos_profile.reliability, info.qos_profile.durability

    assert qos("estimate") == (ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.TRANSIENT_LOCAL)
    assert qos("std") == (ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
    assert qos("trusted") == (ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)
    for transition in ("deactivate", "cleanup", "configure"):
        assert bench.transition(transition)
    assert bench.get(f"{name}.depth") == 7

    assert bench.set("forgetting.factor", 1).successful
    names = ["forgetting.factor", "subscriptions.depth", "forgetting.memory_seconds"]
    answer = bench.call("gfrls/describe_parameters", DescribeParameters, names=names)
    factor, depth, memory = answer.descriptors
    assert [(each.from_value, each.to_value) for each in factor.floating_point_range] == [(0, 1)]
    assert factor.type == memory.type
    assert (depth.integer_range[0].from_value, depth.integer_range[0].to_value) == (1, 100_000)
    assert not memory.floating_point_range


def test_a_restart_gives_its_cause_on_the_console_and_in_the_status(bench):
    jumping = {"forgetting.method": "none", "bounds.tolerance": 0.1, "estimator.restart_on": "a"}
    process = bench.start({**TWO, **jumping})
    data = np.vstack((rows(300), rows(100, 1, [4.0, -1.0])))
    bench.feed(sender(bench), data, bench.listen("gfrls/estimate"))
    bench.until_value("estimate", "last_restart", "a jumped, and estimator.restart_on names it")
    assert "reset: a jumped, and estimator.restart_on names it" in process.output()
