"""Each function against NumPy or SciPy."""

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation
from support.signals import column, sample_table

from gfrls_ros.signals import Input, compile_model

RNG = np.random.default_rng(1)
EVEN = np.arange(400) / 100
UNEVEN = EVEN + RNG.integers(0, 8000, 400) / 1e6
X, Y = RNG.uniform(-0.99, 0.99, (2, 400))
OF_ONE = "sign abs exp floor ceil sin cos tan arcsin arccos arctan sinh cosh tanh"
WITHOUT_MEMORY = {
    **{f"{name}(x)": lambda x, y, name=name: getattr(np, name)(x) for name in OF_ONE.split()},
    "sqrt(x + 1) - log(y + 1)": lambda x, y: np.sqrt(x + 1) - np.log(y + 1),
    "log10(x + 1) / y": lambda x, y: np.log10(x + 1) / y,
    "atan2(y, x)": lambda x, y: np.arctan2(y, x),
    "hypot(x, y, 2)": lambda x, y: np.sqrt(x * x + y * y + 4),
    "min(x, y, 0.5) * maximum(x, y)": lambda x, y: np.minimum(x, y).clip(max=0.5) * np.fmax(x, y),
    "clip(x, -0.2, y)": lambda x, y: np.clip(x, -0.2, y),
    "(x + 1)**y - x^3 * pi": lambda x, y: (x + 1) ** y - x**3 * np.pi,
    "-x**2 + 2**-y**2": lambda x, y: -(x**2) + 2 ** -(y**2),
    "where(x > 0, sqrt(x), y)": lambda x, y: np.where(x > 0, np.sqrt(abs(x)), y),
    "-0.5 < x <= y < 0.7": lambda x, y: 1.0 * ((x > -0.5) & (x <= y) & (y < 0.7)),
    "x >= 0 or not y > 0 and x < y": lambda x, y: 1.0 * ((x >= 0) | ((y <= 0) & (x < y))),
}


def close(found, expected, tolerance=1e-10):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("expression", WITHOUT_MEMORY)
def test_functions_without_memory(expression):
    close(column(expression, EVEN, x=X, y=Y), WITHOUT_MEMORY[expression](X, Y))


@pytest.mark.parametrize("expression", WITHOUT_MEMORY)
def test_outputs_and_their_jacobians(expression):
    oracle, step = WITHOUT_MEMORY[expression], 1e-7
    outputs = compile_model(["x", "y"], [], outputs=[f"z = {expression}"]).outputs
    values, jacobian = outputs.evaluate(np.array([X, Y]).T)
    close(values[:, 0], oracle(X, Y))
    assert outputs.values([X[0], Y[0]]) == values[0].tolist()
    close(jacobian[:, 0, 0], (oracle(X + step, Y) - oracle(X - step, Y)) / (2 * step), 1e-5)
    close(jacobian[:, 0, 1], (oracle(X, Y + step) - oracle(X, Y - step)) / (2 * step), 1e-5)


def test_backward_difference_and_integral_use_the_stamps():
    slope = np.diff(X) / np.diff(UNEVEN)
    close(column("d(x)", UNEVEN, x=X), [np.nan, *slope])
    close(
        column("d(d(x))", UNEVEN, "backward", x=X),
        [np.nan, np.nan, *np.diff(slope) / np.diff(UNEVEN)[1:]],
    )
    close(column("integral(x)", UNEVEN, "backward", x=X), [0, *np.cumsum(X[1:] * np.diff(UNEVEN))])


@pytest.mark.parametrize(
    ("call", "steps"), [("prev(x)", 1), ("prev(x, k=7)", 7), ("prev(x, 0)", 0)]
)
def test_prev(call, steps):
    close(column(call, UNEVEN, x=X), [*[np.nan] * steps, *X[: len(X) - steps]])


def test_delay_holds_the_value_of_that_time():
    source = np.searchsorted(UNEVEN, UNEVEN - 0.0550005, "right") - 1
    close(column("delay(x, 0.0550005)", UNEVEN, x=X), np.where(source < 0, np.nan, X[source]))


