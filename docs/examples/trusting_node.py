"""Publishes the inertia for a controller: the estimate while it is trusted, else a safe value."""

import contextlib
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

NOMINAL_INERTIA = 0.5
# A value that is doubted stops coming, as does that of an estimator that has died.
MAX_AGE = 0.5  # s


class InertiaSource(Node):
    def __init__(self) -> None:
        super().__init__("inertia_source")
        self.estimate, self.expires = NOMINAL_INERTIA, 0.0
        self.create_subscription(JointState, "gfrls/trusted_estimate", self.on_estimate, 1)
        self.output = self.create_publisher(Float64, "inertia", 1)
        self.create_timer(0.02, self.publish)

    def on_estimate(self, message: JointState) -> None:
        if "inertia" in message.name:
            self.estimate = message.position[message.name.index("inertia")]
            self.expires = time.monotonic() + MAX_AGE

    def publish(self) -> None:
        is_fresh = time.monotonic() < self.expires
        self.output.publish(Float64(data=self.estimate if is_fresh else NOMINAL_INERTIA))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(InertiaSource())
