"""The node on the topics that a robot already publishes."""

import numpy as np
import pytest
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Point, PointStamped
from rcl_interfaces.msg import IntegerRange
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

PX4_QOS = QoSProfile(
    depth=1000,
    reliability=ReliabilityPolicy.BEST_EFFORT,
    durability=DurabilityPolicy.TRANSIENT_LOCAL,
)
LINE = {
    "model.parameters": ["k"],
    "model.equations": ["p.point.y = k * p.point.x"],
    "inputs.p.topic": "points",
}


def point(k, slope=3.0, z=0.0):
    message = PointStamped(point=Point(x=np.sin(k) + 2, y=slope * (np.sin(k) + 2), z=z))
    message.header.stamp.sec, message.header.stamp.nanosec = divmod((100 + k) * 10**7, 10**9)
    return message


def test_a_topic_that_appears_late_is_named_until_then_and_its_type_is_found(bench):
    bench.start(LINE)
    estimates = bench.listen("gfrls/estimate")
    bench.publisher("pointz", PointStamped, subscribers=0)
    status = bench.until_said("inputs", "points is silent: nothing publishes it", "/pointz?")
    assert status.level >= bytes([1])
    bench.feed(
        bench.publisher("points", PointStamped).publish, list(map(point, range(20))), estimates
    )
    assert estimates[-1].data[0] == pytest.approx(3)


def test_a_gap_after_an_odd_number_of_samples_is_counted_and_the_node_goes_on(bench):
    bench.start(LINE)
    estimates, publisher = bench.listen("gfrls/estimate"), bench.publisher("points", PointStamped)
    bench.feed(publisher.publish, [point(k) for k in (*range(51), *range(150, 200))], estimates)
    bench.until_value("inputs", "p.gaps", 1)
    assert estimates[-1].data[0] == pytest.approx(3)


def test_an_index_keeps_to_its_joint_beside_a_gripper_even_after_a_new_gate(bench):
    equation = "j.effort[0] = k * j.velocity[0]"
    bench.start({**LINE, "model.equations": [equation], "inputs.j.topic": "joints"})
    estimates, publisher = bench.listen("gfrls/estimate"), bench.publisher("joints", JointState)

    def publish(k):
        for name, slope in (("finger", -5), ("elbow", 3))[k == 0 :]:
            speed = point(k).point.x
            publisher.publish(
                JointState(
                    header=point(k).header, name=[name], velocity=[speed], effort=[slope * speed]
                )
            )

    bench.feed(publish, range(30), estimates)
    assert bench.set("model.gate", "j.velocity[0] > 0").successful
    bench.feed(publish, range(30, 60), estimates)
    bench.until_said("inputs", "keeps to 'elbow'", "finger", '["elbow"]')
    assert estimates[-1].data[0] == pytest.approx(3)


def test_a_px4_style_publisher_with_microseconds_in_a_field_works_by_default(bench):
    # Any type without a header serves: `step` holds the time.
    bench.start(
        {
            "model.parameters": ["k"],
            "model.equations": ["r.to_value = k * d(r.from_value)"],
            "inputs.r": {"topic": "range", "time": "step:us"},
        }
    )
    stamped = bench.listen("gfrls/estimate_stamped", JointState)
    publisher = bench.publisher("range", IntegerRange, PX4_QOS)
    for k in range(30):
        publisher.publish(
            IntegerRange(from_value=5 * k, to_value=1000, step=7_000_000 + 10_000 * k)
        )
    bench.until(lambda: len(stamped) == 29)
    assert stamped[-1].position[0] == pytest.approx(2)
    assert (stamped[-1].header.stamp.sec, stamped[-1].header.stamp.nanosec) == (7, 290_000_000)


def test_a_header_that_is_always_zero_falls_back_to_arrival(bench):
    bench.start(LINE)
    estimates = bench.listen("gfrls/estimate")
    messages = [PointStamped(point=point(k).point) for k in range(30)]
    publisher = bench.publisher("points", PointStamped)
    bench.node.create_timer(0.01, lambda: messages and publisher.publish(messages.pop()))
    bench.until(lambda: len(estimates) >= 25 and bench.value("inputs", "p.note"))
    assert estimates[-1].data[0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("asked", "offered", "policy"),
    [("reliable", PX4_QOS, "reliability"), ("transient_local", 10, "durability")],
)
def test_a_forced_qos_mismatch_is_named_with_topic_and_policy(bench, asked, offered, policy):
    bench.start({**LINE, "inputs.p.qos": asked})
    bench.publisher("points", PointStamped, offered, subscribers=0)
    bench.until_said("inputs", f"/points has a QoS mismatch in {policy}", "inputs.p.qos")


