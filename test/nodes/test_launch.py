"""The launch files under the real `ros2 launch`."""

import os
import re
import shutil
import signal

import pytest
from geometry_msgs.msg import TwistStamped
from support.data import ROOT, public_data
from support.feeding import TRUTH, rows, sender
from support.ros import install_player, workspace

pytest.importorskip("launch_ros", reason="need launch_ros: source a ROS 2 install first")


@pytest.fixture
def launch(bench):
    """Runs `ros2 launch` with this checkout's launch files and this environment's executables."""
    prefix = workspace(bench.folder / "workspace")
    paths = {
        "AMENT_PREFIX_PATH": f"{prefix}:{os.environ.get('AMENT_PREFIX_PATH', '')}".rstrip(":"),
        "PATH": f"{bench.folder}:{os.environ['PATH']}",
        "ROS_LOG_DIR": str(bench.folder),
    }
    ros2 = shutil.which("ros2")
    return lambda *words: bench.spawn([ros2, "launch", *words], env={**os.environ, **paths})


def interrupt(bench, process):
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert bench.finished(process) == 0
    assert "finished cleanly" in process.output()
    assert "Traceback" not in process.output()


def test_the_estimator_takes_a_file_a_name_a_namespace_and_topics(bench, launch):
    path = bench.folder / "my settings.yaml"
    path.write_text("/**/arm:\n  ros__parameters:\n    model: {parameters: [a, b]}\n")
    process = launch(
        "gfrls_ros",
        "estimator.launch.py",
        f"params_file:={path}",
        "name:=arm",
        f"namespace:={bench.namespace}",
        "sample_topic:=data",
        "use_sim_time:=true",
    )
    bench.estimators["arm"] = process
    bench.until(lambda: bench.status("estimate", "arm"))
    estimates = bench.listen("arm/estimate")
    bench.feed(sender(bench, "data"), rows(50), estimates)
    assert list(estimates[-1].data) == pytest.approx(TRUTH, abs=0.02)
    assert bench.get("use_sim_time", "arm") is True
    interrupt(bench, process)


def test_a_stack_includes_it_with_a_preset_and_its_own_parameters(bench, launch):
    stack = bench.folder / "stack.launch.xml"
    stack.write_text(f"""<launch><group>
        <push_ros_namespace namespace="{bench.namespace}"/>
        <set_parameter name="robot_name" value="rover"/>
        <include file="$(find-pkg-share gfrls_ros)/launch/estimator.launch.py">
          <arg name="preset" value="joint"/> <arg name="autostart" value="false"/>
        </include></group></launch>""")
    process = launch(str(stack))
    assert bench.state() == "unconfigured"
    assert bench.get("model.parameters")[0] == "inertia"
    assert bench.transition("configure")
    interrupt(bench, process)


NAV2_STYLE = """
/**:
  ros__parameters: {mode: fast, timeout: 2.0, enabled: true}
amcl:
  ros__parameters: {max_particles: 2000}
/**:
  ros__parameters: {use_sim_time: false}
"""


def test_two_estimators_and_apply_beside_nav2_take_and_leak_no_argument(bench, launch):
    nav2, left, stack = (bench.folder / name for name in ("nav2.yaml", "left.yaml", "s.launch.xml"))
    nav2.write_text(NAV2_STYLE)
    left.write_text(
        "/**/left:\n  ros__parameters: {model.parameters: [a, b]}\n"
        "/**/gfrls_apply:\n  ros__parameters:\n"
        "    targets.a: {node: amcl, parameter: alpha, value: a, min: 0, max: 1}\n"
    )
    ours = "$(find-pkg-share gfrls_ros)/launch"
    stack.write_text(f"""<launch>
        <arg name="params_file" default="{nav2}"/> <arg name="autostart" default="false"/>
        <arg name="namespace" default="{bench.namespace[1:]}"/>
        <arg name="automatic" default="true"/>
        <push_ros_namespace namespace="$(var namespace)"/>
        <set_parameters_from_file filename="$(var params_file)"/>
        <include file="{ours}/estimator.launch.py">
          <arg name="name" value="left"/> <arg name="params_file" value="{left}"/>
          <arg name="sample_topic" value="data"/>
        </include>
        <include file="{ours}/estimator.launch.py"> <arg name="preset" value="joint"/> </include>
        <include file="{ours}/apply.launch.py">
          <arg name="params_file" value="{left}"/> <arg name="estimator" value="left"/>
        </include>
        <log message="after: $(var params_file) $(var name none) $(var preset none)"/>
        </launch>""")
    process = launch(str(stack))
    assert bench.get("model.parameters", "left") == ["a", "b"]
    assert bench.get("model.parameters")[0] == "inertia"
    assert bench.state() == "active"
    assert bench.get("automatic", "gfrls_apply") is False
    bench.until_said("estimator", "/left has sent no estimate", name="gfrls_apply")
    assert bench.node.count_subscribers(f"{bench.namespace}/data") == 1
    assert f"after: {nav2} none none" in process.output()
    interrupt(bench, process)


