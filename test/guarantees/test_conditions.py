"""A1 to A4, each holding and failing, and what Theorems 2 and 3 make of them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import declare, definite, names, seeds, stream

from gfrls_ros import Pipeline
from gfrls_ros.guarantees.theorems import Condition, Constants, stability, ultimate_bound
from gfrls_ros.pipeline import Level, judge

TRUTH = [1.0, -2.0, 0.5]
BASE = names(3) | {"bounds.window": 30, "bounds.horizon": 320}
DECLARED = BASE | declare(1e-3, 0.1, 0.01, 3)


def run(settings, count=1500, blind_from=None):
    regressors, measurements = stream(np.random.default_rng(0), TRUTH, count)
    if blind_from is not None:
        measurements[blind_from:] -= regressors[blind_from:, 2] * TRUTH[2]
        regressors[blind_from:, 2] = 0
    pipeline = Pipeline(settings)
    pipeline.run(regressors, measurements)
    return pipeline


@pytest.mark.parametrize(
    ("method", "blind_from", "failing", "kind", "words"),
    [
        ("exponential_resetting", None, "", "uniformly_exponential", "uniformly exponentially"),
        ("exponential", None, "", "uniformly_exponential", "over the last 320 samples"),
        ("none", None, "A3", "asymptotic", "Forgetting is off"),
        ("exponential_resetting", 300, "A4", "uniformly_lyapunov", "p2 is not excited"),
        ("none", 300, "A3 A4", "lyapunov", "A4 fails"),
        ("exponential", 300, "A2 A4", "none", "wound up"),
        ("multiple", None, "A1", "none", "F is not semidefinite"),
    ],
)
def test_each_condition_holds_and_fails(method, blind_from, failing, kind, words):
    report = run(DECLARED | {"forgetting.method": method}, 1600, blind_from).report()
    assert (report.missing, report.stability) == (failing.split(), kind)
    assert (report.ultimate_bound is None) == bool(failing)
    findings = judge(report)
    assert words in findings["stability"].message
    assert all(name in findings["robustness"].message for name in failing.split())


def test_the_four_kinds_of_stability_are_those_of_theorem_2():
    a1, a2, a3, a4 = Condition
    kinds = {
        a1 | a2: "lyapunov",
        a1 | a2 | a3: "uniformly_lyapunov",
        a1 | a2 | a4: "asymptotic",
        a1 | a2 | a3 | a4: "uniformly_exponential",
    }
    assert [stability(held) for held in range(16)] == [kinds.get(k, "none") for k in range(16)]


def test_one_improper_step_shows_for_the_whole_horizon():
    def improper_once(information, regressor, step):
        return (-0.01 if step == 500 else 0.02) * information

    pipeline = Pipeline(BASE | {"forgetting.method": "custom", "forgetting.matrix": improper_once})
    conditions = pipeline.run(*stream(np.random.default_rng(0), TRUTH, 1000)).conditions
    failed = np.flatnonzero(conditions & Condition.A1 == 0)
    assert failed.tolist() == list(range(500, 500 + len(failed)))
    assert 320 <= len(failed) <= 330


def test_exponential_resetting_is_improper_after_a_switch_while_p_is_above_its_target():
    pipeline = run(BASE | {"forgetting.method": "exponential"})
    pipeline.change({"forgetting.method": "exponential_resetting"})
    more = stream(np.random.default_rng(1), TRUTH, 1)
    assert pipeline.run(*more).conditions[-1] & Condition.A1
    pipeline.change({"forgetting.reset_covariance": 1e-4})
    assert not pipeline.run(*more).conditions[-1] & Condition.A1


@pytest.mark.parametrize(("target", "is_proper"), [(10, True), (1e-6, False)])
def test_a_reset_of_the_covariance_is_proper_only_upwards(target, is_proper):
    pipeline = run(BASE | {"forgetting": {"method": "exponential", "reset_covariance": target}})
    pipeline.reset_covariance()
    assert (Condition.A1 in pipeline.report().conditions) == is_proper


def test_a4_fails_on_a_single_window_without_excitation():
    regressors, measurements = stream(np.random.default_rng(0), [1, -2, 0], 1000)
    regressors[501:531, 2] = 0
    holds = Pipeline(BASE).run(regressors, measurements).conditions & Condition.A4
    assert holds[100:501].all()
    assert not holds[530:840].any()
    assert holds[900:].all()


@given(seed=seeds, n=st.integers(1, 5), rows=st.integers(1, 3))
def test_the_constants_err_on_the_safe_side_of_the_eigenvalues(seed, n, rows):
    rng, window, factor = np.random.default_rng(seed), 40, 0.95
    regressors, weighting = rng.normal(size=(200, rows, n)), definite(rng, rows)
    pipeline = Pipeline(
        names(n)
        | {"forgetting.method": "exponential", "forgetting.factor": factor}
        | {"estimator.initial_covariance": 1, "bounds.window": window}
    )
    pipeline.run(regressors, rng.normal(size=(200, rows)), weighting)
    grams = regressors.swapaxes(1, 2) @ np.linalg.inv(weighting) @ regressors
    informations = [np.eye(n)]
    for gram in grams:
        informations.append(factor * informations[-1] + gram)
    eigenvalues = np.linalg.eigvalsh(informations)
    windows = [grams[k : k + window].sum(axis=0) for k in range(200 - window + 1)]
    a, b, alpha, beta, inverse_weight = pipeline.report().constants
    for larger, smaller, most in (
        (1 / eigenvalues[1:].max(), a, n),
        (b, 1 / (factor * eigenvalues[:-1].min()), n),
        (np.linalg.eigvalsh(windows).min(), alpha, 2 * n),
        (beta, np.linalg.eigvalsh(grams).max(), n),
        (inverse_weight, 1 / np.linalg.eigvalsh(weighting).min(), 2 * rows),
    ):
        assert 1 - 1e-9 <= larger / smaller <= most + 1e-9


@given(seed=seeds, n=st.integers(8, 24), factor=st.floats(0.8, 1))
def test_b_errs_on_the_safe_side_at_every_step_between_its_measurements(seed, n, factor):
    rng = np.random.default_rng(seed)
    regressors = rng.normal(size=(150, n)) * (np.arange(150) % 70 < 50)[:, None]
    pipeline = Pipeline(
        names(n)
        | {"forgetting.method": "exponential", "forgetting.factor": factor}
        | {"estimator.initial_covariance": 1, "bounds.window": n, "bounds.horizon": n}
    )
    found = pipeline.run(regressors, regressors.sum(axis=1)).constants[1]
    information, traces = np.eye(n), []
    for k, regressor in enumerate(regressors):
        traces.append(np.linalg.inv(factor * information).trace())
        information = factor * information + np.outer(regressor, regressor)
        assert max(traces[-n:]) * (1 - 1e-6) <= found[k] <= 2 * max(traces[-2 * n :]) * (1 + 1e-6)


def test_theorem_3_by_hand():
    # Δ = 3 / (0.25 × 2) × (1 + 2) × (1 + 2²) − 1 = 89, and the whitened noise is 3 × (0.2 + 0.3).
    bound = ultimate_bound(Constants(0.25, 0.5, 2, 4, 9), 3, 0.01, 0.3, 0.1, 2)
    common = (89 + math.sqrt(89 + 89**2)) * 3 * (0.01 + 0.5 * 2 * 1.5)
    assert bound == pytest.approx((2 * common, math.sqrt(2) * common))
    assert bound.judged == bound.printed


def test_only_the_rescaled_form_is_unmoved_when_no_estimate_moves():
    plain = run(DECLARED)
    scaled = run(DECLARED | {"estimator": {"weighting": 1e4, "initial_covariance": 1e10}})
    assert scaled.theta == pytest.approx(plain.theta, rel=1e-9)
    one, other = plain.report().ultimate_bound, scaled.report().ultimate_bound
    assert other.rescaled == pytest.approx(one.rescaled, rel=1e-6)
    assert other.printed < 0.5 * one.printed
    assert other.judged == other.rescaled


def test_the_errors_in_variables_case_is_the_bound_without_drift():
    undeclared = run(DECLARED | {"bounds.parameter_drift": None}).report()
    assert (undeclared.ultimate_bound, undeclared.missing) == (None, ["bounds.parameter_drift"])
    constant = run(DECLARED | {"bounds.parameter_drift": 0}).report().ultimate_bound
    assert undeclared.errors_in_variables_bound == constant
    assert constant.judged < run(DECLARED).report().ultimate_bound.judged


def test_the_covariance_diagnostics_equal_its_eigenvalues():
    pipeline = run(BASE | {"forgetting.factor": 0.97})
    finding, eigenvalues = (
        judge(pipeline.report())["covariance"],
        np.linalg.eigvalsh(pipeline.covariance),
    )
    keys = ("trace", "min_eigenvalue", "max_eigenvalue", "condition_number", "forgetting_factor")
    expected = (eigenvalues.sum(), *eigenvalues[::2], eigenvalues[2] / eigenvalues[0], 0.97)
    assert [finding.values[key] for key in keys] == pytest.approx(expected)
    assert (finding.level, finding.values["windup"]) == (Level.OK, False)


@pytest.mark.parametrize(("count", "words"), [(1500, "is growing towards"), (6000, "is held at")])
def test_windup_is_named_before_and_at_the_ceiling(count, words):
    pipeline = run(BASE | {"forgetting.method": "exponential"}, count, blind_from=300)
    finding = judge(pipeline.report())["covariance"]
    assert f"windup: the covariance of p2 {words}" in finding.message
    assert (finding.level, finding.values["least_excited"]) == (Level.WARN, "1 p2")


def test_parameters_that_cannot_be_told_apart_are_named_whatever_their_units():
    regressors, _ = stream(np.random.default_rng(0), TRUTH, 500)
    regressors[:, 2] = 1e4 * regressors[:, 1]
    pipeline = Pipeline(BASE | {"model.parameters": ["M", "Fv", "Fc"]})
    pipeline.run(regressors, regressors @ TRUTH)
    assert judge(pipeline.report())["excitation"].message.startswith(
        "Fv and Fc cannot be told apart"
    )
