"""gfrls_apply between a real estimator and a real controller."""

import itertools
import re
import signal
import sys

import pytest
import yaml
from sensor_msgs.msg import JointState
from support.data import ROOT
from support.feeding import TRUTH, TWO, rows, sender
from support.ros import executable

from gfrls_ros import demo_robot
from gfrls_ros.nodes.apply import settings
from gfrls_ros.nodes.arguments import ParameterSource
from gfrls_ros.settings import SettingError

APPLY = "gfrls_apply"
COMMAND = executable(APPLY, "gfrls_ros.nodes.apply.main")
CONTROLLER = [sys.executable, ROOT / "test/support/controller.py"]


def target(parameter, value="a", **more):
    return {
        "node": "controller",
        "parameter": parameter,
        "value": value,
        "min": 0,
        "max": 900,
    } | more


class Stack:
    def __init__(self, bench, **values):
        self.bench, path = bench, bench.folder / "apply.yaml"
        path.write_text(yaml.safe_dump({f"/**/{APPLY}": {"ros__parameters": values}}))
        self.controller = bench.start_beside(CONTROLLER)
        self.apply = bench.start_beside(COMMAND, "--params-file", path)
        self.estimator = bench.start({**TWO, "model.outputs": ["ratio = a / b"]})
        self.send, self.timer = sender(bench), None

    def stream(self, truth=TRUTH):
        self.pause()
        data = itertools.cycle(rows(999, truth=truth))
        self.timer = self.bench.node.create_timer(0.005, lambda: self.send(next(data)))

    def pause(self):
        if self.timer:
            self.timer.cancel()

    def said(self, finding, *phrases):
        return self.bench.until_said(finding, *phrases, name=APPLY)

    def get(self, parameter):
        return self.bench.get(parameter, "controller")

    def ask(self):
        return self.bench.call(f"{APPLY}/apply")


def test_it_writes_only_when_asked_and_only_what_is_trusted_and_in_range(bench):
    targets = {
        "plain": target("gain", "-ratio / 4"),
        "whole": target("ticks", "10 * a + 0.3"),
        "large": target("other", max=1.5),
        "refused": target("locked"),
        "text": target("label"),
        "undeclared": target("gian"),
        "absent": target("gain", node="nobody"),
        "misspelt": target("gains.elbow.ff_velocity_scale", "ratoi"),
    }
    stack = Stack(bench, targets=targets)
    stack.said("plain", "has sent no estimate yet")
    assert not stack.ask().success
    stack.stream()
    stack.said("plain", "waits for ~/apply")
    assert (stack.get("gain"), stack.get("ticks")) == (1.0, 1)

    assert bench.set("bounds.limits", ["a < 1"]).successful
    stack.said("whole", "a is not trusted: outside its limits")
    assert "whole: not written: a is not trusted" in stack.ask().message
    assert stack.get("ticks") == 1

    assert bench.set("bounds.limits", "unset").successful
    stack.said("whole", "waits for ~/apply")
    stack.said("plain", "waits for ~/apply")
    answer = stack.ask()
    assert not answer.success
    assert "whole: changed ticks" in answer.message
    assert stack.get("gain") == pytest.approx(0.5, abs=0.01)
    assert (stack.get("ticks"), type(stack.get("ticks"))) == (20, int)
    assert (stack.get("other"), stack.get("label")) == (1.0, "text")
    assert f"gain of {bench.namespace}/controller from 1.0 to {stack.get('gain')}" in (
        stack.apply.output()
    )
    for finding, words, level in [
        ("large", "outside its range", 1),
        ("refused", "was refused: not while moving", 2),
        ("text", "of type string", 2),
        ("undeclared", "has no parameter gian", 2),
        ("absent", "nobody is absent", 2),
        ("misspelt", "Did you mean 'ratio'?", 2),
    ]:
        assert stack.said(finding, words).level == bytes([level])
    assert not bench.set("targets.large.max", 9.0, APPLY).successful
    assert bench.stop(stack.apply) == 0
    assert "Traceback" not in stack.apply.output()


