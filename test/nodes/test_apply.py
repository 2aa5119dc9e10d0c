"""gfrls_apply between a real estimator and a real controller."""

import re
import signal

import pytest
import yaml
from support.applying import APPLY, COMMAND, CONTROLLER, Stack, target

from gfrls_ros.nodes.apply import settings
from gfrls_ros.nodes.arguments import ParameterSource
from gfrls_ros.settings import SettingError


def test_it_writes_only_when_asked_and_only_what_is_trusted(bench):
    targets = {"plain": target("gain", "-ratio / 4"), "whole": target("ticks", "10 * a + 0.3")}
    stack = Stack(bench, targets=targets)
    stack.said("plain", "has sent no estimate yet")
    assert not stack.ask().success
    stack.stream()
    stack.said("plain", "waits for ~/apply")
    assert (stack.get("gain"), stack.get("ticks")) == (1.0, 1)

    assert bench.set("bounds.limits", ["a < 1"]).successful
    stack.said("whole", "a is not trusted: outside its limits")
    assert "whole: not written: a is not trusted" in stack.ask().message
    assert not stack.ask("preview").success
    assert stack.get("ticks") == 1

    assert bench.set("bounds.limits", "unset").successful
    stack.said("whole", "waits for ~/apply")
    stack.said("plain", "waits for ~/apply")
    preview = stack.ask("preview")
    assert preview.success
    assert f"would change ticks of {bench.namespace}/controller from 1 to 20" in preview.message
    assert stack.get("ticks") == 1
    answer = stack.ask()
    assert answer.success
    assert "whole: changed ticks" in answer.message
    assert stack.get("gain") == pytest.approx(0.5, abs=0.01)
    assert (stack.get("ticks"), type(stack.get("ticks"))) == (20, int)
    assert f"gain of {bench.namespace}/controller from 1.0 to {stack.get('gain')}" in (
        stack.apply.output()
    )
    assert not bench.set("targets.plain.max", 9.0, APPLY).successful
    assert bench.stop(stack.apply) == 0
    assert "Traceback" not in stack.apply.output()


def test_each_obstacle_is_named_and_holds_back_the_other_targets_on_its_node(bench):
    obstacles = {
        "large": (target("other", max=1.5), "outside its range", 1),
        "text": (target("label"), "of type string", 2),
        "undeclared": (target("gian"), "has no parameter gian", 2),
        "absent": (target("gain", node="nobody"), "nobody is absent", 2),
        "misspelt": (target("gains.elbow.ff_velocity_scale", "ratoi"), "Did you mean 'ratio'?", 2),
        "array": (target("gains"), "such as gains[0]", 2),
        "beyond": (target("gains[3]"), "has 3 elements", 2),
        "single": (target("locked[0]"), "is no array", 2),
        "coarse": (target("ticks", max_step=0.5), "Raise max_step to 1", 2),
        "far": (target("gains[0]", min=1.9, max_step=0.1), "would end outside its range", 2),
        "nowhere": (target("unknown", max_step=0.1), "no step leads from nan", 2),
        "idle": (target("counts[0]", "2 * present"), "gives no value for present", 2),
    }
    stack = Stack(
        bench, targets={"fine": target("gain")} | {k: each[0] for k, each in obstacles.items()}
    )
    stack.stream()
    for finding, (_, words, level) in obstacles.items():
        assert stack.said(finding, words).level == bytes([level])
    stack.said("fine", "are written together, and")
    answer = stack.ask()
    assert not answer.success
    assert "changed" not in answer.message
    assert (stack.get("gain"), stack.get("other"), stack.get("label")) == (1.0, 1.0, "text")


def test_the_targets_on_one_node_are_written_together_or_not_at_all(bench):
    targets = {
        "first": target("gain"),
        "refused": target("locked"),
        "left": target("gains[0]", node="second"),
        "right": target("gains[2]", "-3 * b", node="second"),
        "count": target("counts[1]", "4 * a", node="second"),
    }
    stack = Stack(bench, targets=targets)
    bench.start_beside(CONTROLLER, "-r", "__node:=second")
    stack.stream()
    for name in targets:
        stack.said(name, "waits for ~/apply")
    answer = stack.ask()
    lines = dict(line.split(": ", 1) for line in answer.message.splitlines())
    assert not answer.success
    assert all("was refused: not while moving" in lines[name] for name in ("first", "refused"))
    assert all(lines[name].startswith("changed") for name in ("left", "right", "count"))
    assert (stack.get("gain"), stack.get("locked")) == (1.0, 1.0)
    assert bench.get("gains", "second") == pytest.approx([2, 1, 3], abs=0.05)
    assert bench.get("counts", "second") == [1, 8]
    assert stack.said("refused", "Nothing on that node was changed").level == bytes([2])

    assert bench.set("gains", [2.0, 7.0, 3.0], "second").successful
    assert stack.ask("revert").success
    assert (bench.get("gains", "second"), bench.get("counts", "second")) == ([1, 7, 1], [1, 1])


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
        ({"max_step": 0}, "targets.a.max_step"),
        ({"dwell": -1}, "targets.a.dwell"),
        ({"fallback": -1}, "from its min, 0, to its max, 900"),
        ({"fallback_after": 2}, "without targets.a.fallback"),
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
