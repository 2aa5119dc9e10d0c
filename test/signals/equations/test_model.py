"""From the text of an equation to its regressor and measurement."""

import re

import numpy as np
import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.data import ROOT
from support.signals import column, sample_table

from gfrls_ros.samples import Status
from gfrls_ros.signals import EquationError, Input, Sampler, Timing, compile_model

INPUTS = [Input("wheels", "/joint_states"), Input("imu", "/imu")]
TIME = np.arange(30) / 8
DATA = dict(zip("uvy", np.random.default_rng(0).normal(size=(3, 30)), strict=True))
ORACLE = {
    "sin": np.sin,
    "abs": np.abs,
    "where": np.where,
    "d": lambda x: np.diff(x + 0 * TIME, prepend=np.nan) * 8,
    "prev": lambda x: np.append(np.nan, (x + 0 * TIME)[:-1]),
}


def combined(*templates, of):
    return st.one_of([st.builds(template.format, *of) for template in templates])


SIGNALS = st.recursive(
    st.sampled_from(["u", "v", "2", "0.5", "1", "-1"]),
    lambda inner: combined(
        "({} + {})", "{} * {}", "({} - {})", "sin({})", "abs({})**2", "d({})", of=(inner, inner)
    ),
    max_leaves=4,
)
LINEAR = st.recursive(
    st.sampled_from(["a", "b"]) | SIGNALS,
    lambda inner: combined(
        *("{} + {}", "{} - ({})", "-({})", "({0}) * {2}", "{2} * ({0})", "({0}) / (2 + sin({2}))"),
        *("d({})", "prev({})", "where(u > v, {}, {})"),
        of=(inner, inner, SIGNALS),
    ),
    max_leaves=8,
)


@settings(max_examples=150)
@given(LINEAR, LINEAR, st.floats(-3, 3), st.floats(-3, 3))
def test_the_derived_rows_match_direct_evaluation(left, right, a, b):
    left, right = f"y + {left}", f"a * exp_u + b * exp_v + {right}"
    model = compile_model(
        ["a", "b"],
        [f"{left} = {right}"],
        signals=["exp_u=exp(u)", "exp_v=exp(v)"],
        derivatives="backward",
    )
    samples = sample_table(model, TIME, DATA)
    names = {
        **ORACLE,
        **DATA,
        "a": a,
        "b": b,
        "exp_u": np.exp(DATA["u"]),
        "exp_v": np.exp(DATA["v"]),
    }
    residual = eval(f"({left}) - ({right})", names)
    compared = (samples.status == Status.USED) & np.isfinite(residual)
    assume(compared.sum() > 20)
    found = samples.rows[:, 0] @ [-a, -b, 1]
    scale = 1 + np.abs(samples.rows).max()
    np.testing.assert_allclose(found[compared], residual[compared], atol=1e-10 * scale)


@given(SIGNALS, SIGNALS)
def test_the_description_reads_back_as_the_same_signal(first, second):
    expression = f"y - ({first}) / (3 + sin(u) - ({second})**2 * -1)"
    described = compile_model(["k"], [f"1 = k * ({expression})"]).describe()[0][1][0]
    np.testing.assert_allclose(
        column(described, TIME, **DATA), column(expression, TIME, **DATA), rtol=1e-8, atol=1e-8
    )


@pytest.mark.parametrize(
    ("equation", "measurement", "regressor"),
    [
        ("f = a * d(d(x)) + b", "f", ["d(d(x))", "1"]),
        ("a * x + b * sign(x) = f", "f", ["x", "sign(x)"]),
        ("f + a * x = b * x / 2 - g", "f + g", ["-x", "x / 2"]),
        ("f = lag(a * x + b, 0.1)", "f", ["lag(x, 0.1)", "1"]),
        ("f − 1e−3 = a × x^2 + b·lambda", "f - 0.001", ["x**2", "lambda"]),
        ("col(“weight[g]”) =\n a * in.or + b * v[2]", 'col("weight[g]")', ["in.or", "v[2]"]),
    ],
)
def test_describe(equation, measurement, regressor):
    assert compile_model(["a", "b"], [equation]).describe() == [(measurement, regressor)]


