"""What `replay.launch.py` plays, and into which network."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from rclpy.expand_topic_name import expand_topic_name

from gfrls_ros.arms.options import DESCRIPTION_TOPIC
from gfrls_ros.core.options import Flag, Integer
from gfrls_ros.nodes import isolation
from gfrls_ros.settings import Settings
from gfrls_ros.settings.settings import READY_MADE, SIDE_TOPICS

_DOMAIN = Integer(0, 232)


class Network(NamedTuple):
    """The environment of the player and the estimator, and a sentence on it for the user."""

    environment: dict[str, str]
    note: str


def network(isolated: str, domain_id: str) -> Network:
    """Choose the replay's network from these launch arguments. Raises SettingError."""
    domain = _DOMAIN.read("domain_id", domain_id) if domain_id else None
    if Flag().read("isolated", isolated):
        loopback = isolation.loopback_environment(domain)
        return Network(
            isolation.isolated(loopback),
            "The replay stays on this computer. To join it from a second terminal, run: "
            + isolation.joining_command(loopback),
        )
    return Network(
        {**os.environ, **({} if domain is None else {"ROS_DOMAIN_ID": str(domain)})},
        "The replay is not isolated. A robot on this network gets these topics, and obeys any "
        "command among them.",
    )


def input_topics(
    settings: Settings, node: str, remappings: Sequence[tuple[str, str]] = ()
) -> list[str]:
    """The full names of the topics that the estimator of this full name reads."""
    namespace, _, name = node.rpartition("/")

    def expand(topic: str) -> str:
        return str(expand_topic_name(topic.removeprefix("rostopic://"), name, namespace or "/"))

    arrays = SIDE_TOPICS if settings.reads_fields else READY_MADE + SIDE_TOPICS
    topics = [each.topic for each in (*settings.inputs, *map(settings.array_input, arrays))]
    topics += [DESCRIPTION_TOPIC] * settings.awaits_description
    # A rule may begin with its node's name, and the first rule for a topic wins.
    rules = [(old.removeprefix(f"{name}:"), new) for old, new in reversed(remappings)]
    remapped = {expand(old): expand(new) for old, new in rules if _is_topic_rule(old)}
    return list(dict.fromkeys(remapped.get(full, full) for full in map(expand, topics)))


def _is_topic_rule(old: str) -> bool:
    return not old.startswith("__") and ":" not in old.removeprefix("rostopic://")


def player_command(bag: str, rate: str, topics: Sequence[str]) -> list[str]:
    """Return the player's command. A fast clock separates arrivals; the delay lets nodes start."""
    timing = ["--clock", "1000", "--delay", "3", "--rate", rate]
    return ["ros2", "bag", "play", bag, *timing, "--topics", *topics]
