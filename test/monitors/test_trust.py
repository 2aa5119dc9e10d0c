"""The trusted flag: when it rises, when it falls, and the reason that it gives."""

import numpy as np
import pytest
from support.data import ROOT, public_data
from support.problems import declare, names, stream

from gfrls_ros import Pipeline, Snapshot
from gfrls_ros.monitors import panel
from gfrls_ros.monitors.compiled import Marks
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import judge
from gfrls_ros.replay import replay
from gfrls_ros.samples import Break, SampleBlock

TRUTH = np.array([1.0, -2.0])
EXAMPLES = ROOT / "docs" / "examples"


def trusting(settings=None, noise=0.05):
    pipeline = Pipeline(names(2) | (settings or {}))
    assert pipeline.run(*stream(np.random.default_rng(0), TRUTH, 600, noise)).trusted[-1]
    return pipeline


def reason(pipeline, idle=0.0):
    return judge(pipeline.report(idle))["estimate"].values["reason"]


def test_it_starts_false_rises_once_and_is_right_from_then_on():
    pipeline = Pipeline(names(2))
    assert "no sample" in reason(pipeline)
    estimates = pipeline.run(*stream(np.random.default_rng(0), TRUTH, 20_000, 0.05))
    first = int(estimates.trusted.argmax())
    assert 30 <= first < 200
    assert estimates.trusted[first:].all()
    assert np.abs(estimates.theta[first:] / TRUTH - 1).max() < 0.1


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda x, rng: 3 * rng.normal(size=len(x)), "of the measurement's power"),
        (lambda x, rng: 0.6 * np.sign(x[:, 0]), "the sign of the regressor of p0"),
        (lambda x, rng: 0.3 * x[:, 1] ** 2, "the square of the regressor of p1"),
        (lambda x, rng: 0.5, "a constant"),
        (lambda x, rng: 1.3 * np.sin(np.arange(len(x)) / 40), "a slow error"),
    ],
)
def test_a_wrong_model_is_not_trusted_however_small_p_is(wrong, words):
    rng, pipeline = np.random.default_rng(0), Pipeline(names(2) | {"forgetting.method": "none"})
    regressors, measurements = stream(rng, TRUTH, 20_000)
    estimates = pipeline.run(regressors, measurements + wrong(regressors, rng))
    assert pipeline.covariance.max() < 1e-4
    assert not estimates.trusted[1000:].any()
    assert "the model does not fit" in reason(pipeline)
    assert words in reason(pipeline)


@pytest.mark.parametrize("method", ["exponential_resetting", "exponential", "directional"])
def test_lost_excitation_clears_it_and_new_excitation_brings_it_back(method):
    rng, pipeline = np.random.default_rng(1), trusting({"forgetting.method": method})
    still = np.tile([1.0, 2.0], (5000, 1))
    assert not pipeline.run(still, still @ TRUTH + rng.normal(0, 0.05, 5000)).trusted[-1]
    assert "p0 and p1 cannot be told apart" in reason(pipeline)
    assert pipeline.run(*stream(rng, TRUTH, 1500, 0.05)).trusted[-1]


def test_with_nothing_forgotten_calm_does_not_undo_what_was_learnt():
    rng, pipeline = np.random.default_rng(1), trusting({"forgetting.method": "none"})
    still = np.tile([1.0, 2.0], (5000, 1))
    estimates = pipeline.run(still, still @ TRUTH + rng.normal(0, 0.05, 5000))
    assert estimates.trusted.all()
    assert estimates.theta[-1] == pytest.approx(TRUTH, rel=0.01)


def test_a_parameter_that_is_never_excited_is_named():
    regressors, measurements = stream(np.random.default_rng(0), [1, 0], 1000)
    pipeline = Pipeline(names(2))
    assert not pipeline.run(regressors * [1, 0], measurements).trusted.any()
    assert reason(pipeline).startswith("p1 is not excited")


