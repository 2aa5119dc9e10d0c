"""Play a bag into the live estimator on simulated time. It takes estimator.launch.py's arguments.

For numbers alone, `gfrls replay` is quicker and loses no message.
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration


def generate_launch_description() -> LaunchDescription:
    estimator = PythonLaunchDescriptionSource(str(Path(__file__).with_name("estimator.launch.py")))
    # A quick clock keeps arrival times apart, and the delay lets the estimator start.
    play = ["ros2", "bag", "play", LaunchConfiguration("bag"), "--clock", "1000", "--delay", "3"]
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="The bag to play"),
            DeclareLaunchArgument("rate", default_value="1.0", description="The speed of play"),
            IncludeLaunchDescription(estimator, launch_arguments=[("use_sim_time", "true")]),
            ExecuteProcess(
                cmd=[*play, "--rate", LaunchConfiguration("rate")],
                output="screen",
                on_exit=Shutdown(),
            ),
        ]
    )
