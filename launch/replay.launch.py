"""Play a bag into the live estimator on simulated time. It takes estimator.launch.py's arguments.

For numbers alone, `gfrls replay` is quicker and loses no message.
"""

from launch import Action, LaunchDescription
from launch.actions import ExecuteProcess, Shutdown

from gfrls_ros.nodes.launching import ESTIMATOR_ARGUMENTS, Given, IsolatedDescription, estimator

ARGUMENTS = {
    "bag": (None, "The bag to play"),
    "rate": ("1.0", "The speed of play"),
    **ESTIMATOR_ARGUMENTS,
}


def build(given: Given) -> list[Action]:
    # A quick clock keeps arrival times apart, and the delay lets the estimator start.
    play = ["ros2", "bag", "play", given["bag"], "--clock", "1000", "--delay", "3"]
    return [
        estimator({**given, "use_sim_time": "true"}),
        ExecuteProcess(cmd=[*play, "--rate", given["rate"]], output="screen", on_exit=Shutdown()),
    ]


def generate_launch_description() -> LaunchDescription:
    return IsolatedDescription(ARGUMENTS, build)