def test_a_jump_clears_it_until_the_estimate_has_followed():
    after = trusting().run(*stream(np.random.default_rng(1), 1.5 * TRUTH, 1500, 0.05))
    assert after.trusted[-1]
    assert np.abs(after.theta[10:][after.trusted[10:]] / (1.5 * TRUTH) - 1).max() < 0.1


def test_silence_and_a_pause_clear_it_and_it_must_be_earned_again():
    pipeline, more = trusting(), stream(np.random.default_rng(1), TRUTH, 40, 0.05)
    assert reason(pipeline, idle=pipeline.timeout + 0.1).startswith("stale")
    assert (
        pipeline.run(*more, time=2000 + np.arange(40)).trusted.tolist()
        == [False] * 29 + [True] * 11
    )
    pipeline.change({"estimator.enabled": False})
    assert reason(pipeline).startswith("paused")
    pipeline.change({"estimator.enabled": True})
    assert not pipeline.trusted


def test_the_tolerance_has_hysteresis():
    pipeline = trusting({"forgetting.method": "none"})
    error = 1.96 * max(each.std for each in pipeline.report().parameters.values())
    flags = []
    for share in (1.1, 0.9, 1.1, 1.4):
        pipeline.change({"bounds.tolerance": share * error})
        more = stream(np.random.default_rng(1), TRUTH, 35, 0.05)
        flags.append(
            bool(pipeline.run(1e-3 * more[0], more[1] - 0.999 * more[0] @ TRUTH).trusted[-1])
        )
    assert flags == [True, False, False, True]


def test_with_declared_bounds_the_tolerance_is_held_against_the_certified_interval():
    pipeline = trusting(declare(0, 0.3, 0, 3))
    found = pipeline.report().parameters["p0"]
    assert 1.96 * found.std < 0.1 < found.bound
    pipeline.change({"bounds.tolerance": [0.1, 1]})
    assert not pipeline.trusted
    assert reason(pipeline).startswith("p0 is uncertain")


def test_a_physical_limit_clears_it_and_leaves_the_estimate_alone():
    free, limited = trusting(), trusting({"bounds.limits": ["0 < p0 <= 2"]})
    limited.change({"bounds.limits": ["p1 > 0"]})
    more = stream(np.random.default_rng(1), TRUTH, 100, 0.05)
    estimates = limited.run(*more)
    assert not estimates.trusted.any()
    assert reason(limited).startswith(f"p1 = {limited.theta[1]:.4g} is outside bounds.limits")
    assert np.array_equal(estimates.theta, free.run(*more).theta)


@pytest.mark.parametrize(
    ("log", "example", "changes", "trusted"),
    [
        ("emps/emps.csv", "emps", {}, True),
        ("crazyflie/flight.csv", "crazyflie_flight", {}, True),
        (
            "emps/emps.csv",
            "emps",
            {
                "model.parameters": ["M", "Fv", "offset"],
                "bounds.limits": [],
                "model.equations": "force_N = M * d(d(position_m)) + Fv * d(position_m) + offset",
            },
            False,
        ),
    ],
)
def test_on_real_logs(log, example, changes, trusted):
    result = replay(public_data(log), EXAMPLES / f"{example}.yaml", changes=changes)
    assert result.summary["trusted"] is trusted


def test_a_seventeenth_kind_of_doubt_clears_every_flag(monkeypatch):
    new = 2 * max(Doubt)
    monkeypatch.setattr(panel, "Marks", lambda n, spread, mark, _: Marks(n, spread, mark, new))
    pipeline, data = Pipeline(names(2)), stream(np.random.default_rng(0), [2.0, -1.0], 400)
    rows, breaks = np.column_stack(data)[:, None], np.zeros(400, np.uint8)
    breaks[300:] = Break.BUNCHED
    estimates = pipeline.process(SampleBlock(np.arange(400) * 10**7, rows, 0 * breaks, breaks))
    assert estimates.trusted[299] and estimates.doubts[-1] == new
    assert estimates.concerns[-1].tolist() == [new, new]
    assert not Snapshot.of(pipeline.settings, estimates, -1).trusted_values()
    assert judge(pipeline.report())["estimate"].message.startswith("not trusted")
