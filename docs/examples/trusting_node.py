"""Publishes the inertia for a controller: the estimate while it is trusted, else a safe value."""

import contextlib
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

NOMINAL_INERTIA = 0.5
# An estimator that is killed cannot lower its flag, so its estimates must expire too.
MAX_AGE = 0.5  # s


class InertiaSource(Node):
    def __init__(self) -> None:
        super().__init__("inertia_source")
        self.trusted, self.estimate, self.expires = False, NOMINAL_INERTIA, 0.0
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Bool, "gfrls/trusted", self.on_flag, latched)
        self.create_subscription(JointState, "gfrls/estimate_stamped", self.on_estimate, 1)
        self.output = self.create_publisher(Float64, "inertia", 1)
        self.create_timer(0.02, self.publish)

    def on_flag(self, message: Bool) -> None:
        self.trusted = message.data
        self.expires = 0.0  # an estimate from before the flag rose is not covered by it

    def on_estimate(self, message: JointState) -> None:
        self.estimate = message.position[message.name.index("inertia")]
        self.expires = time.monotonic() + MAX_AGE

    def publish(self) -> None:
        usable = self.trusted and time.monotonic() < self.expires
        self.output.publish(Float64(data=self.estimate if usable else NOMINAL_INERTIA))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(InertiaSource())
