"""A simulated joint with the estimator and gfrls_apply, kept on this machine. It ends by itself."""

from launch import LaunchDescription
from launch.actions import Shutdown
from launch_ros.actions import Node

from gfrls_ros.demo_robot import APPLY_SETTINGS, LIVE_SETTINGS, PRESET
from gfrls_ros.nodes.isolation import isolated, loopback_environment
from gfrls_ros.settings import find_file


def generate_launch_description() -> LaunchDescription:
    environment = isolated(loopback_environment())
    return LaunchDescription(
        [
            Node(
                package="gfrls_ros",
                env=environment,
                executable="gfrls_node",
                parameters=[str(find_file(PRESET)), LIVE_SETTINGS],
                output={"both": "own_log"},
            ),
            Node(
                package="gfrls_ros",
                env=environment,
                executable="gfrls_apply",
                parameters=[APPLY_SETTINGS],
                output={"both": "own_log"},
            ),
            Node(
                package="gfrls_ros",
                env=environment,
                executable="gfrls_demo_robot",
                output="screen",
                output_format="{line}",
                on_exit=Shutdown(),
            ),
        ]
    )
