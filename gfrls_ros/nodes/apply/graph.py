"""Look up nodes and publishers in the ROS graph."""

from __future__ import annotations

from rclpy.node import Node

from gfrls_ros.spelling import listing

_LINGERING = "One that was killed stays listed for up to 20 s"


def namesakes(node: Node, name: str) -> int:
    """How many nodes have this full name."""
    return sum(_full_name(*each) == name for each in node.get_node_names_and_namespaces())


def name_clash(name: str, count: int) -> str:
    """The complaint about several nodes of one name."""
    return f"{count} nodes are named {name}. Stop all but one, or rename them. {_LINGERING}"


def publishers(node: Node, topic: str) -> list[tuple[str, bytes]]:
    """Return each publisher's node name, and an id that changes when that node restarts."""
    return [
        (_full_name(each.node_name, each.node_namespace), bytes(each.endpoint_gid))
        for each in node.get_publishers_info_by_topic(topic)
    ]


def impostors(node: Node, topic: str, speaker: str) -> str:
    """A complaint if anyone but the one node named `speaker` publishes the topic, or else ""."""
    names = [name for name, _ in publishers(node, topic)]
    if names in ([], [speaker]):
        return ""
    if len(names) == 1:
        return (
            f"{topic} comes from {names[0]}, and not from {speaker}. If that plays a bag, stop it"
        )
    return (
        f"{topic} has {len(names)} publishers: {listing(names)}. Stop all but the estimator. "
        + _LINGERING
    )


def _full_name(name: str, namespace: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"
