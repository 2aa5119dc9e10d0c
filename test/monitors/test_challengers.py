"""The second fits equal batch fits in NumPy, and following their advice mends the estimate."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from support import unseen_machines as unseen
from support.problems import names, seeds

from gfrls_ros import Pipeline
from gfrls_ros.monitors.doubts import Challenger, Doubt
from gfrls_ros.pipeline import judge

COUNT = 20_000
TIME = np.arange(COUNT) / 100


def challenged(regressors, measurements, tolerance):
    own = {"forgetting.method": "none", "bounds.tolerance": tolerance}
    pipeline = Pipeline(names(regressors.shape[1]) | own)
    pipeline.run(regressors, measurements, time=TIME)
    return pipeline.report()


def fitted(columns, measurements):
    return np.linalg.lstsq(columns, measurements, None)[0]


def reason(report):
    return judge(report)["estimate"].values["reason"]


@settings(max_examples=10)
@given(seed=seeds, noise=st.floats(0.25, 0.32))
def test_instruments_find_noise_in_a_regressor(seed, noise):
    rng = np.random.default_rng(seed)
    x = np.sin(TIME * 0.9) + np.sin(TIME * 2.3 + rng.uniform(0, 6))
    seen, y = rng.normal(x, noise), rng.normal(2 * x, 0.05)
    report = challenged(seen[:, None], y, 0.1)
    (grounds,), value = report.grounds, report.parameters["p0"].value
    assert (report.doubts, grounds.challenger) == (Doubt.CHALLENGED, Challenger.NOISE_IN_REGRESSORS)
    assert value + grounds.shift == pytest.approx(seen[:-3] @ y[3:] / (seen[:-3] @ seen[3:]), 0.01)
    assert value + grounds.shift == pytest.approx(2, 0.02)
    assert "the regressors hold noise" in reason(report)


@settings(max_examples=10)
@given(seed=seeds, size=st.floats(0.1, 0.15))
@pytest.mark.parametrize(
    ("challenger", "term", "words"),
    [
        (Challenger.CURVATURE, lambda x: x * abs(x), "curve with the regressor of p0"),
        (Challenger.CONSTANT, np.ones_like, "a constant of about"),
    ],
)
def test_a_further_column_moves_a_parameter_as_in_a_batch_fit(challenger, term, words, seed, size):
    rng = np.random.default_rng(seed)
    x = rng.uniform([0, -1], [2, 1], (COUNT, 2))
    y = rng.normal(x @ [1, -2] + size * term(x[:, 0]), 0.2)
    report = challenged(x, y, [0.05, 0.2])
    with_it = fitted(np.c_[x, term(x[:, 0])], y)
    assert report.concerns == (Doubt.CHALLENGED, Doubt(0))
    assert report.grounds[0].challenger == challenger
    assert report.grounds[0].shift == pytest.approx(with_it[0] - fitted(x, y)[0], 0.1)
    assert report.grounds[0].coefficient == pytest.approx(with_it[2], 0.1)
    assert words in reason(report)


@pytest.mark.parametrize(
    ("late", "words", "cure"),
    [
        (-0.03, "force is about (29|30|31) ms ahead of v, which moves drag by", "force"),
        (0.03, "force is about (29|30|31) ms behind v, which moves drag by", "v"),
        (-0.015, "force is about 15 ms ahead of v, .*: write lag", "force"),
        (0.015, "force is about 15 ms behind v, .*: write lag", "v"),
    ],
)
def test_a_time_offset_is_named_and_its_cure_works(late, words, cure):
    log = unseen.two_sensors(np.random.default_rng(0), lambda t: late)
    report = log.run({"bounds.tolerance": [0.5, 0.4]})[0].report()
    assert [each.trusted for each in report.parameters.values()] == [True, False]
    assert re.match(words, reason(report))
    advised = re.search(r"write (\w+\(.*\))", reason(report))[1]
    mended = re.sub(rf"\b{cure}\b", advised, log.settings["model.equations"])
    _, estimates = log.run({"bounds.tolerance": [0.5, 0.4], "model.equations": mended})
    assert estimates[estimates.used].trusted[-1]
    assert log.errors(estimates)[-1] < 0.01


def test_coloured_noise_alone_raises_no_challenge():
    rng = np.random.default_rng(0)
    slow = lfilter([0.2], [1, -0.98], rng.normal(size=(COUNT, 3)), axis=0)
    pipeline = Pipeline(names(2) | {"forgetting.factor": 0.9995, "bounds.tolerance": 0.1})
    doubts = pipeline.run(slow[:, :2], slow @ [1, -2, 0.2]).doubts[5000:]
    assert (doubts & Doubt.CHALLENGED != 0).mean() < 0.02


@pytest.mark.parametrize("name", unseen.FLAWED)
def test_a_flawed_machine_is_not_trusted_while_it_is_wrong(name):
    error, _, falsely, _ = unseen.score(unseen.FLAWED[name](np.random.default_rng(0)))
    assert error > 15
    assert falsely <= 5


@pytest.mark.parametrize("name", unseen.SOUND)
def test_a_sound_machine_is_right_and_trusted(name):
    error, trusted, _, _ = unseen.score(unseen.SOUND[name](np.random.default_rng(0)))
    assert error < 3
    assert trusted >= 80
