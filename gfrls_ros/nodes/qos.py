"""Publishers whose QoS the user may override, by ROS's `qos_overrides.*` parameters."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions

from gfrls_ros.core.options import Integer, Kind, SettingError, Text, suggest

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_POLICIES: dict[str, Kind] = {
    "history": Text(("keep_last", "keep_all", "system_default")),
    "depth": Integer(1, 1_000_000),
    "reliability": Text(("reliable", "best_effort", "system_default")),
    "durability": Text(("volatile", "transient_local", "system_default")),
}
_OPTIONS = QoSOverridingOptions([QoSPolicyKind[policy.upper()] for policy in _POLICIES])


def declare_overrides(node: Node, given: Mapping[str, Any], topics: list[str]) -> None:
    """Check and declare the overrides for these topics. Call it before they are published."""
    kinds = {
        f"qos_overrides.{node.resolve_topic_name(topic)}.publisher.{policy}": kind
        for topic in topics
        for policy, kind in _POLICIES.items()
    }
    for name, value in given.items():
        if name in kinds:
            read_only = ParameterDescriptor(read_only=True)
            node.declare_parameter(name, kinds[name].read(name, value), read_only, True)
        elif name.startswith(f"qos_overrides.{node.get_fully_qualified_name()}/"):
            raise SettingError(f"there is no setting {name[:200]!r}{suggest(name, kinds)}")


def create_publisher(node: Node, kind: type, topic: str, qos: QoSProfile | int) -> Publisher:
    """A publisher with this QoS or depth, unless it is overridden."""
    # rclpy writes the overrides into the profile that it is given.
    profile = QoSProfile(depth=qos) if isinstance(qos, int) else copy.copy(qos)
    return node.create_publisher(kind, topic, profile, qos_overriding_options=_OPTIONS)