def test_an_include_without_settings_takes_the_stacks_file_if_that_is_for_it(bench, launch):
    path, stack = bench.folder / "mine.yaml", bench.folder / "stack.launch.xml"
    path.write_text("/**:\n  ros__parameters: {model.parameters: [a, b]}\n")
    stack.write_text(f"""<launch><push_ros_namespace namespace="{bench.namespace}"/>
        <include file="$(find-pkg-share gfrls_ros)/launch/estimator.launch.py"/></launch>""")
    process = launch(str(stack), f"params_file:={path}")
    assert bench.get("model.parameters") == ["a", "b"]
    interrupt(bench, process)


def test_a_missing_settings_file_is_an_error(bench, launch):
    process = launch("gfrls_ros", "estimator.launch.py", "preset:=jiont")
    assert bench.finished(process) != 0
    assert "did you mean joint?" in process.output()


def test_the_demo_ends_by_itself(bench, launch):
    process = launch("gfrls_ros", "demo.launch.py")
    assert bench.finished(process, 90) == 0
    assert "right, and trusted." in process.output()


def test_replay_plays_only_the_models_inputs_away_from_the_robot_and_ends_with_the_bag(
    bench, launch
):
    install_player(bench.folder)
    commands = []
    bench.node.create_subscription(TwistStamped, "/cmd_vel", commands.append, 100)
    bag = bench.folder / "my bag"
    bag.symlink_to(public_data("turtlebot3/drive"))
    settings = ROOT / "docs/examples/turtlebot3_response.yaml"
    arguments = f"bag:={bag}", f"params_file:={settings}", "rate:=10"
    process = launch("gfrls_ros", "replay.launch.py", *arguments)
    assert bench.finished(process) == 0
    assert "played: /cmd_vel /joint_states\n" in process.output()
    assert "]: estimating" in process.output()
    (domain,) = re.findall(r"run: export ROS_DOMAIN_ID=(\d+) .*LOCALHOST", process.output())
    assert domain != os.environ["ROS_DOMAIN_ID"]
    assert not commands
    assert not [name for name in bench.statuses if name.startswith("gfrls:")]


def test_replay_joins_the_network_if_asked_and_follows_the_stack_round_it(bench, launch):
    install_player(bench.folder)
    stack = bench.folder / "stack.launch.xml"
    stack.write_text(f"""<launch><push_ros_namespace namespace="{bench.namespace}"/>
        <set_remap from="imu" to="/imu"/>
        <include file="$(find-pkg-share gfrls_ros)/launch/replay.launch.py">
          <arg name="bag" value="{public_data("turtlebot3/drive")}"/> <arg name="rate" value="10"/>
          <arg name="preset" value="diff_drive_track"/> <arg name="isolated" value="false"/>
        </include></launch>""")
    process = launch(str(stack))
    assert bench.get("use_sim_time") is True
    bench.until(lambda: int(bench.value("inputs", "imu.received") or 0) > 0)
    assert bench.finished(process) == 0
    assert f"has them: /imu {bench.namespace}/joint_states " in process.output()
    assert "The replay is not isolated" in process.output()
