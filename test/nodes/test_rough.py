"""A joint that is pushed, switched off, and colder in the morning."""

import numpy as np
from sensor_msgs.msg import JointState
from support.feeding import table
from support.machines import swing

WARM, COLD = np.array([0.5, 0.8, 0.6, 0.5]), np.array([0.5, 1.2, 0.6, 0.5])


def joint_states(rng, truth, start, seconds, push=0.0):
    t, q = (
        np.arange(100 * start, 100 * (start + seconds)),
        swing(np.random.default_rng(0), 0.2, 0.7),
    )
    speed = q(t / 100, 1)
    effort = np.c_[q(t / 100, 2), speed, np.sign(speed), np.ones(len(t))] @ truth + push
    read = rng.normal(speed, 0.002).round(4), rng.normal(effort, 0.03).round(3)
    for tick, v, u in zip(t.tolist(), *read, strict=True):
        message = JointState(name=["joint"], position=[0.0], velocity=[v], effort=[u])
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(10**7 * tick, 10**9)
        yield message


def play(bench, publisher, messages, name):
    """Publish a second at a time, and wait until the node has taken each."""
    for message in messages:
        publisher.publish(message)
        play.sent[name] = sent = play.sent.get(name, 0) + 1
        if sent % 100 == 0:
            bench.until_value("inputs", "joints.received", sent, name)


def test_a_pushed_joint_keeps_its_estimate_and_a_colder_one_is_not_trusted_too_soon(bench):
    rng, play.sent = np.random.default_rng(0), {}
    arguments = (
        *("-p", f"estimator.state_file:={bench.folder / 'joint.json'}"),
        *("-p", "subscriptions.qos:=reliable", "-p", "timing.timeout:=60.0"),
    )
    process = bench.start(PRESET, *arguments)
    estimates, publisher = (
        bench.listen("gfrls/estimate"),
        bench.publisher("/joint_states", JointState),
    )
    play(bench, publisher, joint_states(rng, WARM, 1, 12), "gfrls")
    bench.until_value("estimate", "trusted", "true")
    settled = len(estimates)
    play(bench, publisher, joint_states(rng, WARM, 13, 3, push=1.5), "gfrls")
    bench.until_said("estimate", "set aside")
    assert bench.value("estimate", "trusted") == "false"
    play(bench, publisher, joint_states(rng, WARM, 16, 3), "gfrls")
    bench.until_value("estimate", "trusted", "true")
    assert abs(table(estimates[settled:]) / WARM - 1).max() < 0.03
    assert bench.stop(process) == 0

    bench.start(PRESET, *arguments, name="morning")
    bench.until_said("state", "went on", name="morning")
    trusted, publisher = (
        bench.listen("morning/trusted_estimate"),
        bench.publisher("/joint_states", JointState),
    )
    play(bench, publisher, joint_states(rng, COLD, 30_000, 30), "morning")
    bench.until(lambda: trusted and abs(trusted[-1].data[1] / COLD[1] - 1) < 0.05)
    assert np.nanmax(abs(table(trusted) / COLD - 1)) < 0.12