def test_it_follows_the_estimate_through_a_restart_and_writes_nothing_stale(bench):
    stack = Stack(bench, targets={"a": target("gain", min_change=0.2, period=0.1)})
    stack.stream()
    assert bench.set("automatic", True, APPLY).successful
    bench.until_value("a", "writes", 1, APPLY)
    assert stack.get("gain") == pytest.approx(2, abs=0.05)
    assert stack.ask().success
    stack.stream([3.0, -1.0])
    bench.until_value("a", "writes", 2, APPLY)
    written = re.findall(r"changed gain .* to (\S+)", stack.apply.output())
    assert list(map(float, written)) == pytest.approx([2, 3], rel=0.1)

    stack.controller.send_signal(signal.SIGSTOP)
    stack.said("a", "does not answer")
    stack.controller.send_signal(signal.SIGCONT)
    stack.said("a", "is up to date")

    bench.stop(stack.controller)
    stack.said("a", "is absent")
    stack.controller = bench.start_beside(CONTROLLER)
    stack.said("a", "is up to date", "has restarted")
    assert stack.get("gain") == pytest.approx(3, rel=0.1)

    bench.stop(stack.estimator, signal.SIGKILL)
    assert stack.said("estimator", "stale").level == bytes([2])
    assert bench.set("gain", 7.0, "controller").successful
    bench.until_value("a", "present", 7, APPLY)
    assert "stale" in stack.ask().message
    assert stack.get("gain") == 7


def test_an_estimate_that_waited_while_it_was_held_up_is_not_taken_for_fresh(bench):
    stack = Stack(bench, targets={"a": target("gain")})
    stack.stream()
    stack.said("a", "waits for ~/apply")
    heard = bench.listen("gfrls/estimate")
    stack.apply.send_signal(signal.SIGSTOP)
    count = len(heard)
    bench.until(lambda: len(heard) > count + 20)
    bench.stop(stack.estimator, signal.SIGKILL)
    stack.pause()
    bench.node.create_timer(1.2, lambda: stack.apply.send_signal(signal.SIGCONT))
    assert "stale" in stack.ask().message
    assert stack.get("gain") == 1


def test_the_recipe_of_the_docs(bench):
    recipe, recording = ROOT / "config/tools/feed_forward.yaml", demo_robot.simulate()
    bench.start_beside(CONTROLLER, "-r", "__node:=arm_controller")
    bench.start_beside(COMMAND, "--params-file", recipe, "-p", "automatic:=true")
    joints = bench.node.create_publisher(JointState, "joint_states", 1000)
    bench.start("joint", "--params-file", str(recipe))
    bench.until(joints.get_subscription_count)
    bench.until_said("friction", "no estimate yet", name=APPLY)
    samples = iter(range(2400))

    def publish():
        if (k := next(samples, None)) is not None:
            message = JointState(name=["wrist", "elbow"])
            message.velocity, message.effort = [0, recording.velocity[k]], [0, recording.effort[k]]
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(
                10**9 + k * 5_000_000, 10**9
            )
            joints.publish(message)

    bench.node.create_timer(0.004, publish)
    bench.until_value("friction", "writes", 1, APPLY)
    written = bench.get("gains.elbow.ff_velocity_scale", "arm_controller")
    assert written == pytest.approx(0.8 * recording.truth[0, 1], rel=0.1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"max": None}, "targets.a.max must be given"),
        ({"min": 1000}, "at most its max"),
        ({"min": ".nan"}, "a finite number"),
        ({"mni": 0}, "did you mean targets.a.min?"),
        ({"value": "2 *"}, "targets.a.value"),
        ({"value": "0.5"}, "uses no parameter"),
        ({"value": "d(a)"}, "targets.a.value"),
        ({"value": "imu.x * a"}, "use only parameters"),
        ({"period": 0}, "targets.a.period"),
    ],
)
def test_a_bad_target_is_refused_with_its_cure(change, words):
    given = {f"targets.a.{key}": value for key, value in (target("gain") | change).items()}
    with pytest.raises(SettingError, match=words):
        settings.rules(settings.complete(given))


def test_it_shares_a_file_with_the_estimator_and_names_a_block_for_another_node(tmp_path):
    path = tmp_path / "stack.yaml"
    shared = {"estimator": {"outlier_sigma": 3}, "mode": "fast", "use_sim_time": True}
    own = {"targets": {"a": target("gain")}}
    path.write_text(
        yaml.dump({"/**": {"ros__parameters": shared}, APPLY: {"ros__parameters": own}})
    )
    sources = [ParameterSource(True, str(path)), ParameterSource(False, "targets.a.value:=a * 2")]
    values = settings.complete(settings.read_sources(sources, f"/{APPLY}"))
    assert (values["automatic"], values["estimator"]) == (False, "gfrls")
    assert settings.rules(values)[0].formula.evaluate({"a": 3}) == 6
    with pytest.raises(SettingError, match=f"for /{APPLY}, but this node is /arm/{APPLY}"):
        settings.read_sources(sources[:1], f"/arm/{APPLY}")


def test_two_targets_for_one_parameter_end_it_with_two(bench):
    words = [
        word
        for name in "ab"
        for key, value in target("gain").items()
        for word in ("-p", f"targets.{name}.{key}:={value}")
    ]
    process = bench.start_beside(COMMAND, *words)
    assert bench.finished(process) == 2
    assert "both write gain" in process.output()
    assert "Traceback" not in process.output()
