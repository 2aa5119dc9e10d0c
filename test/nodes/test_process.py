"""Starting and stopping the executable."""

import signal

import pytest


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_zero_and_no_traceback(bench, number):
    process = bench.start("gfrls")
    process.send_signal(number)
    assert bench.stop(process, number) == 0  # a second one, as `ros2 launch` sends
    assert "Traceback" not in process.output()


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"forgetting": {"factr": 0.9}}, [], "did you mean forgetting.factor?"),
        ({}, ["-p", "forgeting.factor:=0.9"], "did you mean forgetting.factor?"),
        ({}, ["-p", "forgetting.factor:=.nan"], "must be a number in (0, 1]"),
        (
            {"model.parameters": ["a", "b"], "estimator.initial_theta": [1, 2, 3]},
            [],
            "or 2 with one",
        ),
        ({"model.equations": ["y = theta * x"]}, [], "set inputs.<name>.topic"),
        (
            {"model.equations": ["u.y = theta * u.x"], "inputs.u.topic": "a b"},
            [],
            "a ROS topic name",
        ),
        (
            {
                "model.equations": ["u.y = theta * u.x"],
                "inputs.u": {"topic": "u", "type": "no_msgs/No"},
            },
            [],
            "source the workspace",
        ),
        ({}, ["-p", "qos_overrides./diagnostics.publisher.reliability:=best"], "best_effort"),
        ("no_such_file.yaml", [], "neither a file nor a preset"),
        ({}, ["--no-such-flag"], "ROS refuses the command line"),
    ],
)
def test_bad_settings_end_it_with_two_and_the_cure(bench, settings, arguments, message):
    process = bench.start(settings, *arguments, wait=False)
    assert bench.finished(process) == 2
    assert message in process.output()
    assert "Traceback" not in process.output()


def test_it_reads_files_that_ros_itself_would_refuse_and_leaves_other_nodes_settings(bench):
    path = bench.folder / "stack.yaml"
    path.write_text(
        f"""
/**:
  ros__parameters:
    robot_name: rover
    model: {{parameters: [y, n], outputs: []}}
controller:
  ros__parameters: {{forgetting: {{factor: 0.1}}}}
{bench.namespace}:
  gfrls:
    ros__parameters:
      estimator: {{initial_theta: [0, 0.5], initial_covariance: 1e3}}
""",
        encoding="utf-16",
    )
    process = bench.start(
        path,
        "-p",
        "wheel_count:=4",
        "-p",
        "other:forgetting.factor:=0.2",
        "-p",
        "gfrls:bounds.tolerance:=[1, 0.5]",
    )
    assert bench.get("model.parameters") == ["y", "n"]
    assert bench.get("estimator.initial_theta") == [0.0, 0.5]
    assert bench.get("estimator.initial_covariance") == 1000.0
    assert bench.get("bounds.tolerance") == [1.0, 0.5]
    assert bench.get("forgetting.factor") == 0.99
    assert "robot_name" in process.output()
