"""Play the model's inputs from a bag into the estimator, on simulated time and away from any robot.

It takes estimator.launch.py's arguments too. For numbers alone, `gfrls replay` is quicker and loses
no message.
"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction, Shutdown

from gfrls_ros.nodes import playing
from gfrls_ros.nodes.launching import (
    ESTIMATOR_ARGUMENTS,
    Given,
    IsolatedDescription,
    estimator,
    estimator_topics,
)

ARGUMENTS = {
    "bag": (None, "The bag to play"),
    "rate": ("1.0", "The speed of play"),
    "isolated": ("true", "false plays into this terminal's network, where a robot may obey it"),
    "domain_id": ("", "The ROS domain. By default an unused one, or if not isolated, the present"),
    **ESTIMATOR_ARGUMENTS,
}


def build(context: LaunchContext, given: Given) -> list[Action]:
    topics = estimator_topics(context, given)
    environment, note = playing.network(given["isolated"], given["domain_id"])
    player = playing.player_command(given["bag"], given["rate"], topics)
    return [
        LogInfo(msg=f"Only these topics are played, where the bag has them: {' '.join(topics)}"),
        LogInfo(msg=note),
        estimator({**given, "use_sim_time": "true"}, env=environment),
        ExecuteProcess(cmd=player, env=environment, output="screen", on_exit=Shutdown()),
    ]


def generate_launch_description() -> LaunchDescription:
    return IsolatedDescription(
        ARGUMENTS, lambda given: [OpaqueFunction(function=build, args=[given])]
    )
