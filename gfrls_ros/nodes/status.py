"""`~/trusted` and `/diagnostics`, which the node publishes in every lifecycle state."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Bool

from gfrls_ros.nodes.qos import LATCHED, create_publisher
from gfrls_ros.pipeline import Finding

FLAG, DIAGNOSTICS = "~/trusted", "/diagnostics"


class FlagTopic:
    """Publishes the flag when it changes."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._flag = create_publisher(node, Bool, FLAG, LATCHED)
        self.trusted = False
        self._flag.publish(Bool(data=False))

    def set_trusted(self, trusted: bool) -> bool:
        """Publish the flag if it has changed, and return whether it has."""
        if trusted == self.trusted:
            return False
        self.trusted = trusted
        if self._node.context.ok():
            self._flag.publish(Bool(data=trusted))
        return True

    def flush(self) -> None:
        """Give the last flag a moment to reach its subscribers before the process ends."""
        if self._node.context.ok():
            self._flag.wait_for_all_acked(Duration(seconds=0.3))


class DiagnosticsTopic:
    """Publishes findings."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._diagnostics = create_publisher(node, DiagnosticArray, DIAGNOSTICS, 10)

    @property
    def has_listeners(self) -> bool:
        """Whether anything subscribes to the diagnostics."""
        return bool(self._diagnostics.get_subscription_count())

    def publish(self, findings: Iterable[Finding]) -> None:
        """One status for each finding, named `<node>: <finding>`."""
        node = self._node.get_fully_qualified_name()
        message = DiagnosticArray(
            status=[
                DiagnosticStatus(
                    level=bytes([finding.level]),
                    name=f"{node.lstrip('/')}: {finding.name}",
                    message=finding.message,
                    hardware_id=node,
                    values=[
                        KeyValue(key=key, value=_text(value))
                        for key, value in finding.values.items()
                    ],
                )
                for finding in findings
            ]
        )
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def _text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)
