"""What is fitted: every term at one instant, against NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal
from support.problems import seeds
from support.signals import MS, by_arrival, every, run, sample_table, stream, two_inputs

from gfrls_ros.samples import Status
from gfrls_ros.signals import EquationError, compile_model

RNG = np.random.default_rng(0)
EVEN = np.arange(300) / 100
UNEVEN = EVEN + RNG.integers(0, 7000, 300) / 1e6
X, Y, U = RNG.uniform(-1, 1, (3, 300))


def rows(equation, seconds=EVEN, parameters="ab", **options):
    model = compile_model(list(parameters), [equation], **options)
    samples = sample_table(model, seconds, {"x": X, "y": Y, "u": U})
    return samples.rows[samples.status == Status.USED, 0].T


def mean(values):
    return (values[1:] + values[:-1]) / 2


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_terms_without_a_derivative_are_averaged_and_functions_before_that():
    slope = np.diff(X) / np.diff(UNEVEN)
    close(rows("y = a * d(x) + b * sign(x)", UNEVEN), [slope, mean(np.sign(X)), mean(Y)])
    close(rows("y = a * x^2 * d(x) + b", UNEVEN), [mean(X**2) * slope, np.ones(299), mean(Y)])


def test_once_for_each_derivative_that_they_lack():
    slope = np.diff(X) * 100
    close(rows("y = a * d(d(x)) + b * d(x)"), [np.diff(slope) * 100, mean(slope), mean(mean(Y))])


@given(seed=seeds)
def test_a_second_derivative_is_exact_for_a_parabola_on_any_stamps(seed):
    t = np.cumsum(np.random.default_rng(seed).integers(5, 20, 50)) / 1e3
    samples = sample_table(compile_model(["a"], ["1 = a * d(d(x))"]), t, {"x": 3 * t**2 - t})
    np.testing.assert_allclose(samples.rows[2:, 0, 0], 6, rtol=1e-7)


@pytest.mark.parametrize(
    ("equation", "options"),
    [
        ("y = a * d(x) + b * lag(held(u), 0.1)", {"derivatives": "backward"}),
        ("y + prev(x) - prev(x) = a * d(x) + b * lag(held(u), 0.1)", {}),
    ],
)
def test_backward_and_discrete_time_equations_stay_as_written(equation, options):
    kept = np.exp(-0.1)
    lagged = signal.lfilter([1 - kept], [1, -kept], U, zi=[kept * U[0]])[0]
    close(rows(equation, **options), [np.diff(X) * 100, lagged[1:], Y[1:]])


def test_a_commands_mean_is_its_previous_value():
    close(rows("y = a * d(x) + b * held(u)")[1], U[:-1])
    close(rows("y = a * d(x) + held(b * u^2)")[1], U[:-1] ** 2)
    close(rows("y = a * d(x) + b * held(u) * x")[1], U[:-1] * mean(X))
    close(rows("y = a * x + b * held(u)")[1], U)


@pytest.mark.parametrize("term", ["delay(held(u), 0.023)", "held(delay(u, 0.023))"])
def test_a_delayed_command_counts_by_how_long_each_value_was_in_force(term):
    close(rows(f"y = a * d(x) + b * {term}")[1], 0.3 * U[:-4] + 0.7 * U[1:-3])


@given(period=st.integers(1, 40), start=st.floats(990, 1000), delay=st.sampled_from([0, 0.0137]))
def test_so_does_a_command_on_another_topic(period, start, delay):
    sampler = two_inputs(f"d(a.x) = k * delay(held(b.x), {delay})", align="interpolate")
    stamps, sent = np.array(every(10, 60, 1100)), np.array(every(period, 800 // period, start))
    samples = run(sampler, by_arrival(stream(0, stamps), stream(1, sent, lambda t: np.sin(90 * t))))
    areas = np.r_[0, np.cumsum(np.sin(90 * sent[:-1] / 1e9) * np.diff(sent))]
    expected = np.diff(np.interp(stamps - delay * 1e9, sent, areas)) / (10 * MS)
    close(samples.rows[1:, 0, 0], expected)


@pytest.mark.parametrize(("argument", "linear"), [("u", True), ("held(u)", False)])
def test_a_lag_takes_its_argument_as_linear_unless_it_is_held(argument, linear):
    expected = signal.lsim(([[-40.0]], [[40.0]], [[1.0]], [[0.0]]), U, EVEN, U[0], linear)[1]
    close(rows(f"y = a * lag({argument}, 0.025)", parameters="a")[0], expected)


def test_and_so_does_an_integral():
    found = rows("y = a * integral(u) + b * integral(held(u))", UNEVEN)
    close(found[0], integrate.cumulative_trapezoid(U, UNEVEN, initial=0))
    close(found[1], np.r_[0, np.cumsum(U[:-1] * np.diff(UNEVEN))])


def test_a_low_pass_of_a_command_is_not_half_a_sample_early():
    step, pace = 1.0 * (EVEN >= 1), 2 * np.pi * 2
    model = compile_model(["a"], ["1 = a * lowpass(held(u), 2)"])
    expected = signal.lsim(signal.butter(2, pace, analog=True), step, EVEN, interp=False)[1]
    found = sample_table(model, EVEN, {"u": step}).rows[:, 0, 0]
    np.testing.assert_allclose(found, expected, atol=2e-3)


@pytest.mark.parametrize("slope", ["d(b.x)", "d(d(b.x))"])
def test_other_terms_are_delayed_to_the_instant_of_a_slow_inputs_derivative(slope):
    order = slope.count("d(")
    fast, slow = every(10, 200), every(37, 60, 903)
    power = stream(1, slow, lambda t: t ** (order + 1) / (2 if order == 1 else 6))
    samples = run(two_inputs(f"a.x = k * {slope}"), by_arrival(stream(0, fast), power))
    np.testing.assert_allclose(samples.rows[20:, 0, 0], samples.rows[20:, 0, 1], atol=1e-8)


def test_the_fitted_terms_can_be_shown():
    model = compile_model(
        ["a", "b"], ["y = a * d(v) + b * lag(held(u), 0.1)"], signals=["v = d(x)"]
    )
    assert model.describe() == [("y", ["d(v)", "lag(held(u), 0.1)"])]
    assert model.describe_fitted() == [("mean(mean(y))", ["d(v)", "mean(mean(lag(held(u), 0.1)))"])]


def test_an_unknown_kind_and_a_held_output_are_refused():
    with pytest.raises(EquationError, match="Did you mean 'centred'"):
        compile_model(["a"], ["y = a * x"], derivatives="centered")
    with pytest.raises(EquationError, match="no function of time"):
        compile_model(["a"], ["y = a * x"], outputs=["b = held(a)"])
