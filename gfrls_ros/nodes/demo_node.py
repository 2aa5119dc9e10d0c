"""The demo's robot as a node: it publishes joint states and prints truth beside the estimate."""

from __future__ import annotations

import math
import shutil
import textwrap
import time

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from gfrls_ros import demo_robot
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.nodes.demo_joint import ControlledJoint
from gfrls_ros.pipeline import Snapshot

_CONNECT_WITHIN = 30.0  # s
_APPLY_WITHIN = 5.0  # s after the estimator, or else the demo runs without gfrls_apply
_LONGEST_TICK = 0.1  # s of simulation
_NEW_METHOD = "exponential_resetting"
_FEEDFORWARD = demo_robot.APPLY_SETTINGS["targets.inertia.parameter"]
_ROW = "{:>5}  {:>7}  {:<16}  {:>10}  {:>9} {:<8}  "


class DemoNode(Node):
    """The simulated robot. `succeeded` is None until the run has ended."""

    def __init__(self) -> None:
        super().__init__("demo_robot")
        self.succeeded: bool | None = None
        self._joint = ControlledJoint()
        self.declare_parameter(_FEEDFORWARD, self._joint.feedforward_inertia)
        self._sent, self._born, self._start = 0, time.monotonic(), 0.0
        self._found_estimator, self._has_apply = math.inf, False
        self._message: Float64MultiArray | None = None
        self._reason, self._squared_errors = "", 0.0
        self._errors: list[float] = []  # RMS of each second, in mrad
        self._joints = self.create_publisher(JointState, "joint_states", 1000)
        self._settings = self.create_client(SetParameters, "gfrls/set_parameters")
        self.create_subscription(Float64MultiArray, "gfrls/snapshot", self._hear_snapshot, 1)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._hear_status, 10)
        self.create_timer(0.01, self._tick)

    def _hear_snapshot(self, message: Float64MultiArray) -> None:
        self._message = message

    def _hear_status(self, message: DiagnosticArray) -> None:
        for status in message.status:
            self._has_apply |= status.name.endswith("gfrls_apply: inertia")
            if status.name.endswith("gfrls: estimate"):
                reason = next(each.value for each in status.values if each.key == "reason")
                self._reason = reason.split(". ")[0]

    def _tick(self) -> None:
        if not self._start:
            self._connect()
            return
        joint, inertia = self._joint, self.get_parameter(_FEEDFORWARD).value
        if inertia != joint.feedforward_inertia:
            _say(f"  -- The controller's inertia is set to {inertia:.3f}.")
            joint.feedforward_inertia = inertia
        # A busy computer slows the simulation down, so that each row shows a fresh estimate.
        now = time.monotonic()
        self._start = max(self._start, now - joint.time - _LONGEST_TICK)
        while joint.time < min(now - self._start, demo_robot.DURATION):
            self._step()
        if joint.time >= demo_robot.DURATION and self.succeeded is None:
            self._conclude()

    def _connect(self) -> None:
        now = time.monotonic()
        if self._joints.get_subscription_count() and self._settings.service_is_ready():
            self._found_estimator = min(self._found_estimator, now)
            if self._has_apply or now - self._found_estimator > _APPLY_WITHIN:
                self._start = now
                _say(
                    "A simulated joint swings under feed-forward control. gfrls_node identifies "
                    "its inertia\nfrom /joint_states, at first without forgetting. "
                    + (
                        "gfrls_apply writes trusted values to the controller."
                        if self._has_apply
                        else "No gfrls_apply runs, so the controller stays as it is."
                    )
                    + "\n\n"
                    + _ROW.format("time", "inertia", "estimate", "controller", "tracking", "error")
                    + "status"
                )
        elif now - self._born > _CONNECT_WITHIN:
            _say("No estimator answers. Run scripts/demo, or ros2 launch gfrls_ros demo.launch.py")
            self.succeeded = False

    def _step(self) -> None:
        joint, rate = self._joint, round(demo_robot.RATE)
        if self._sent == demo_robot.PAYLOAD_TIME * rate:
            _say("  -- The joint picks up a payload.")
        if self._sent == demo_robot.SWITCH_TIME * rate:
            change = Parameter("forgetting.method", value=_NEW_METHOD).to_parameter_msg()
            request = SetParameters.Request(parameters=[change])
            self._settings.call_async(request).add_done_callback(self._hear_answer)
        position, velocity, effort = joint.step().tolist()
        message = JointState(
            name=[demo_robot.JOINT], position=[position], velocity=[velocity], effort=[effort]
        )
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(
            10**9 + round(joint.time * 1e9), 10**9
        )
        self._joints.publish(message)
        self._sent, self._squared_errors = self._sent + 1, self._squared_errors + joint.error**2
        if self._sent % rate == 0:
            self._errors.append(1e3 * math.sqrt(self._squared_errors / rate))
            self._squared_errors = 0.0
            self._print_row()

    def _estimate(self) -> tuple[float, float, bool]:
        """The inertia, its 95 % half-width, and whether it is trusted."""
        if self._message is None:
            return math.nan, math.nan, False
        inertia = Snapshot.from_message(self._message)["inertia"]
        return inertia.value or 0.0, thresholds.SIGMAS_95 * (inertia.std or 0.0), inertia.trusted

    def _print_row(self) -> None:
        joint, error, (value, width, trusted) = self._joint, self._errors[-1], self._estimate()
        row = _ROW.format(
            f"{joint.time:.0f} s",
            f"{joint.inertia:.3f}",
            f"{value:.3f} ± {width:.2g}",
            f"{joint.feedforward_inertia:.3f}",
            f"{error:.1f} mrad",
            "#" * min(round(error / 6), 8),
        )
        status = "trusted" if trusted else f"NOT TRUSTED: {self._reason}"
        room = max(shutil.get_terminal_size((160, 24)).columns - len(row) - 1, 20)
        _say(row + textwrap.shorten(status, room, placeholder=" ..."))

    def _conclude(self) -> None:
        truth, (value, _, trusted) = self._joint.inertia, self._estimate()
        worst, last = max(self._errors), self._errors[-1]
        self.succeeded = trusted and abs(value / truth - 1) < 0.05
        _say("")
        if self._has_apply:
            self.succeeded &= last < 0.2 * worst
            _say(f"The tracking error rose to {worst:.1f} mrad, and ends at {last:.1f}.")
        _say(
            f"The inertia is {truth:.3f} kg m², and the estimate {value:.3f}: "
            + ("right, and trusted." if self.succeeded else "the demo has failed.")
        )

    def _hear_answer(self, answer: Future) -> None:
        result = answer.result().results[0]
        _say(
            f"  -- forgetting.method is set to {_NEW_METHOD} through the parameter service."
            if result.successful
            else f"  -- The change is refused: {result.reason}"
        )


def _say(text: str) -> None:
    print(text, flush=True)
