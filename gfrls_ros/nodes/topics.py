"""A subscription that finds its message type, and can say why nothing arrives."""

from __future__ import annotations

import importlib
import re
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.type_support import check_is_valid_msg_type

from gfrls_ros.core.options import refuse
from gfrls_ros.nodes.spinning import pass_info_to
from gfrls_ros.settings import SettingError
from gfrls_ros.signals import Input
from gfrls_ros.spelling import nearest

# Humble's executors pass only the message, although its subscriptions have the info too.
_HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")


def message_class(name: str) -> Any:
    """The class of a type such as `sensor_msgs/msg/Imu`, or a SettingError."""
    parts = re.fullmatch(r"([a-z]\w*)/(?:(msg|srv|action)/)?([A-Z]\w*)", name)
    try:
        if parts:
            kind = getattr(importlib.import_module(f"{parts[1]}.{parts[2] or 'msg'}"), parts[3])
            check_is_valid_msg_type(kind)  # loads its compiled part
            return kind
    except Exception:  # a half-installed package can raise anything
        pass
    if not parts:
        raise SettingError(
            f"the message type {name} cannot be loaded. Write it as package/msg/Type"
        )
    raise SettingError(
        f"the message type {name} cannot be loaded. Install the package {parts[1]}, or source the "
        "workspace that has it, and start this node again"
    )


def check_input(node: Node, source: Input) -> None:
    """Refuse a topic name or a type that could never be subscribed to."""
    try:
        node.resolve_topic_name(source.topic)
    except (RuntimeError, ValueError):
        raise refuse(
            f"inputs.{source.name}.topic",
            source.topic,
            "a ROS topic name: letters, digits, underscores and single slashes",
        ) from None
    if source.type:
        message_class(source.type)


class InputTopic:
    """Calls `take(message, info)`; `info` is the transport's dictionary, where there is one.

    A `raw` message stays serialized.
    """

    def __init__(
        self,
        node: Node,
        source: Input,
        depth: int,
        take: Callable[[Any, dict[str, Any]], None],
        raw: bool = False,
    ) -> None:
        self._raw = raw
        self.source, self.name = source, node.resolve_topic_name(source.topic)
        self.last_arrival: int | None = None  # ns on the steady clock
        self._node, self._take, self._type, self._type_problem = node, take, source.type, ""
        self._qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)
        if source.qos == "best_effort":
            self._qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if source.qos == "transient_local":
            self._qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        self._subscription: Subscription | None = None
        self.connect()

    def connect(self) -> None:
        """Subscribe, if that has not happened and the type is known by now."""
        if self._subscription is not None:
            return
        name = self.source.type or next((each.topic_type for each in self._publishers()), "")
        if not name or (name == self._type and self._type_problem):
            return
        self._type = name
        try:
            kind = message_class(name)
        except SettingError as error:
            self._type_problem = str(error)
            return
        callback: Any = self._receive if _HAS_MESSAGE_INFO else self._receive_on_humble
        self._subscription = self._node.create_subscription(
            kind, self.source.topic, callback, self._qos, raw=self._raw
        )
        pass_info_to(self._subscription)

    def close(self) -> None:
        """Unsubscribe."""
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._subscription, self._take = None, lambda *_: None  # a message may be under way

    def silence(self, timeout: float) -> str:
        """Why nothing has come for this long, or "" if something has."""
        if self.last_arrival is not None:
            silent = (time.monotonic_ns() - self.last_arrival) * 1e-9
            if silent <= timeout:
                return ""
            return self.mismatch() or f"{self.name} has been silent for {silent:.3g} s"
        if self._publishers():
            return self.mismatch() or f"{self.name} has a publisher, but is silent"
        published = {
            name.rpartition("/")[2]: name
            for name, _ in self._node.get_topic_names_and_types()
            if self._node.count_publishers(name)
        }
        near = nearest(self.name.rpartition("/")[2], published, cutoff=0.8)
        return f"{self.name} is silent: nothing publishes it. Start its publisher or remap it" + (
            f"; did you mean {published[near]}?" if near else ""
        )

    def mismatch(self) -> str:
        """What keeps a publisher's messages from this subscription, or ""."""
        if self._subscription is None:
            return self._type_problem and f"{self.name}: {self._type_problem}"
        for publisher in self._publishers():
            offered = publisher.qos_profile
            if _short(publisher.topic_type) != _short(self._type):
                return f"{self.name} carries {publisher.topic_type}, but must be {self._type}"
            if (
                offered.reliability == ReliabilityPolicy.BEST_EFFORT
                and self._qos.reliability == ReliabilityPolicy.RELIABLE
            ):
                policy = "reliability: the publisher is best effort"
            elif (
                offered.durability == DurabilityPolicy.VOLATILE
                and self._qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
            ):
                policy = "durability: the publisher is volatile"
            else:
                continue
            return (
                f"{self.name} has a QoS mismatch in {policy}, and this node asks for "
                f"{self.source.qos}. Set inputs.{self.source.name}.qos to best_effort"
            )
        return ""

    def has_several_publishers(self) -> bool:
        """Whether more than one publisher is known."""
        return bool(self._node.count_publishers(self.name) > 1)

    def _publishers(self) -> list[Any]:
        return list(self._node.get_publishers_info_by_topic(self.source.topic))

    def _receive(self, message: Any, info: dict[str, Any]) -> None:
        self.last_arrival = time.monotonic_ns()
        self._take(message, info)

    def _receive_on_humble(self, message: Any, info: dict[str, Any] | None = None) -> None:
        self._receive(message, info or {})


def _short(name: str) -> str:
    return name.replace("/msg/", "/")
