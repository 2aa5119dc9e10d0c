"""Non-linear parameters in the equations: their derivatives, and what is refused."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gfrls_ros import Settings
from gfrls_ros.settings import SettingError
from gfrls_ros.signals import MessageBlock, Sampler, Timing, compile_model
from gfrls_ros.signals.compiled import LateProgram

TIMES = np.arange(1200) / 1000
COLUMNS = {"x": np.sin(9 * TIMES) + 2, "y": np.cos(5 * TIMES)}
EQUATIONS = [
    "y = a * exp(-(x / p)^2 * q / 100)",
    "y = a * lag(x, p) + lag(held(x), q)^2",
    "d(y) = a * lag(held(x), p * q)",
    "delay(y, p) = a * d(delay(x, q))",
    "d(y) = lag(a * delay(held(x), p), q)",
    "y = a * lowpass(x^p, 20) + integral(tanh(q * x))",
    "y = a * prev(x / (p + x)) + where(x > 2, q * x, x^q)",
]


def samples(model):
    values = np.transpose([COLUMNS[str(each)] for each in model.fields[0]])
    stamps, source = np.rint(TIMES * 1e9).astype(int), np.zeros(len(TIMES), int)
    return Sampler(model, Timing()).push(MessageBlock(source, stamps, stamps, values)).rows[:, 0]


def late_rows(equation, point, derivatives="centred"):
    """For each of the last samples: [φ, y], and its derivatives by p and by q."""
    ranges = dict.fromkeys("pq", (0.01, 0.1, 1))
    model = compile_model(["a"], [equation], nonlinear=ranges, derivatives=derivatives)
    results = LateProgram(model.plan.late).resume_rows(samples(model).copy(), np.array(point))
    return results[900:].reshape(-1, 3, 2)


@pytest.mark.parametrize("equation", EQUATIONS)
@settings(max_examples=5, deadline=None, phases=[Phase.generate], derandomize=True)
@given(st.floats(0.02, 0.1), st.floats(0.02, 0.1), st.sampled_from(["centred", "backward"]))
def test_derivatives_match_finite_differences(equation, p, q, derivatives):
    found = late_rows(equation, (p, q), derivatives)
    # A delay's slope spans two intervals on purpose, and so must the difference here.
    size, tolerance = (1e-3, 0.02) if "delay" in equation else (1e-6, 1e-5)
    for index, step in enumerate(size * np.eye(2), 1):
        above, below = (
            late_rows(equation, np.add((p, q), s), derivatives)[:, 0] for s in (step, -step)
        )
        expected = (above - below) / (2 * size)
        assert abs(expected).max() > 0
        assert abs(found[:, index] - expected).max() < tolerance * abs(expected).max()


@pytest.mark.parametrize("equation", [each for each in EQUATIONS if "delay" not in each])
def test_the_rows_are_those_of_the_same_values_as_constants(equation):
    fixed = compile_model(["a"], [equation], constants={"p": 0.04, "q": 0.07})
    assert late_rows(equation, (0.04, 0.07))[:, 0] == pytest.approx(samples(fixed)[900:], abs=1e-9)


LAG = {"model.parameters": ["a"], "model.equations": ["y = a * lag(x, p)"]}
RANGE = {"model.nonlinear.p": [0, 0.1, 1]}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "declare it under model.nonlinear"),
        ({"model.parameters": ["a", "p"], "model.equations": ["y = a * exp(p * x)"]}, "model.nonl"),
        ({"model.nonlinear.p": [1, 0.1, 2]}, r"\[low, start, high\]"),
        ({"model.nonlinear.p": 0.1}, r"\[low, start, high\]"),
        ({"model.nonlinear": [0, 1, 2]}, r"Write model.nonlinear.<name>"),
        ({"model.nonlinear.p": [-1, 0.1, 1]}, "comes to -1, but must be 0 s or more"),
        ({**RANGE, "model.parameters": ["a", "p"]}, "remove it from model.parameters"),
        ({**RANGE, "model.equations": ["y = a * sign(x - p)"]}, "changes no equation smoothly"),
        ({**RANGE, "model.equations": ["y = a * lowpass(x, p)"]}, "must be a constant"),
        ({**RANGE, "model.equations": ["y = lag(x, p)"]}, "needs one linear parameter"),
        ({**RANGE, "model.equations": []}, "needs model.equations"),
        ({**RANGE, "model.instruments": ["a * x"]}, "an instrument is a signal"),
        ({**RANGE, "model.outputs": ["p = 2 * a"]}, "is taken"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cure(changes, said):
    with pytest.raises(SettingError, match=said):
        Settings(LAG | changes)


def test_it_wins_over_a_constant_until_it_is_emptied_and_a_signal_wins_over_both():
    both = Settings({**LAG, **RANGE, "model.constants.p": 0.3})
    assert both.names == ("a", "p")
    assert "until model.nonlinear.p is set to []" in both.notes()[0]
    assert both.replace({"model.nonlinear.p": []}).compiled.time_constants() == {"p": 0.3}
    assert both.replace({"model.signals": ["p = 0.2"]}).compiled.time_constants() == {"p": 0.2}