def test_helpers_in_any_order_several_rows_and_time_constants():
    equation = "v = drag + b * delay(u, 0.25)"
    model = compile_model(
        ["a", "b"],
        ["y = a * w", equation],
        signals=["drag = a * w", "w = lag(u, tau) * gain", "tau = 1 / 20", "gain = 2"],
    )
    assert model.describe() == [("y", ["w", "0"]), ("v", ["w", "delay(u, 0.25)"])]
    assert sample_table(model, TIME, DATA).rows.shape == (30, model.rows, 3)
    assert model.time_constants() == {"tau": 0.05}
    ((place, value),) = model.literal_time_constants().items()
    assert (place.setting, place.index, value) == ("model.equations", 1, 0.25)
    assert equation[place.start : place.end] == "0.25"


def test_inputs_fields_and_trigger():
    spare = Input("spare", "/spare")
    arguments = {"signals": ["q = imu.orientation"], "inputs": [spare, *INPUTS]}
    equations = ['yaw(q) = k * wheels.velocity["left"]']
    model = compile_model(["k"], equations, **arguments)
    assert (model.inputs, model.unused_inputs, model.trigger) == (tuple(INPUTS), (spare,), 1)
    assert [[str(field) for field in fields] for fields in model.fields] == [
        ['velocity["left"]'],
        [f"orientation.{axis}" for axis in "wxyz"],
    ]
    paced = compile_model(["k"], equations, trigger="spare", **arguments)
    assert (paced.inputs[paced.trigger], paced.fields[0]) == (spare, ())


def test_a_model_without_equations_has_only_outputs():
    model = compile_model(["k", "theta[1]"], [], outputs=["half = track / 2", "track = 1 / k"])
    assert (model.rows, model.inputs, model.outputs.names) == (0, (), ("half", "track"))
    assert model.outputs.values(np.array([4.0, np.nan])) == [0.125, 0.25]
    assert np.isnan(model.outputs.values([0, 1])).all()
    assert compile_model(["k"], []).outputs.evaluate(np.ones((5, 1)))[1].shape == (5, 0, 1)
    with pytest.raises(ValueError, match="expected 2 values"):
        model.outputs.values([1.0])
    with pytest.raises(ValueError, match="without equations"):
        Sampler(model, Timing())


def test_the_largest_model_compiles():
    names = [f"p{index}" for index in range(256)]
    equation = "y = " + " + ".join(f"{name} * prev(u, {k})" for k, name in enumerate(names))
    assert compile_model(names, [equation]).describe()[0][1][255] == "prev(u, 255)"


def test_helpers_that_double_do_not_explode():
    signals = ["s0 = k * u", *(f"s{i + 1} = s{i} * v + prev(s{i})" for i in range(30))]
    assert len(compile_model(["k"], ["y = s30"], signals=signals).describe()[0][1][0]) < 11_000


