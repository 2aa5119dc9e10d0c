"""The recipes of the manual, with the real nodes and a simulated robot in the loop."""

import math
import re
import time

import numpy as np
import pytest
import rclpy
import yaml
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import SetParametersResult
from sensor_msgs.msg import Imu, JointState
from support.applying import APPLY, COMMAND
from support.data import ROOT

PAGE = (ROOT / "docs/apply.md").read_text("utf-8")
FEED_FORWARD = "gains.elbow.ff_velocity_scale"


class Robot:
    """A controller's node with one parameter, and a simulation that runs `speed` times too fast."""

    rate = 100

    def __init__(self, bench, name, parameter, value, speed):
        self.bench, self.value, self.history, self.time = bench, value, [(0.0, value)], 0.0
        self.node = rclpy.create_node(name, namespace=bench.namespace, context=bench.context)
        self.node.declare_parameter(parameter, value)
        self.node.add_on_set_parameters_callback(self._take)
        bench.executor.add_node(self.node)
        self.rng, self.speed, self._steps = np.random.default_rng(0), speed, 0

    def start(self):
        self._last = time.monotonic()
        self.bench.node.create_timer(0.005, self._catch_up)

    def send(self, publisher, message):
        stamp = message.header.stamp
        stamp.sec, stamp.nanosec = divmod(10**9 + round(self.time * 1e9), 10**9)
        publisher.publish(message)

    def sensed(self, value, noise, resolution):
        return round((value + self.rng.normal(0, noise)) / resolution) * resolution

    def is_ahead(self):
        return False

    def _take(self, parameters):
        self.value = parameters[0].value
        self.history.append((self.time, self.value))
        return SetParametersResult(successful=True)

    def _catch_up(self):
        now = time.monotonic()
        self._last = max(self._last, now - 0.1)  # a busy machine slows the simulation down
        while self._last < now and not self.is_ahead():
            self._last += 1 / (self.rate * self.speed)
            self._steps += 1
            self.time = self._steps / self.rate
            self.step()


class DraggedJoint(Robot):
    """Follows two sines under PD control and the feed-forward. Something drags on it for 35 s."""

    viscous, drag_from, drag_until = 0.8, 25.0, 60.0

    def __init__(self, bench, speed):
        super().__init__(bench, "arm_controller", FEED_FORWARD, 0.0, speed)
        self.angle = self.velocity = self.torque = 0.0

    def is_ahead(self):
        """Wait for a starved estimator, which would otherwise be late by the simulation's clock."""
        return self._steps > int(self.bench.value("inputs", "joints.received") or 0) + 2 * self.rate

    def step(self):
        viscous = self.viscous + 0.9 * (self.drag_from < self.time < self.drag_until)
        for t in self.time + np.arange(-10, 0) / 1000:
            wanted = 0.5 * math.sin(2.1 * t) + 0.15 * math.sin(6.7 * t)
            pace = 1.05 * math.cos(2.1 * t) + 1.005 * math.cos(6.7 * t)
            command = self.value * pace + 40 * (wanted - self.angle) + 6 * (pace - self.velocity)
            self.torque += (command - self.torque) * 0.1
            friction = viscous * self.velocity + 0.5 * math.tanh(self.velocity / 0.01)
            self.velocity += (self.torque - friction) / 0.4 / 1000
            self.angle += self.velocity / 1000
        message = JointState(name=["wrist", "elbow"])
        message.velocity = [0.0, self.sensed(self.velocity, 1e-3, 1e-4)]
        message.effort = [0.0, self.sensed(self.torque, 0.02, 1e-3)]
        self.send(self.joints, message)


def drag(bench, speed):
    """Run the feed-forward's recipe, with its times divided by `speed`. Return the joint."""
    path = ROOT / "config/tools/feed_forward.yaml"
    rule = yaml.safe_load(path.read_text())["/**/gfrls_apply"]["ros__parameters"]["targets"]
    times = [
        word
        for key in ("dwell", "period", "fallback_after")
        for word in ("-p", f"targets.friction.{key}:={rule['friction'][key] / speed}")
    ]
    joint = DraggedJoint(bench, speed)
    bench.start_beside(COMMAND, "--params-file", path, "-p", "automatic:=true", *times)
    joint.joints = bench.node.create_publisher(JointState, "joint_states", 1000)
    bench.start("joint", "--params-file", str(path))
    bench.until(joint.joints.get_subscription_count)
    bench.until_said("friction", "no estimate yet", name=APPLY)
    joint.start()
    bench.until(lambda: joint.time > joint.drag_until + 20, 150)
    bench.until(lambda: abs(joint.value / (0.8 * joint.viscous) - 1) < 0.1, 150)
    return joint, rule["friction"]


