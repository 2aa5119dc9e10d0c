"""Publishes the inertia for a controller: the estimate while it is trusted, else a safe value.

It waits before it believes a value, and moves in small steps either way.
"""

import contextlib
import math
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

NOMINAL_INERTIA = 0.5
# A value that is doubted stops coming, as does that of an estimator that has died.
MAX_AGE = 0.5  # s
DWELL = 1.0  # s for which it must have kept coming
MAX_STEP = 0.02  # in each message


class InertiaSource(Node):
    def __init__(self) -> None:
        super().__init__("inertia_source")
        self.estimate = self.inertia = NOMINAL_INERTIA
        self.first_heard = self.last_heard = -math.inf
        self.create_subscription(JointState, "gfrls/trusted_estimate", self.on_estimate, 1)
        self.output = self.create_publisher(Float64, "inertia", 1)
        self.create_timer(0.02, self.publish)

    def on_estimate(self, message: JointState) -> None:
        if "inertia" in message.name:
            self.estimate = message.position[message.name.index("inertia")]
            now = time.monotonic()
            if now - self.last_heard > MAX_AGE:
                self.first_heard = now
            self.last_heard = now

    def publish(self) -> None:
        is_fresh = time.monotonic() - self.last_heard < MAX_AGE
        is_usable = is_fresh and self.last_heard - self.first_heard >= DWELL
        goal = self.estimate if is_usable else NOMINAL_INERTIA
        self.inertia = min(max(goal, self.inertia - MAX_STEP), self.inertia + MAX_STEP)
        self.output.publish(Float64(data=self.inertia))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(InertiaSource())
