"""What replay.launch.py starts, without `launch`: a replay beside a robot that must not hear it."""

import os
import sys

import pytest
from geometry_msgs.msg import TwistStamped
from support.data import ROOT, public_data
from support.ros import executable, install_player

from gfrls_ros import load_settings
from gfrls_ros.nodes import isolation, playing
from gfrls_ros.settings import SettingError

SECOND_TERMINAL = """
import rclpy
from sensor_msgs.msg import JointState
rclpy.init()
node, heard = rclpy.create_node("echo"), []
node.create_subscription(JointState, "/gfrls/estimate_stamped", heard.append, 1)
while not heard:
    rclpy.spin_once(node)
print(*sorted(name for name, _ in node.get_topic_names_and_types() if node.count_publishers(name)))
"""


def test_a_bags_commands_never_reach_the_robot_and_a_second_terminal_can_join(bench):
    install_player(bench.folder)
    commands, path = [], ROOT / "docs/examples/turtlebot3_response.yaml"
    bench.node.create_subscription(TwistStamped, "/cmd_vel", commands.append, 100)
    topics = playing.input_topics(load_settings(path), "/gfrls")
    environment, note = playing.network("true", "")
    environment["PATH"] = f"{bench.folder}:{environment['PATH']}"
    node = executable("gfrls_node", "gfrls_ros.nodes.main")
    bench.spawn([*node, "--ros-args", "--params-file", path], env=environment)
    join = f'{note.partition("run: ")[2]}; exec "$0" -c "$1"'
    terminal = bench.spawn(["sh", "-c", join, sys.executable, SECOND_TERMINAL])
    command = playing.player_command(str(public_data("turtlebot3/drive")), "3", topics)
    bench.spawn(command, env=environment)
    assert bench.finished(terminal) == 0
    seen = set(terminal.output().split())
    assert {"/cmd_vel", "/joint_states", "/gfrls/trusted"} <= seen
    assert not seen & {"/imu", "/odom"}
    assert (commands, bench.node.count_publishers("/cmd_vel")) == ([], 0)
    assert ("gfrls", "/") not in bench.node.get_node_names_and_namespaces()


def test_only_asking_leaves_the_computer(monkeypatch):
    own = {"ROS_DISCOVERY_SERVER": "robot", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    for name, value in (own | {"ROS_STATIC_PEERS": "robot", "CYCLONEDDS_URI": "a.xml"}).items():
        monkeypatch.setenv(name, value)
    environment, note = playing.network("true", "7")
    assert not {"robot", "a.xml", "SUBNET"} & set(environment.values())
    assert "unset ROS_DISCOVERY_SERVER CYCLONEDDS_URI; export ROS_DOMAIN_ID=7 " in note
    assert playing.network("false", "").environment == dict(os.environ)
    for arguments in (("no", ""), ("true", "233")):
        with pytest.raises(SettingError, match="is refused"):
            playing.network(*arguments)


def test_the_domain_is_neither_the_terminals_nor_a_running_nodes(bench, monkeypatch):
    running = int(os.environ["ROS_DOMAIN_ID"])
    monkeypatch.setenv("ROS_DOMAIN_ID", "20")
    chosen = set()
    for number in range(80):
        monkeypatch.setattr(os, "getpid", lambda number=number: number)
        chosen.add(isolation.unused_domain())
    assert len(chosen) > 70
    assert not chosen & {20, running}


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("diff_drive_track", ["/robot/imu", "/wheels"]),
        ("arm", ["/wheels", "/robot/robot_description"]),
        ("gfrls", ["/robot/regressor", "/robot/measurement", "/robot/left/data"]),
    ],
)
def test_the_topics_are_those_that_the_node_subscribes_to(preset, expected):
    remappings = [("left:joint_states", "/wheels"), ("sample", "~/data"), ("right:imu", "/no")]
    topics = playing.input_topics(load_settings(preset), "/robot/left", remappings)
    assert set(topics) == {*expected, "/robot/weighting", "/robot/forgetting_factor"}
