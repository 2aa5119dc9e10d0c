"""A simulated arm over DDS."""

import numpy as np
import pytest
from support import arms
from support.arm_runs import LOAD_CENTRE, baseline, joint_state, picks, play, recording, settings_of

pytestmark = pytest.mark.ros


def stream(bench, run, ahead=400):
    """Publish a run as fast as the node's estimates show that it keeps up."""
    from sensor_msgs.msg import JointState

    publisher = bench.publisher("joint_states", JointState)
    sent = int(bench.value("inputs", "joints.received") or 0)
    for stamp, fields in run.messages():
        publisher.publish(joint_state(stamp, fields))
        if (sent := sent + 1) % 100 == 0:
            least = sent - ahead
            bench.until(lambda n=least: int(bench.value("inputs", "joints.received") or 0) >= n)
    bench.until_value("inputs", "joints.received", sent)


def test_the_urdf_comes_from_its_topic_and_the_node_equals_the_library(bench):
    from std_msgs.msg import String
    from support.ros import LATCHED

    from gfrls_ros.settings import find_file

    bench.start(find_file("arm"), "-p", "subscriptions.qos:=reliable")
    bench.until_said("estimate", "waiting for the arm's URDF on", "robot_description")
    description = bench.publisher("robot_description", String, LATCHED)
    description.publish(String(data="<robot><xacro:arm/></robot>"))
    bench.until_said("estimate", "is a xacro file")
    description.publish(String(data=arms.SIX.urdf()))
    bench.until_said("estimate", "no sample has been used yet")
    estimates, run = bench.listen("gfrls/estimate"), recording("SIX")[:3000]
    stream(bench, run)
    expected = play(settings_of(arms.SIX), run)[1]
    bench.until(lambda: len(estimates) == expected.used.sum())
    assert list(estimates[-1].data) == pytest.approx(expected.theta[-1], rel=1e-9)
    assert bench.transition("deactivate") and bench.transition("cleanup")
    assert bench.transition("configure") and bench.transition("activate")
    bench.until_said("estimate", "no sample has been used yet")  # the latched URDF comes again


def test_a_payload_is_published_while_it_is_trusted(bench):
    from geometry_msgs.msg import InertiaStamped

    from gfrls_ros.settings import find_file

    settings = {
        "arm.urdf": arms.SIX.write(bench.folder),
        "arm.baseline": baseline(bench.folder),
        "subscriptions.qos": "reliable",
        "timing.timeout": 30.0,  # the samples come in bursts here
    }
    flags = [word for name, value in settings.items() for word in ("-p", f"{name}:={value}")]
    bench.start(find_file("arm_payload"), *flags)
    heard = bench.listen("gfrls/payload", InertiaStamped)
    stream(bench, picks()[0][:13500:4])

    def seconds(message):
        return message.header.stamp.sec % 1000 + message.header.stamp.nanosec / 1e9

    bench.until(lambda: heard and seconds(heard[-1]) > 13.4)
    masses = np.array([[seconds(each), each.inertia.m] for each in heard])
    empty, loaded = masses[masses[:, 0] < 7, 1], masses[masses[:, 0] > 8, 1]
    assert len(empty) and empty.max() < 0.1
    assert loaded == pytest.approx(2, rel=0.03)
    centre = heard[-1].inertia.com
    assert (centre.x, centre.y, centre.z) == pytest.approx(LOAD_CENTRE, abs=0.005)
    assert heard[-1].header.frame_id == "tool_link"