def test_the_place_is_marked():
    with pytest.raises(EquationError) as refusal:
        compile_model(["M", "Fv"], ["f = M*a + M*Fv*x"])
    reason, text, carets = str(refusal.value).splitlines()
    assert reason.startswith("model.equations[0]: the equation is not linear")
    assert (text, carets) == ("    f = M*a + M*Fv*x", "              ^^^^")


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("imu.x = imu.y / gain", "divides by a parameter"),
        ("imu.x = sin(gain)", "inside a function"),
        ("imu.x = unwrap(gain * imu.y)", "inside a function"),
        ("imu.x = gain * wheel.x", "no input 'wheel'. Did you mean 'wheels'"),
        ("imu.x = gian * imu.y", "Did you mean 'gain'"),
        ("imu.x = gain * lowpas(imu.y, 1)", "Did you mean 'lowpass'"),
        ("imu.x = gain(imu.y)", r"write gain \* \("),
        ("imu.x = 2 gain", r"To multiply, write \*"),
        ("imu.x = 0,5 * gain", "with a point"),
        ("imu.x = gain * imu.y²", r"Write \*\*2"),
        ("imu.x == gain", "Write left = right"),
        ("imu.x = gain = 1", "its own entry"),
        ("imu.x = gain * (1", r"expected '\)'"),
        ("imu = gain", "Add a field"),
        ("imu.x = gain * wheels.velocity[left]", "a name in quotes"),
        ("imu.x = gain * wheels.velocity['left]", "never closed"),
        ("imu.x = gain * col('x')", "without inputs"),
        ("imu.x = gain * yaw(2)", "not a field"),
        ("imu.x = gain * lag(imu.y)", r"Write lag\(x, tau\)"),
        ("imu.x = gain * lag(imu.y, hz=1)", "argument 2 is not 'hz'"),
        ("imu.x = gain * lag(imu.y, imu.z)", "must be a constant"),
        ("imu.x = gain * prev(imu.y, 1.5)", "whole number from 0 to 1000"),
        ("imu.x = gain * delay(imu.y, 61)", "from 0 to 60 s"),
        ("imu.x = gain * lowpass(imu.y, 0)", "above 0 Hz"),
        ("imu.x = gain / 0", "divides by zero"),
        ("imu.x = gain * 9**9**9", "not a finite number"),
        ("imu.x = imu.y + gain - gain", "appears in no equation"),
        ("0 = gain * imu.x", "every term has a parameter"),
        ("1 = gain", "no equation reads a field"),
        ("imu.x = gain * __import__('os')", "no function '__import__'"),
        ("imu.x = " + "(" * 99 + "gain" + ")" * 99, "deeper than 32"),
        ("imu.x = gain" + " + 1" * 2500, "longer than 10000"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_equation_gets_its_cure(equation, words):
    with pytest.raises(EquationError, match=words):
        compile_model(["gain"], [equation], inputs=INPUTS)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": ["k", "k"]}, r"parameters\[1\]: this name is listed twice"),
        ({"parameters": ["pi"]}, "meaning of its own"),
        ({"parameters": ["k 1"]}, "letters, digits"),
        ({"parameters": []}, "needs 1 to 256"),
        ({"parameters": ["mass"], "equations": ["y = mas * x"]}, "Is 'mas'"),
        ({"equations": "y = k"}, "list of texts"),
        ({"equations": ["y = k", "y = x"]}, r"equations\[1\]: this equation has no parameter"),
        ({"signals": ["x = z", "z = x"]}, "x -> z -> x"),
        ({"signals": ["k = 1"]}, "is taken"),
        ({"signals": ["2 * z = 1"]}, "one new name"),
        ({"signals": [f"s{i} = s{i + 1}" for i in range(99)]}, "nested more than 32"),
        ({"signals": [f"s{i} = z{i}" + "+z" * 4000 for i in range(6)]}, "more than 20000"),
        ({"outputs": ["z = k * x"]}, r"outputs\[0\]: an output may use only"),
        ({"gate": "x = 1"}, "model.gate.*write =="),
        ({"gate": "k > 1"}, "cannot depend on a parameter"),
        ({"gate": "x > 1", "equations": []}, "needs model.equations"),
        ({"trigger": "tabel"}, "model.trigger.*Did you mean 'table'"),
        ({"inputs": [Input("a", "/a", align="exakt")]}, "inputs.a.align.*'exact'"),
        ({"inputs": [Input("a", "/a", max_age=float("nan"))]}, "inputs.a.max_age is nan"),
        ({"inputs": [Input("a", "/a", time="t:h")]}, "inputs.a.time"),
        ({"inputs": [Input("a-b", "/a")]}, "cannot be named"),
    ],
)
def test_a_bad_setting_is_named(changes, words):
    with pytest.raises(EquationError, match=words):
        compile_model(**{"parameters": ["k"], "equations": ["y = k * x"], **changes})


PIECES = [
    *"()[],.=+-*/^<>\"' 019",
    *("k", "imu", "imu.x", "s", "**", "==", " and ", " not ", "1e99", "1e999", "'a'", "²", "\0"),
    *("d(", "prev(", "lag(", "yaw(", "col(", "where(", "min(", "k="),
]


@settings(max_examples=400)
@given(
    st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=10).map("".join),
    st.sampled_from(["equations", "signals", "outputs", "gate", "trigger"]),
    st.sampled_from([(), INPUTS]),
)
def test_random_text_compiles_or_is_refused_with_its_place(text, setting, inputs):
    entry = {"equations": [f"imu.y = k + {text}"], "gate": text, "trigger": text}
    arguments = {"equations": ["imu.y = k"], setting: entry.get(setting, [f"s = {text}"])}
    try:
        model = compile_model(["k"], inputs=inputs, **arguments)
    except EquationError as error:
        assert re.fullmatch(r"model\.\w+(\[\d\])?: .*\n.*\n +\^+", str(error), re.DOTALL)
    else:
        assert len(Sampler(model, Timing()).report()) == len(model.inputs) > 0


@pytest.mark.parametrize("page", ["equations.md", "timing.md"])
def test_the_examples_in_the_docs_compile(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    examples = [
        yaml.safe_load(block) for block in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)
    ]
    assert examples
    for example in examples:
        inputs = [Input(name, **given) for name, given in example.get("inputs", {}).items()]
        model = compile_model(**example["model"], inputs=inputs)
        assert model.rows and not model.unused_inputs
