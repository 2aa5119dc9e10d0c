"""Write an estimator's trusted values into other nodes' parameters."""

from launch import LaunchDescription
from launch_ros.actions import Node

from gfrls_ros.nodes.launching import NODE_ARGUMENTS, Given, IsolatedDescription, node

ARGUMENTS = {
    "params_file": (None, "The file with the targets"),
    "name": ("gfrls_apply", "The node's name"),
    **NODE_ARGUMENTS,
    "estimator": ("", "The estimator node. By default as in the file, else gfrls"),
    "automatic": ("", "true writes without being asked. By default as in the file, else false"),
}


def build(given: Given) -> list[Node]:
    if not given["params_file"]:
        raise RuntimeError("Pass params_file to apply.launch.py, to name the file with the targets")
    return [node("gfrls_apply", given, [given["params_file"]], ["estimator", "automatic"])]


def generate_launch_description() -> LaunchDescription:
    return IsolatedDescription(ARGUMENTS, build)
