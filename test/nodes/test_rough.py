"""A joint that is pushed, switched off, and colder in the morning."""

import itertools

import numpy as np
import pytest
from sensor_msgs.msg import JointState
from support.data import ROOT
from support.feeding import table
from support.machines import swing

PRESET = ROOT / "config" / "joint.yaml"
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


def player(bench, name):
    """A function that publishes a second at a time, and waits until the node has taken each."""
    publisher, numbers = bench.publisher("joint_states", JointState), itertools.count(1)

    def play(messages):
        for message, number in zip(messages, numbers, strict=False):
            publisher.publish(message)
            if number % 100 == 0:
                bench.until_value("inputs", "joints.received", number, name)

    return play


def test_a_pushed_joint_keeps_its_estimate_and_a_colder_one_is_not_trusted_too_soon(bench):
    rng = np.random.default_rng(0)
    arguments = (
        *("-p", f"estimator.state_file:={bench.folder / 'joint.json'}"),
        *("-p", "subscriptions.qos:=reliable", "-p", "timing.timeout:=60.0"),
    )
    process = bench.start(PRESET, *arguments)
    estimates, play = bench.listen("gfrls/estimate"), player(bench, "gfrls")
    play(joint_states(rng, WARM, 1, 12))
    bench.until_value("estimate", "trusted", "true")
    settled = len(estimates)
    play(joint_states(rng, WARM, 13, 3, push=1.5))
    bench.until_said("estimate", "set aside")
    assert bench.value("estimate", "trusted") == "false"
    play(joint_states(rng, WARM, 16, 3))
    bench.until_value("estimate", "trusted", "true")
    assert abs(table(estimates[settled:]) / WARM - 1).max() < 0.03
    assert bench.stop(process) == 0

    bench.start(PRESET, *arguments, name="morning")
    bench.until_said("state", "went on", name="morning")
    heard = bench.listen("morning/trusted_estimate", JointState)

    def trusted_frictions():
        values = (dict(zip(each.name, each.position, strict=True)) for each in heard)
        return [each["viscous"] for each in values if "viscous" in each]

    player(bench, "morning")(joint_states(rng, COLD, 30_000, 40))
    bench.until(lambda: trusted_frictions()[-1:] == pytest.approx(COLD[1:2], rel=0.04))
    assert min(trusted_frictions()) > 0.88 * COLD[1]
