"""A simulated joint with the estimator and gfrls_apply, kept on this machine. It ends by itself."""

from launch import LaunchDescription
from launch.actions import SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node

from gfrls_ros.demo_robot import APPLY_SETTINGS, LIVE_SETTINGS, PRESET
from gfrls_ros.nodes.process import loopback_environment
from gfrls_ros.settings import find_file


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *(SetEnvironmentVariable(*variable) for variable in loopback_environment().items()),
            Node(
                package="gfrls_ros",
                executable="gfrls_node",
                parameters=[str(find_file(PRESET)), LIVE_SETTINGS],
                output={"both": "own_log"},
            ),
            Node(
                package="gfrls_ros",
                executable="gfrls_apply",
                parameters=[APPLY_SETTINGS],
                output={"both": "own_log"},
            ),
            Node(
                package="gfrls_ros",
                executable="gfrls_demo_robot",
                output="screen",
                output_format="{line}",
                on_exit=Shutdown(),
            ),
        ]
    )
