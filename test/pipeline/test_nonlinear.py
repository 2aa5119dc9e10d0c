"""Non-linear parameters through the whole pipeline."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from support.data import public_data
from support.effort import examples
from support.machines import first_order, read
from support.unknowns import crazyflie, fan, late_emps, sticky_slide

from gfrls_ros import Pipeline
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import Estimates, StateError, judge
from gfrls_ros.replay import replay


def seeded(machine, **options):
    return machine(np.random.default_rng(0), **options)


def test_it_ends_where_a_batch_fit_of_its_own_does():
    log = seeded(fan)
    (times, cell), (stamps, motor) = log.topics.values()
    fine = np.arange(0, 20, 1 / 20_000)
    in_force = np.append(0, motor["duty"])[np.searchsorted(stamps, fine, "right")]

    def residuals(x):
        return (x[0] * read(first_order(in_force, x[2]), times) + x[1] - cell["force"])[100:]

    batch = least_squares(residuals, [1, 0, 0.1]).x
    whole = log.run({"forgetting.method": "none"})[1].whole
    assert whole.theta[-1] == pytest.approx(batch, rel=0.004)
    assert (abs(whole.theta[-1] - [4, 1.5, 0.08]) < 4 * whole.std[-1]).all()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_lag(method):
    report = seeded(fan, seconds=20).run({"forgetting.method": method})[0].report()
    assert report.parameters["tau"].value == pytest.approx(0.08, rel=0.05)


@pytest.mark.parametrize("start", [0.01, 0.1, 0.9, 3])
def test_a_stribeck_speed_is_found_from_anywhere_and_never_trusted_while_wrong(start):
    whole = seeded(sticky_slide).run({"model.nonlinear.stribeck": [0.01, start, 3]})[1].whole
    errors = abs(whole.theta / [1.5, 3, 2, 0.2] - 1)
    assert errors[-1].max() < 0.03
    assert whole.trusted[-1]
    assert errors[whole.concerns == 0].max() < 0.15


def test_a_lag_and_a_dead_time_are_told_apart():
    changes = {
        "model.equations": ["cell.force = gain * lag(delay(held(motor.duty), dead), tau) + weight"],
        "model.nonlinear.dead": [0, 0, 0.3],
        "model.outputs": ["total = dead + tau"],
    }
    report = seeded(fan, dead_time=0.062).run(changes)[0].report()
    assert report.parameters["dead"].value == pytest.approx(0.062, abs=0.001)
    assert report.outputs["total"].value == pytest.approx(0.142, abs=0.001)
    assert all(each.trusted for each in (report.parameters | report.outputs).values())


def test_a_range_that_holds_it_back_clears_the_flag_and_is_named():
    pipeline, estimates = seeded(fan).run({"model.nonlinear.tau": [0.005, 0.02, 0.07]})
    assert estimates.whole.theta[:, -1].max() == 0.07
    assert not estimates.trusted[1000:].any()
    assert "tau is at the high end of its range" in judge(pipeline.report())["estimate"].message


def test_two_answers_that_fit_alike_are_named_and_not_trusted():
    changes = {
        "model.equations": ["cell.force = gain * lag(held(motor.duty), (p - 1)^2) + weight"],
        "model.nonlinear.tau": [],
        "model.nonlinear.p": [0.2, 0.5, 2.0],
    }
    pipeline, estimates = seeded(fan).run(changes)
    assert not estimates.trusted.any()
    assert "p = 1.28 fits as well as 0.71" in judge(pipeline.report())["estimate"].message


def test_it_follows_a_lag_that_changes():
    log, later = seeded(fan, seconds=30), seeded(fan, seconds=30, lag=0.2)
    log.topics["cell"][1]["force"][2000:] = later.topics["cell"][1]["force"][2000:]
    whole = log.run({"forgetting.memory_seconds": 3})[1].whole
    assert whole.theta[[1990, -1], -1] == pytest.approx([0.08, 0.2], rel=0.03)
    assert whole.trusted[[1990, -1]].all()
    assert abs(whole.theta[2100:, -1] / 0.2 - 1)[whole.concerns[2100:, -1] == 0].max() < 0.15


def test_plain_arrays_keep_their_length_and_every_sample_counts_once():
    sized = {
        "estimator.initial_theta": [1, 0],
        "estimator.initial_covariance": [1e4, 1e3],
        "bounds.tolerance": [0.2, 0.1],
        "bounds.limits": ["tau < 0.05"],
    }
    pipeline, estimates = seeded(fan, seconds=5).run(sized)
    report = pipeline.report()
    assert (pipeline.theta.shape, pipeline.covariance.shape) == ((2,), (2, 2))
    assert estimates.theta.shape[1] == estimates.regressors.shape[2] == 2
    assert np.array_equal(estimates.std, estimates.whole.std[:, :2])
    assert (report.used, sum(report.dropped.values())) == (
        estimates.used.sum(),
        sum(~estimates.used),
    )
    assert Doubt.OUTSIDE_LIMITS in report.concerns[2]


def test_block_sizes_change_nothing():
    log = seeded(fan, seconds=4)
    first, whole = log.run({"model.instruments": ["motor.duty"]})
    pipeline = Pipeline(first.settings)
    blocks = [
        pipeline.sampler.push(log.messages(first.settings.compiled)),
        pipeline.sampler.flush(),
    ]
    parts = [pipeline.process(b.cut(k, k + 3)) for b in blocks if b for k in range(0, len(b), 3)]
    assert np.array_equal(Estimates.join(parts).whole.table, whole.whole.table, equal_nan=True)


def test_nothing_is_claimed_of_the_theorems():
    names = ("parameter_drift", "measurement_noise", "regressor_noise", "parameter_norm")
    pipeline, estimates = seeded(fan, seconds=5).run({f"bounds.{name}": 10 for name in names})
    findings = judge(pipeline.report())
    assert np.isnan(estimates.whole.bound).all()
    assert findings["robustness"].values["theorem3_bound"] is None
    for name in ("stability", "robustness"):
        assert "do not apply with model.nonlinear" in findings[name].message


def test_a_state_goes_on_and_one_saved_with_the_constant_loads(tmp_path):
    log, constant = seeded(fan, seconds=5), {"model.constants.tau": 0.08}
    saver = log.run(constant)[0]
    fixed = log.run(constant | {"model.nonlinear.tau": []})[0]
    for name, each, lag in (("own", saver, 0.08), ("fixed", fixed, 0.02)):
        each.save_state(tmp_path / name)
        loader = Pipeline(saver.settings)
        loader.load_state(tmp_path / name)
        assert np.array_equal(loader.theta, each.theta)
        assert loader.report().parameters["tau"].value == pytest.approx(lag, rel=0.03)
        loader.process(loader.sampler.push(log.messages(saver.settings.compiled)))
        assert loader.report().parameters["tau"].value == pytest.approx(0.08, rel=0.03)
        assert loader.trusted
        loader.save_state(tmp_path / name)
    fixed.load_state(tmp_path / "own")
    loader.load_state(tmp_path / "own")
    assert np.array_equal(fixed.theta, loader.theta)
    with pytest.raises(StateError, match=r"model\.constants"):
        Pipeline(fixed.settings.replace({"model.constants.tau": 0.1})).load_state(tmp_path / "own")


@pytest.mark.parametrize("start", [0.01, 0.03, 0.3])
def test_one_pass_finds_the_crazyflies_motor_lag(start):
    result = replay(public_data("crazyflie/flight.csv"), crazyflie(start), keep_estimates=True)
    lag = result.summary["parameters"]["motor_lag"]["value"]
    assert lag == pytest.approx(0.0716, rel=0.03)
    assert result.estimates["motor_lag"][-1] == lag


@pytest.mark.parametrize("late", [5, 10, 25])
def test_a_delay_added_to_a_real_axis_is_found(late):
    found = late_emps(late).run()[0].report().parameters
    assert found["late"].value == pytest.approx(late / 1000, abs=0.001)
    assert found["M"].value == pytest.approx(95.1, rel=0.01)


@settings(max_examples=examples(25), deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 10]))
def test_a_faulty_log_gives_finite_numbers_within_the_ranges(seed, has_instrument, cutoff):
    rng = np.random.default_rng(seed)
    log = fan(rng, seconds=5)
    for name, (stamps, columns) in list(log.topics.items()):
        for values in columns.values():
            junk = rng.choice([np.nan, np.inf, 0, 1e6, -1e99, 1e-200], 3)
            for start, value in zip(rng.integers(0, len(values), 3), junk, strict=True):
                values[start : start + rng.choice([1, 1, 80])] = value
        kept = (stamps % rng.uniform(1, 9) > 0.3) & (rng.random(len(stamps)) > 0.02)
        log.topics[name] = (stamps[kept], {key: each[kept] for key, each in columns.items()})
    changes = {
        "model.equations": ["cell.force = gain * lag(delay(held(motor.duty), dead), tau) + weight"],
        "model.nonlinear.dead": [0, 0, 0.2],
        "model.instruments": ["motor.duty"] * has_instrument,
        "model.lowpass_hz": cutoff,
        "estimator.outlier_sigma": rng.choice([0, 6]),
    }
    pipeline, estimates = log.run(changes)
    whole = estimates.whole
    assert np.isfinite([whole.theta, whole.std]).all()
    assert ((whole.theta[:, 2:] >= [0, 0.005]) & (whole.theta[:, 2:] <= [0.2, 1])).all()
    assert (abs(whole.theta[whole.concerns[:, 0] == 0, 0] - 4) < 0.6).all()
    assert judge(pipeline.report())["estimate"].message
