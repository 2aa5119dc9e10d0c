"""The estimator, to run alone or to include in a stack's launch file."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from gfrls_ros.settings import find_file

TOPICS = ("regressor", "measurement", "sample", "weighting", "forgetting_factor")
ARGUMENTS = {
    "params_file": ("", "A settings file. It is applied over the preset, if both are given"),
    "preset": ("", "A preset's name, such as joint. With neither, config/gfrls.yaml is used"),
    "name": ("gfrls", "The node's name"),
    "namespace": ("", "The node's namespace"),
    "use_sim_time": ("", "true or false. By default as in the settings, else false"),
    "autostart": ("", "false leaves the node unconfigured, for a lifecycle manager"),
    **{f"{topic}_topic": (topic, f"Where `{topic}` is read from") for topic in TOPICS},
}


def estimator(context: LaunchContext) -> list[Node]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    files = [given[name] for name in ("preset", "params_file") if given[name]] or ["gfrls"]
    flags = {name: given[name] for name in ("use_sim_time", "autostart") if given[name]}
    return [
        Node(
            package="gfrls_ros",
            executable="gfrls_node",
            name=given["name"],
            namespace=given["namespace"] or None,
            parameters=[*(str(find_file(name)) for name in files), *([flags] if flags else [])],
            # Only those given, so that a remapping by the including file still applies.
            remappings=[(t, given[f"{t}_topic"]) for t in TOPICS if given[f"{t}_topic"] != t],
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=estimator)])
