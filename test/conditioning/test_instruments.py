"""Instruments remove the bias of feedback and of noise in φ, or say that they cannot."""

import numpy as np
import pytest
from scipy import signal
from support.machines import Log, swing
from support.unknowns import gimbal_in_wind

from gfrls_ros import Settings
from gfrls_ros.pipeline import judge
from gfrls_ros.settings import SettingError
from gfrls_ros.signals import TABLE


def two_noisy_sensors(rng):
    times = np.arange(0, 40, 0.01)
    x = swing(rng, 0.2, 0.7)(times, 1)
    columns = {"a": rng.normal(x, 0.5), "b": rng.normal(x, 0.5), "y": rng.normal(3 * x - 2, 0.1)}
    settings = {"model.equations": ["y = k * a + c"], "model.instruments": ["b"]}
    return Log({TABLE: (times, columns)}, {"k": 3, "c": -2}, settings)


def test_feedback_biases_least_squares_and_not_the_instruments_whose_intervals_cover():
    logs = [gimbal_in_wind(np.random.default_rng(seed)) for seed in range(20)]
    found = [log.run()[0].report().parameters["gain"] for log in logs]
    assert logs[0].run({"model.instruments": []})[0].theta[0] < 0.75 * 20
    assert np.mean([each.value for each in found]) == pytest.approx(20, rel=0.05)
    assert sum(abs(each.value - 20) < 1.96 * each.std for each in found) >= 18
    assert max(each.std for each in found) < 2.5


def test_it_agrees_with_the_textbook_estimate_and_its_deviation():
    log = two_noisy_sensors(np.random.default_rng(0))
    a, b, y = log.topics[TABLE][1].values()
    x, z = (np.column_stack((each, np.ones(len(y)))) for each in (a, b))
    inverse = np.linalg.inv(z.T @ x)
    theta = inverse @ z.T @ y
    std = np.std(y - x @ theta) * np.sqrt((inverse @ z.T @ z @ inverse.T).diagonal())
    estimates = log.run({"forgetting.method": "none"})[1]
    assert (abs(estimates.theta[-1] - theta) < 2 * std).all()
    assert estimates.std[-1] == pytest.approx(std, rel=0.25)
    assert estimates.trusted[-1]


def test_without_them_the_challenger_suggests_the_setting():
    pipeline, _ = two_noisy_sensors(np.random.default_rng(0)).run({"model.instruments": []})
    assert pipeline.theta[0] < 2.6
    assert "Set model.instruments" in judge(pipeline.report())["estimate"].message


def test_noise_on_an_arx_models_output_does_not_bias_it():
    rng = np.random.default_rng(0)
    u = np.repeat(rng.uniform(-1, 1, 600), 10)
    y = rng.normal(signal.lfilter([0, 0.2], [1, -0.9], u), 0.2)
    settings = {"model.equations": ["y = a * prev(y) + b * prev(u)"], "forgetting.method": "none"}
    log = Log({TABLE: (np.arange(6000) / 50, {"u": u, "y": y})}, {"a": 0.9, "b": 0.2}, settings)
    assert log.errors(log.run()[1])[-1] > 0.2
    assert log.errors(log.run({"model.instruments": ["u"]})[1])[-1] < 0.04


@pytest.mark.parametrize("seed", range(3))
def test_a_setpoint_that_stays_still_clears_the_flag_and_says_what_to_do(seed):
    pipeline, estimates = gimbal_in_wind(np.random.default_rng(seed), 30, stick=0).run()
    assert estimates.concerns.all()
    assert "Move setpoint for longer" in judge(pipeline.report())["estimate"].message


def with_own_topic(first):
    log = two_noisy_sensors(np.random.default_rng(0))
    times, columns = log.topics[TABLE]
    log.topics = {"main": (times, columns), "spare": (times[first:], {"b": columns["b"][first:]})}
    log.settings = {
        "model.equations": ["main.y = k * main.a + c"],
        "model.instruments": ["spare.b"],
        "inputs.spare.optional": True,
        "forgetting.method": "none",
    }
    return log


def test_an_optional_input_that_is_absent_leaves_least_squares_and_says_so():
    pipeline, estimates = with_own_topic(4000).run()
    assert estimates.used.all()
    assert "The instruments have had no value" in judge(pipeline.report())["estimate"].message
    assert not with_own_topic(4000).run({"inputs.spare.optional": False})[1].used.any()


def test_what_came_before_an_optional_input_began_does_not_bias_the_estimate():
    log = with_own_topic(2000)
    assert log.errors(log.run()[1])[-1] < 0.04


def test_an_input_that_the_equations_need_cannot_be_optional():
    model = {"model.equations": ["a.y = theta * b.x"], "inputs.a.topic": "a", "inputs.b.topic": "b"}
    with pytest.raises(SettingError, match=r"inputs\.b\.optional is for an input that only"):
        Settings({**model, "inputs.b.optional": True})