def test_a_drag_moves_the_feed_forward_in_small_steps_and_it_comes_back(bench):
    joint, rule = drag(bench, speed=5)
    times, values = np.transpose(joint.history)
    assert np.abs(np.diff(values)).max() <= rule["max_step"]
    assert values[times < joint.drag_from][-1] == pytest.approx(0.8 * joint.viscous, rel=0.1)
    assert values[times < joint.drag_until + 8][-1] < joint.viscous
    assert values[times >= joint.drag_until + 8].max(initial=0) < joint.viscous


class Base(Robot):
    """Turns to and fro, until it `rests`. Its tyres slip, so its track is 1.2 times the nominal."""

    rate, nominal, radius, slip = 50, 0.160, 0.033, 1.2

    def __init__(self, bench, name, parameter, speed):
        super().__init__(bench, name, parameter, 1.0, speed)
        self.rests, self.difference = False, 0.0  # of the wheels' speeds, in m/s
        kinds = {"imu": Imu, "odom": Odometry, "joint_states": JointState}
        self.topics = {k: bench.node.create_publisher(kind, k, 1000) for k, kind in kinds.items()}

    def step(self):
        for t in self.time + np.arange(-10, 0) / 500:
            wanted = 0.0 if self.rests else 0.12 * math.sin(0.9 * t) + 0.05 * math.sin(2.3 * t)
            self.difference += (wanted - self.difference) * 0.02
        left, right = (
            self.sensed(k * self.difference / self.radius, 0.01, 0.005) for k in (-0.5, 0.5)
        )
        imu, odometry = Imu(), Odometry()
        imu.angular_velocity.z = self.sensed(
            self.difference / (self.nominal * self.slip), 4e-3, 1e-3
        )
        odometry.twist.twist.angular.z = (right - left) * self.radius / (self.nominal * self.value)
        wheels = JointState(name=["left_wheel_joint", "right_wheel_joint"], velocity=[left, right])
        for publisher, message in zip(self.topics.values(), (imu, odometry, wheels), strict=True):
            self.send(publisher, message)


def recipe(bench, word):
    """The settings file of the manual that has this word."""
    (text,) = (each for each in re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL) if word in each)
    path = bench.folder / "recipe.yaml"
    path.write_text(text)
    return str(path)


def test_the_track_is_applied_with_the_robot_at_rest(bench):
    path = recipe(bench, "diff_drive_controller")
    base = Base(bench, "diff_drive_controller", "wheel_separation_multiplier", speed=3)
    bench.start_beside(COMMAND, "--params-file", path)
    bench.start("diff_drive_track", "--params-file", path)
    base.start()
    bench.until_said("track", "waits for ~/apply", name=APPLY)
    base.rests = True
    bench.until_said("estimate", "stale")
    bench.until_said("estimator", "its last sample stands", name=APPLY)

    assert bench.set("automatic", True, APPLY).successful
    assert bench.call(f"{APPLY}/preview").success
    assert base.value == 1.0  # at rest, only a request writes
    assert bench.set("automatic", False, APPLY).successful
    while "as a step towards" in (answer := bench.call(f"{APPLY}/apply")).message:
        assert answer.success
    assert answer.success
    assert base.value == pytest.approx(base.slip, rel=0.01)

    assert bench.call("gfrls/reset").success
    bench.until_said("track", "nothing is written", name=APPLY)
    assert not bench.call(f"{APPLY}/apply").success


def test_a_correction_of_the_odometry_that_it_is_measured_from_converges_to_the_truth(bench):
    path = recipe(bench, "resets_estimator")
    base = Base(bench, "base_controller", "track_multiplier", speed=8)
    times = "-p", "targets.track.dwell:=0.3", "-p", "targets.track.period:=0.3"
    bench.start_beside(COMMAND, "--params-file", path, "-p", "automatic:=true", *times)
    estimator = bench.start(path)
    base.start()

    def converge():
        bench.until(lambda: base.value > 1.19)
        bench.until_said("track", "is up to date", name=APPLY)
        assert base.value == pytest.approx(base.slip, rel=0.01)

    converge()
    assert max(value for _, value in base.history) < 1.21
    assert estimator.output().count("~/reset was called") == len(base.history) - 1
    # A change by someone else spoils the estimate just as much.
    assert bench.set("track_multiplier", 1.12, "base_controller").successful
    converge()
    assert estimator.output().count("~/reset was called") == len(base.history) - 1