def test_a_wrong_type_and_a_misspelt_field_are_named(bench):
    bench.start(
        {
            **LINE,
            "model.equations": ["p.pont.y = k * q.data"],
            "inputs.q": {"topic": "scale", "type": "std_msgs/Float64"},
        }
    )
    bench.publisher("scale", KeyValue, subscribers=0)
    bench.publisher("points", PointStamped).publish(point(0))
    bench.until_said("inputs", "carries diagnostic_msgs/msg/KeyValue", "pont", "point")


def test_a_second_input_that_stops_is_named_and_clears_the_flag(bench):
    bench.start(
        {
            "model.parameters": ["k"],
            "model.equations": ["y.data = k * x.data"],
            "inputs": {"x": {"topic": "x"}, "y": {"topic": "y"}},
            "timing.timeout": 0.5,
        }
    )
    flags = bench.flags()
    x, y = bench.publisher("x", Float64), bench.publisher("y", Float64)
    x_timer = bench.node.create_timer(0.005, lambda: x.publish(Float64(data=2.0)))
    rng = np.random.default_rng(0)
    bench.node.create_timer(0.005, lambda: y.publish(Float64(data=rng.normal(6, 0.01))))
    bench.until(lambda: flags()[-1])
    x_timer.cancel()
    bench.until(lambda: not flags()[-1])
    assert "/y has been silent" not in bench.until_said("inputs", "/x has been silent").message


def test_the_gate_changes_live_and_may_read_another_input(bench):
    bench.start(
        {**LINE, "inputs.armed": {"topic": "armed", "time": "receive"}, "inputs.p.time": "receive"}
    )
    estimates, points = bench.listen("gfrls/estimate"), bench.publisher("points", PointStamped)
    assert "^" in bench.set("model.gate", "p.point.z >").reason
    assert bench.set("model.gate", "p.point.z > 0").successful
    points.publish(point(0, slope=50))
    bench.until_value("inputs", "samples.dropped.gated", 1)
    assert bench.set("model.gate", "armed.data > 0").successful
    bench.publisher("armed", Float64).publish(Float64(data=1.0))
    bench.until_value("inputs", "armed.received", 1)
    bench.feed(points.publish, [point(1)], estimates)
    assert [each.data[0] for each in estimates] == [pytest.approx(3)]


def test_a_looped_bag_gives_the_same_second_lap(bench):
    bench.start(
        {**LINE, "model.equations": ["d(p.point.y) = k * d(p.point.x)"], "model.lowpass_hz": 5}
    )
    estimates, points = bench.listen("gfrls/estimate"), bench.publisher("points", PointStamped)
    lap = [point(k, slope=3 + k / 100) for k in range(200)]
    for message in lap + lap:
        points.publish(message)
    bench.until(lambda: len(estimates) == 2 * 199)
    assert estimates[199:] == estimates[:199]


def test_a_non_linear_parameter_goes_by_name_and_the_plain_arrays_keep_their_length(bench):
    model = {"model.equations": ["p.point.z = k * p.point.x^power"]}
    bench.start({**LINE, **model, "model.nonlinear.power": [0.5, 1, 4]})
    estimates = bench.listen("gfrls/estimate")
    named = bench.listen("gfrls/estimate_stamped", JointState)
    trusted = bench.listen("gfrls/trusted_estimate", JointState)
    noise = np.random.default_rng(0).normal(0, 0.01, 300)
    points = [point(k, z=3 * (np.sin(k) + 2) ** 2.5 + noise[k]) for k in range(300)]
    bench.feed(bench.publisher("points", PointStamped).publish, points, estimates)
    bench.until(lambda: len(named) == 300 and trusted and "power" in trusted[-1].name)
    assert list(estimates[-1].data) == pytest.approx([3], rel=0.01)
    assert named[-1].name == ["k", "power"]
    assert list(named[-1].position) == pytest.approx([3, 2.5], rel=0.01)
    bench.until_said("robustness", "do not apply with model.nonlinear")
