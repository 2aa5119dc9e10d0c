"""`~/payload`: what an arm holds, while its mass is trusted."""

from __future__ import annotations

from geometry_msgs.msg import InertiaStamped
from rclpy.node import Node

from gfrls_ros.arms import inertia
from gfrls_ros.arms.payload import body_of
from gfrls_ros.arms.unknowns import Unknowns
from gfrls_ros.nodes.qos import create_publisher
from gfrls_ros.nodes.stamps import set_stamp
from gfrls_ros.pipeline import Estimates

_DEPTH = 10


class PayloadTopic:
    """Publishes the payload. It is not latched, since the arm may have put the load down."""

    def __init__(self, node: Node, unknowns: Unknowns) -> None:
        self.publisher = create_publisher(node, InertiaStamped, "~/payload", _DEPTH)
        self._unknowns, self._message = unknowns, InertiaStamped()
        self._message.header.frame_id = unknowns.payload_link

    def publish(self, estimates: Estimates, used: list[int]) -> None:
        """Publish those of these rows in which the mass is trusted."""
        for k in used:
            if (trusted := estimates.concerns[k] == 0)[0]:
                body = self._message.inertia
                body.m, centre, tensor = body_of(
                    self._unknowns, estimates.theta[k], trusted.tolist()
                )
                body.com.x, body.com.y, body.com.z = centre.tolist()
                for part, value in zip(inertia.PARTS[4:], tensor[inertia.LOWER], strict=True):
                    setattr(body, part, float(value))
                set_stamp(self._message, int(estimates.time[k]))
                self.publisher.publish(self._message)
