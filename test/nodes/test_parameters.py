"""Live settings and the lifecycle, through the standard services."""

import math

import numpy as np
import yaml
from lifecycle_msgs.msg import Transition
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from support.feeding import TWO, rows, sender, table

from gfrls_ros import Estimator, Settings, load_settings
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.settings.files import preset_names
from gfrls_ros.settings.table import TABLE, is_ros_own, plain


def test_every_method_switches_live_and_keeps_theta_and_covariance(bench):
    bench.start(TWO)
    estimates, send = bench.listen("gfrls/estimate"), sender(bench)
    settings, library, expected = Settings(TWO), Estimator(2), []
    changes = [
        ("forgetting.factor", "9.5e-1"),
        ("forgetting.factors", "[1, 0.9]"),
        ("forgetting.threshold", 1),
        ("forgetting.reset_period", 45.0),
        *(("forgetting.method", name) for name in METHODS),
        ("forgetting.method", "variable_rate"),
        ("forgetting.rule", "fortescue"),
        ("forgetting.reset_period", "unset"),
    ]
    for seed, (name, value) in enumerate(changes):
        assert bench.set(name, value).successful
        settings = settings.replace({name: value})
        library.forgetting = settings.forgetting
        data = rows(10, seed)
        bench.feed(send, data, estimates)
        expected += library.run(data[:, :2], data[:, 2]).theta.tolist()
    assert np.array_equal(table(estimates), expected)


def test_a_bad_value_is_refused_with_its_reason_and_changes_nothing(bench):
    bench.start(TWO)
    for name, value, reason in [
        ("forgetting.factor", math.nan, "forgetting.factor = nan is refused"),
        ("forgetting.factor", 0.0, "(0, 1]"),
        ("forgetting.factor", 1.0000005, "1.0000005"),
        ("forgetting.factor", True, "a number"),
        ("forgetting.factor", None, "cannot be deleted"),
        ("forgetting.method", "exponental", "did you mean exponential?"),
        ("forgetting.factors", [0.9, 0.9, 0.9], "one for each parameter"),
        ("forgetting.reset_covariance", [1.0, 1.0, 1.0, 1.0], "positive definite"),
        ("estimator.weighting", [1.0, 0.5, 0.0, 1.0], "symmetric"),
        ("bounds.measurement_noise", -1, ">= 0"),
        ("bounds.limits", ["c > 0"], "a parameter compared with a number"),
        ("model.parameters", ["a"], "cannot change while running"),
        ("use_sim_time", 3, "type"),
    ]:
        before = bench.get(name)
        result = bench.set(name, value)
        assert not result.successful
        assert reason in result.reason
        assert bench.get(name) == before
    assert "did you mean forgetting.factor?" in bench.set("forgetting.facter", 0.9).reason
    together = [Parameter("forgetting.factor", value=0.5), Parameter("forgetting.mu", value=2.0)]
    assert not bench.call(
        "gfrls/set_parameters_atomically",
        SetParametersAtomically,
        parameters=[each.to_parameter_msg() for each in together],
    ).result.successful
    estimates, data = bench.listen("gfrls/estimate"), rows(50)
    bench.feed(sender(bench), data, estimates)
    assert np.array_equal(table(estimates), Estimator(2).run(data[:, :2], data[:, 2]).theta)


def test_a_setting_that_has_no_effect_says_so(bench):
    bench.start({**TWO, "forgetting.memory_seconds": 5})
    assert bench.set("forgetting.factor", 0.9).successful
    bench.until_said("covariance", "no effect until forgetting.memory_seconds is 0")


def test_every_setting_is_described_and_takes_its_own_value_back(bench):
    bench.start(TWO)
    assert set(bench.call("gfrls/list_parameters", ListParameters).result.names) >= set(TABLE)
    answer = bench.call("gfrls/describe_parameters", DescribeParameters, names=list(TABLE))
    assert all(each.description and each.additional_constraints for each in answer.descriptors)
    for name, value in Settings({**TWO, "diagnostics_period": 0.1}).items():
        assert bench.get(name) == plain(value)
        assert bench.set(name, bench.get(name)).successful


def as_humble_loads(value):
    """Humble's `ros2 param load` writes each value out, and reads that text as YAML again."""
    read = yaml.safe_load(str(value))
    assert isinstance(read, str | int | float | list), f"{value!r} crashes it"
    is_mixed = isinstance(read, list) and len(set(map(type, read))) > 1
    return str(value) if is_mixed else read


def test_a_dump_loads_as_humble_loads_it(bench):
    bench.start("multirotor_rates", "-p", "autostart:=false")
    names = bench.call("gfrls/list_parameters", ListParameters).result.names
    dump = {name: bench.get(name) for name in names if not is_ros_own(name)}
    assert "model.trigger" in dump
    for name, value in dump.items():
        assert bench.set(name, as_humble_loads(value)).successful, name
    expected = load_settings("multirotor_rates", {"autostart": False, "diagnostics_period": 0.1})
    assert Settings({name: bench.get(name) for name in dump}) == expected
    for preset in map(load_settings, preset_names()):
        assert Settings({k: as_humble_loads(plain(v)) for k, v in preset.items()}) == preset


def test_the_lifecycle_from_unconfigured_to_finalized(bench):
    process = bench.start({**TWO, "autostart": False, "timing.timeout": 100})
    assert bench.state() == "unconfigured"
    assert not bench.call("gfrls/reset").success
    assert not bench.transition("activate")
    assert not bench.transition(number=Transition.TRANSITION_DEACTIVATE)
    assert bench.transition("configure")
    assert bench.transition("activate")
    estimates, flags, send = bench.listen("gfrls/estimate"), bench.flags(), sender(bench)
    data = rows(300)
    bench.feed(send, data[:200], estimates)
    bench.until(lambda: flags()[-1])

    assert bench.transition("deactivate")
    bench.until(lambda: not flags()[-1])
    bench.until(lambda: not bench.node.count_subscribers(f"{bench.namespace}/sample"))
    send([1.0, 1.0, 500.0])
    assert bench.transition("activate")
    bench.feed(sender(bench), data[200:], estimates)
    assert np.array_equal(table(estimates), Estimator(2).run(data[:, :2], data[:, 2]).theta)

    assert bench.transition("deactivate")
    assert bench.transition("cleanup")
    assert not bench.set("estimator.initial_covariance", -1.0).successful
    assert bench.set("estimator.initial_theta", [1, 2, 3]).successful
    assert not bench.transition("configure")
    bench.until_said("estimate", "estimator.initial_theta")
    assert bench.set("model.parameters", ["x", "y", "z"]).successful
    assert bench.transition("configure")
    assert bench.transition("activate")
    bench.until_value("estimate", "z.value", 3)
    assert bench.transition("shutdown")
    assert bench.state() == "finalized"
    assert bench.stop(process) == 0
