"""The node among others, and on installs that differ from ours."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import rclpy
from geometry_msgs.msg import TransformStamped
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from support.feeding import TRUTH, TWO, rows, sender, table
from support.ros import ODD_NODE

from gfrls_ros import Estimator, Snapshot
from gfrls_ros.settings import read_file
from gfrls_ros.signals.inputs import ByName, Field, Input
from gfrls_ros.signals.timing.fields import FieldReader

KEYS = ["/**", "/arm/gfrls", "/arm/*", "/**/gfrls", "/arm/other"]
LINES = ["bounds: {{window: {}}}", "bounds.horizon: {}", "subscriptions: {{depth: {}}}"]


@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(
    blocks=st.lists(
        st.tuples(st.sampled_from(KEYS), st.lists(st.sampled_from(LINES), min_size=1, max_size=4)),
        max_size=5,
    )
)
def test_repeated_blocks_and_keys_are_read_as_rcl_reads_them(bench, blocks):
    path, numbers = bench.folder / "repeats.yaml", iter(range(1, 99))
    path.write_text(
        "".join(
            f"{key}:\n  ros__parameters:\n"
            + "".join(f"    {line.format(next(numbers))}\n" for line in lines)
            for key, lines in [("/**", LINES[:1]), *blocks]
        )
    )
    node = rclpy.create_node(
        "gfrls",
        namespace="/arm",
        context=bench.context,
        cli_args=["--ros-args", "--params-file", str(path)],
        automatically_declare_parameters_from_overrides=True,
        start_parameter_services=False,
    )
    by_rcl = {k: each.value for k, each in node.get_parameters_by_prefix("").items() if "." in k}
    node.destroy_node()
    assert read_file(path, "/arm/gfrls") == by_rcl


def test_a_file_for_another_name_is_named_even_beside_a_preset(bench):
    path = bench.folder / "mine.yaml"
    path.write_text("gfrls_node:\n  ros__parameters: {forgetting.factor: 0.5}\n")
    process = bench.start("gfrls", "--params-file", str(path), "-p", "mode:=3", "-p", "timeout:=1")
    assert f"are for /gfrls_node, but this node is {bench.namespace}/gfrls" in process.output()


@pytest.mark.parametrize("lack", ["the package", "its compiled part"])
def test_a_topic_whose_type_is_not_installed_names_the_package(bench, lack):
    package = bench.folder / "path" / "nav_msgs"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    if lack == "its compiled part":
        original = sys.modules["nav_msgs.msg"].__path__[0]
        (package / "msg").symlink_to(original)
    bench.node.create_publisher(Odometry, "odom", 1)
    process = bench.start(
        {"model.equations": "o.twist.twist.linear.x = theta", "inputs.o.topic": "odom"},
        env={**os.environ, "PYTHONPATH": f"{package.parent}:{os.environ.get('PYTHONPATH', '')}"},
    )
    bench.until_said("inputs", "Install the package nav_msgs, or source")
    assert bench.stop(process) == 0
    assert "Traceback" not in process.output()


def test_the_default_executor_takes_over_when_the_wait_set_changes_and_nothing_is_lost(bench):
    process = bench.start(TWO, command=[*ODD_NODE, "wait_set"])
    estimates, data = bench.listen("gfrls/estimate"), rows(200)
    bench.feed(sender(bench), data, estimates)
    assert np.array_equal(table(estimates), Estimator(2).run(data[:, :2], data[:, 2]).theta)
    assert process.output().count("the default executor takes over") == 1
    assert bench.stop(process) == 0


def test_without_sequence_numbers_losses_mispair_nothing_and_widen_the_interval(bench):
    drift, rng = 1e-3, np.random.default_rng(0)
    bounds = {"measurement_noise": 1e-3, "regressor_noise": 0, "parameter_norm": 10}
    bench.start(
        {"forgetting.factor": 0.8, "bounds": {**bounds, "parameter_drift": drift}},
        command=[*ODD_NODE, "humble"],
    )
    heard, halves = (
        bench.listen("gfrls/snapshot"),
        (sender(bench, "regressor"), sender(bench, "measurement")),
    )
    steps, whole = iter(range(400)), []

    def publish():
        if (k := next(steps, None)) is not None:
            phi = rng.choice([-1, 1]) * rng.uniform(1, 2)
            kept = (rng.random(2) < 0.8) & (k % 150 < 100) | (k < 20 or k > 390)
            for send, value, is_kept in zip(
                halves, (phi, phi * (1 + drift * k)), kept, strict=True
            ):
                if is_kept:
                    send(value)
            whole.extend([k] * int(kept.all()))
            # A late timer would catch up, and times cannot tell two steps that close from one.
            timer.reset()

    timer = bench.node.create_timer(0.01, publish)
    bench.until(lambda: whole and whole[-1] == 399)
    bench.until_said("estimate", "stale")
    found = [Snapshot.from_message(message) for message in heard]
    assert len(found) > 0.8 * len(whole)
    # A mispair, or a loss that is not allowed for, would contradict the declared bounds.
    assert all(each.bound is not None for each in found)
    assert max(each.bound[0] for each in found[20:]) > 25 * drift
    assert abs(found[-1].theta[0] - 1 - drift * 399) < found[-1].bound[0]


def test_a_presets_constant_is_set_from_the_command_line(bench):
    bench.start(
        "joint", "-p", "model.constants.joint:=knee", "-p", "model.constants.effort_gain:=2"
    )
    assert bench.get("model.constants.effort_gain") == 2
    joints = bench.publisher("joint_states", JointState)
    bench.node.create_timer(
        0.01, lambda: joints.publish(JointState(name=["hip"], velocity=[1.0], effort=[1.0]))
    )
    bench.until_said("inputs", "no element named 'knee'")


def test_rclpys_transforms_are_found_by_frame():
    # tf2_msgs has no wheel, so its one field stands in for it.
    field = Field(("transforms", ByName("base"), "transform", "translation", "x"))
    reader, base = FieldReader(Input("tf", "/tf"), [field]), TransformStamped(child_frame_id="base")
    base.header.stamp.sec, base.transform.translation.x = 7, 3.0
    message = SimpleNamespace(transforms=[TransformStamped(child_frame_id="bases")])
    assert reader.is_for_others(message)
    assert "Did you mean 'bases'?" in reader.absent_frame
    message.transforms.append(base)
    assert not reader.is_for_others(message) and not reader.absent_frame
    assert reader.read(message, 0) == (7 * 10**9, [3.0])


def test_two_estimators_in_one_namespace_each_take_their_own_forgetting_factor(bench):
    model = {
        "model.equations": "j.effort[0] = theta * j.velocity[0]",
        "inputs.j": {"topic": "joint_states", "type": "sensor_msgs/msg/JointState"},
        "inputs.forgetting_factor.topic": "~/forgetting_factor",
        "forgetting": {"method": "variable_rate", "rule": "external"},
    }
    factors = {"left": 0.9, "right": 0.8}
    processes = [bench.start(model, name=name) for name in factors]
    for name, factor in factors.items():
        bench.publisher(f"{name}/forgetting_factor", Float64).publish(Float64(data=factor))
        bench.until_value("inputs", "forgetting_factor.used", 1, name)
    joints = bench.publisher("joint_states", JointState, subscribers=2)
    bench.node.create_timer(
        0.01, lambda: joints.publish(JointState(velocity=[1.0], effort=[TRUTH[0]]))
    )
    for name, factor in factors.items():
        bench.until_value("covariance", "forgetting_factor", factor, name)
    assert not any("no equation reads" in each.output() for each in processes)
