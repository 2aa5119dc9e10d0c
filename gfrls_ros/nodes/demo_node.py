"""The demo's robot as a node: it publishes joint states and prints truth beside the estimate."""

from __future__ import annotations

import shutil
import textwrap
import time

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray

from gfrls_ros import demo_robot
from gfrls_ros.monitors.thresholds import SIGMAS_95
from gfrls_ros.nodes.status import LATCHED

_CONNECT_WITHIN = 30.0  # s
_NEW_METHOD = "exponential_resetting"


class DemoNode(Node):
    """`succeeded` is None until the run has ended."""

    def __init__(self) -> None:
        super().__init__("demo_robot")
        self.succeeded: bool | None = None
        self._recording = demo_robot.simulate()
        self._sent, self._born, self._start = 0, time.monotonic(), 0.0
        self._inertia = self._std = float("nan")
        self._trusted, self._reason = False, ""
        self._joints = self.create_publisher(JointState, "joint_states", 1000)
        self._settings = self.create_client(SetParameters, "gfrls/set_parameters")
        self.create_subscription(JointState, "gfrls/estimate_stamped", self._hear_estimate, 1)
        self.create_subscription(Float64MultiArray, "gfrls/std", self._hear_std, 1)
        self.create_subscription(Bool, "gfrls/trusted", self._hear_flag, LATCHED)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._hear_status, 10)
        self.create_timer(0.01, self._tick)

    def _hear_estimate(self, message: JointState) -> None:
        self._inertia = message.position[message.name.index("inertia")]

    def _hear_std(self, message: Float64MultiArray) -> None:
        self._std = message.data[0]

    def _hear_flag(self, message: Bool) -> None:
        self._trusted = message.data

    def _hear_status(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name.endswith("gfrls: estimate"):
                reason = next(each.value for each in status.values if each.key == "reason")
                self._reason = reason.split(". ")[0]

    def _tick(self) -> None:
        if not self._start:
            self._connect()
            return
        times = self._recording.time
        while self._sent < len(times) and times[self._sent] <= time.monotonic() - self._start:
            self._step(self._sent)
            self._sent += 1
        if self._sent == len(times) and self.succeeded is None:
            truth = self._recording.truth[-1, 0]
            self.succeeded = self._trusted and abs(self._inertia / truth - 1) < 0.05
            _say(
                f"\nThe inertia is {truth:.3f} kg m², and the estimate {self._inertia:.3f}: "
                + ("right, and trusted." if self.succeeded else "the demo has failed.")
            )

    def _connect(self) -> None:
        if self._joints.get_subscription_count() and self._settings.service_is_ready():
            self._start = time.monotonic()
            _say(
                "A simulated joint swings, and gfrls_node identifies its inertia and friction\n"
                "from /joint_states. It starts without forgetting.\n\n"
                "  time   true inertia   estimate         status"
            )
        elif time.monotonic() - self._born > _CONNECT_WITHIN:
            _say("No estimator answers. Run scripts/demo, or ros2 launch gfrls_ros demo.launch.py")
            self.succeeded = False

    def _step(self, k: int) -> None:
        recording, rate = self._recording, round(demo_robot.RATE)
        message = JointState(
            name=[demo_robot.JOINT],
            position=[float(recording.position[k])],
            velocity=[float(recording.velocity[k])],
            effort=[float(recording.effort[k])],
        )
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(
            10**9 + round(recording.time[k] * 1e9), 10**9
        )
        self._joints.publish(message)
        if k == demo_robot.PAYLOAD_TIME * rate:
            _say("  -- The joint picks up a payload.")
        if k == demo_robot.SWITCH_TIME * rate:
            change = Parameter("forgetting.method", value=_NEW_METHOD).to_parameter_msg()
            request = SetParameters.Request(parameters=[change])
            self._settings.call_async(request).add_done_callback(self._hear_answer)
        if (k + 1) % rate == 0:
            status = "trusted" if self._trusted else f"NOT TRUSTED: {self._reason}"
            room = max(shutil.get_terminal_size((140, 24)).columns - 42, 36)
            _say(
                f"  {(k + 1) // rate:2d} s   {recording.truth[k, 0]:<12.3f}   "
                f"{self._inertia:.3f} ± {SIGMAS_95 * self._std:<6.2g}   "
                + textwrap.shorten(status, room, placeholder=" ...")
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
