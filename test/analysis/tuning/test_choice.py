"""What the tuner picks, judged by the true parameters that it never sees."""

import numpy as np
import pytest
from support import cases
from support.data import ROOT, public_data

from gfrls_ros import Estimator, Pipeline, forgetting, load_settings
from gfrls_ros.analysis.tuning import tune, tune_arrays
from gfrls_ros.replay import ReadOptions, SourceError


def tuned(case, **keywords):
    return tune_arrays(
        case.regressors, case.measurements, case.settings, time=case.time, **keywords
    )


def true_error(case, candidate):
    estimates = Pipeline(candidate.settings).run(case.regressors, case.measurements, time=case.time)
    return case.errors(estimates.theta).mean()


@pytest.mark.parametrize("make", [cases.jumps, cases.fast_and_slow, cases.filtered, cases.constant])
def test_the_pick_is_near_the_best_candidate_and_better_than_the_defaults(make):
    case = make(np.random.default_rng(0), 8000)
    tuning = tuned(case)
    errors = {each.name: true_error(case, each) for each in tuning.candidates}
    assert errors[tuning.recommended.name] <= 1.2 * min(errors.values())
    assert errors[tuning.recommended.name] < 0.9 * errors["as given"]


def test_one_step_error_on_filtered_data_would_reward_forgetting_everything():
    case = cases.filtered(np.random.default_rng(0), 3000)
    usual, myopic = tuned(case), tuned(case, ahead=0.01)
    assert usual.ahead_samples >= 20
    assert true_error(case, myopic.recommended) > 3 * true_error(case, usual.recommended)


def test_the_held_out_stretches_are_scored_and_do_not_count_in_the_choice():
    case = cases.slow_drift(np.random.default_rng(0), 2000)
    clean = tuned(case)
    case.measurements[-30:] += 50  # the last stretch is held out, and nothing learns from it
    spoilt = tuned(case)
    assert spoilt.recommended.settings == clean.recommended.settings
    assert spoilt.recommended.error == pytest.approx(clean.recommended.error)
    assert spoilt.recommended.held_out_error > 1.5 * clean.recommended.held_out_error


def test_windup_and_improper_forgetting_are_marked():
    case = cases.lost_excitation(np.random.default_rng(0), 6000)
    given = case.settings | {"forgetting.method": "exponential", "forgetting.factor": 0.9}
    tuning = tune_arrays(case.regressors, case.measurements, given)
    found = {each.name: each for each in tuning.candidates}
    assert (found["as given"].winds_up, found["multiple"].improper) == (True, True)
    assert found["directional"].safe
    assert [each.error for each in tuning.candidates] == sorted(
        each.error for each in found.values()
    )


def test_too_few_samples_are_refused_with_the_cure():
    with pytest.raises(SourceError, match="Record a longer log"):
        tuned(cases.slow_drift(np.random.default_rng(0), 150))


def test_it_finds_the_crazyflies_motor_lag():
    settings = load_settings(ROOT / "docs/examples/crazyflie_flight.yaml")
    guess = {"model.signals": [text.replace("0.071566", "0.02") for text in settings.model.signals]}
    log, part = public_data("crazyflie/flight.csv"), ReadOptions(end=12)
    (lag,) = tune(log, settings, changes=guess, options=part).time_constants
    assert (lag.name, lag.given) == ("motor_lag", 0.02)
    assert lag.found == pytest.approx(0.072, rel=0.15)


def test_f_test_by_default_beats_the_best_fixed_factor_on_jumps():
    case = cases.jumps(np.random.default_rng(0), 20_000)

    def error(method):
        return case.errors(
            Estimator(4, method).run(case.regressors, case.measurements).theta
        ).mean()

    best = min(error(forgetting.Exponential(1 - 1 / each)) for each in np.geomspace(3, 1000, 25))
    assert error(forgetting.ExponentialResetting(rule="f_test")) <= 0.6 * best