def test_delay_interpolates_where_the_input_does():
    inputs = [Input("a", "/a", align="interpolate")]
    model = compile_model(["k"], ["delay(a.x, 0.004) = k * delay(a.x, 0.055)"], inputs=inputs)
    rows = sample_table(model, UNEVEN, {"x": X}).rows[10:, 0]
    close(rows, np.interp(UNEVEN[10:, None] - [0.055, 0.004], UNEVEN, X))


def test_backward_lag_on_even_and_uneven_stamps():
    kept = np.exp(-0.01 / 0.07)
    expected = signal.lfilter([1 - kept], [1, -kept], X, zi=[kept * X[0]])[0]
    close(column("lag(x, tau=0.07)", EVEN, "backward", x=X), expected)
    step = np.append(0, np.ones(399))
    close(column("lag(x, 0.7)", UNEVEN, "backward", x=step), -np.expm1(-(UNEVEN - UNEVEN[0]) / 0.7))


@pytest.mark.parametrize("hz", [0.3, 5, 45])
@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_butterworth_filters_start_in_steady_state(kind, hz):
    b, a = signal.butter(2, hz, kind, fs=100)
    expected = signal.lfilter(b, a, X, zi=signal.lfilter_zi(b, a) * X[0])[0]
    close(column(f"{kind}(x, {hz})", EVEN, x=X), expected)


def test_lowpass_copes_with_jitter():
    pace = 2 * np.pi
    response = signal.freqs(*signal.butter(2, 2 * pace, analog=True), [pace])[1]
    found = column("lowpass(x, 2)", UNEVEN, x=np.sin(pace * UNEVEN))
    close(found[100:], (response * np.exp(1j * pace * UNEVEN)).imag[100:], 2e-3)


def test_a_lowpass_above_half_the_rate_passes_everything():
    close(column("lowpass(x, 80)", EVEN, x=X), X)


def test_unwrap():
    close(column("unwrap(x)", EVEN, x=3 * X), np.unwrap(3 * X))


@pytest.mark.parametrize("arguments", ["q", "q.w, q.x, q.y, q.z"])
def test_angles_of_a_quaternion_of_any_length(arguments):
    quaternions = np.random.default_rng(2).normal(size=(400, 4))
    expected = Rotation.from_quat(quaternions).as_euler("xyz")
    quaternions[-1], expected[-1] = 0, np.nan
    columns = {f"q.{axis}": values for axis, values in zip("xyzw", quaternions.T, strict=True)}
    for index, angle in enumerate(("roll", "pitch", "yaw")):
        close(column(f"{angle}({arguments})", EVEN, **columns), expected[:, index])


@pytest.mark.parametrize("function", ["rotate", "unrotate"])
@pytest.mark.parametrize("arguments", ["q, v", "q, v.x, v.y, v.z", "q.w, q.x, q.y, q.z, v"])
def test_a_vector_is_turned_as_scipy_turns_it(function, arguments):
    quaternions, vectors = RNG.normal(size=(400, 4)) * 3, RNG.normal(size=(400, 3))
    columns = {f"q.{axis}": quaternions[:, k] for k, axis in enumerate("xyzw")}
    columns |= {f"v.{axis}": vectors[:, k] for k, axis in enumerate("xyz")}
    found = [column(f"{function}({arguments}).{axis}", EVEN, **columns) for axis in "xyz"]
    close(np.transpose(found), Rotation.from_quat(quaternions).apply(vectors, function != "rotate"))


def test_a_turned_vector_may_hold_parameters():
    model = compile_model(["a", "b"], ["f = rotate(q, a, b, 0).z"])
    assert all("q.w" in text for text in model.describe()[0][1])


def test_a_counter_is_unwrapped_by_its_period():
    ticks = np.cumsum(RNG.integers(-300, 900, 400))
    close(
        column("unwrap(x, 4096)", EVEN, x=ticks % 4096.0), ticks - ticks[0] + ticks[0] % 4096, 1e-9
    )
