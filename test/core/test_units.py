"""With P₀ unset, the units of a regressor or of y change no answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import EVERY_METHOD, names, seeds, stream

from gfrls_ros import Estimator, Pipeline, SampleRefusedError
from gfrls_ros import forgetting as f
from gfrls_ros.guarantees.theorems import Condition
from gfrls_ros.pipeline import judge

TRUTH = np.array([2.0, -1.0, 0.5])
units = st.lists(st.integers(-12, 6), min_size=3, max_size=3).map(
    lambda each: 10.0 ** np.array(each)
)
# The others have a threshold or a drift in the units of φ or θ.
FREE_OF_UNITS = ["none", "exponential", "exponential_resetting", "bounded_trace", "data_dependent"]
FREE_OF_UNITS += ["slow_directional", "multiple", "f_test on resetting", "cyclic_resetting"]


@given(seed=seeds, unit=units)
def test_without_forgetting_it_is_the_batch_fit_in_any_units(seed, unit):
    regressors, measurements = stream(np.random.default_rng(seed), TRUTH, 40, 0.1)
    found = Estimator(3, f.NoForgetting()).run(regressors * unit, measurements).theta[-1] * unit
    assert found == pytest.approx(np.linalg.lstsq(regressors, measurements, None)[0], rel=1e-4)


@pytest.mark.parametrize("name", FREE_OF_UNITS)
def test_a_method_follows_a_jump_alike_in_any_units(name):
    rng, unit = np.random.default_rng(0), np.array([1e-9, 1e-3, 1e5])
    halves = stream(rng, TRUTH, 300), stream(rng, TRUTH + 1, 100)
    regressors, measurements = (np.concatenate(pair) for pair in zip(*halves, strict=True))
    plain = Estimator(3, EVERY_METHOD[name]).run(regressors, measurements).theta
    scaled = Estimator(3, EVERY_METHOD[name])
    found = scaled.run(regressors * unit, measurements).theta * unit
    np.testing.assert_allclose(found[200:], plain[200:], atol=1e-3)
    assert not scaled.windup


@pytest.mark.parametrize("method", ["none", "exponential_resetting", "exponential"])
@given(unit=units, y_unit=st.sampled_from([1e-12, 1e-4, 1, 1e9]))
def test_the_deviations_the_flag_and_the_conditions_are_alike_too(method, unit, y_unit):
    regressors, measurements = stream(np.random.default_rng(0), TRUTH, 600, 0.05)
    plain, scaled = (
        Pipeline(names(3) | {"forgetting.method": method}).run(regressors * x, measurements * y)
        for x, y in ((1, 1), (unit, y_unit))
    )
    assert scaled.theta[-1] * unit / y_unit == pytest.approx(plain.theta[-1], rel=1e-5)
    assert scaled.std[-1] * unit / y_unit == pytest.approx(plain.std[-1], rel=0.05)
    assert scaled.trusted[200:].all()
    assert scaled.conditions[-1] == plain.conditions[-1]
    assert (scaled.conditions & Condition.A1).all()


def test_a_small_column_that_appears_late_is_not_held_back():
    regressors, _ = stream(np.random.default_rng(0), TRUTH, 400)
    regressors[:300, 1] = 0
    history = Estimator(3).run(regressors * [1, 1e-8, 1], regressors @ TRUTH)
    assert history.theta[305] == pytest.approx(TRUTH * [1, 1e8, 1], rel=1e-4)


@pytest.mark.parametrize("unit", [1, 1e-7])
def test_noise_before_the_first_motion_does_not_cost_the_bound_on_p(unit):
    rng, estimator = np.random.default_rng(0), Estimator(3)
    for size in (1e-9, 1e-2, 0):
        regressors = size * rng.normal(size=(5000, 3))
        estimator.run(unit * regressors, regressors @ TRUTH)
    # The peak is near 0.04, and a size may trail it by a factor of four.
    assert 1e6 < estimator.covariance.max() * unit**2 < 1e6 / 0.008**2
    assert estimator.theta * unit == pytest.approx(TRUTH)


def test_windup_is_held_in_small_units_too():
    estimator = Estimator(1, f.Exponential(0.9))
    estimator.run(np.r_[1e-8, np.zeros(1000)], np.r_[1.0, np.zeros(1000)])
    assert estimator.windup
    assert estimator.covariance[0, 0] == pytest.approx(estimator.ceiling) == pytest.approx(1e26)


def test_a_refused_sample_sizes_no_column():
    estimator = Estimator(1)
    with pytest.raises(SampleRefusedError):
        estimator.update([1e-30], 1e99)
    assert estimator.covariance == estimator.initial_covariance == pytest.approx(1e6)


def test_a_saved_state_keeps_the_sizes(tmp_path):
    regressors, measurements = stream(np.random.default_rng(0), TRUTH, 400)
    unbroken, restarted = Pipeline(names(3)), Pipeline(names(3))
    unbroken.run(1e-6 * regressors[:203], measurements[:203])
    unbroken.save_state(tmp_path / "state")
    restarted.load_state(tmp_path / "state")
    later = 1e-6 * regressors[203:], measurements[203:]
    assert np.array_equal(restarted.run(*later).theta, unbroken.run(*later).theta)


@pytest.mark.parametrize("setting", ["estimator.initial_covariance", "forgetting.reset_covariance"])
def test_a_covariance_that_is_set_too_small_takes_the_blame(setting):
    regressors, measurements = stream(np.random.default_rng(0), TRUTH, 2000)
    pipeline = Pipeline(names(3) | {setting: 1e6})
    assert not pipeline.run(regressors * [1, 1e-6, 1], measurements).trusted[-1]
    assert f"p1 is held back by {setting}" in judge(pipeline.report())["estimate"].message
