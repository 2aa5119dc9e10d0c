"""The live estimate under pushes, limits, steps, calm and restarts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import machines
from support.eventful import heavier, summary_of, winch, with_settings
from support.troubled import TROUBLED, judged, patient, score, snagging_winch, stepped_spindle

from gfrls_ros import Pipeline
from gfrls_ros.diagnostics.restarts import Cause
from gfrls_ros.diagnostics.verdicts import advice
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.samples import Status
from gfrls_ros.signals import TABLE


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def seconds(estimates):
    return estimates.time * 1e-9


@pytest.mark.parametrize("name", TROUBLED)
def test_a_troubled_machine_is_right_and_mostly_trusted(name, rng):
    error, right, wrong = score(TROUBLED[name](rng))
    assert error < 0.03
    assert right > 0.6
    assert wrong < 0.02


def test_without_the_setting_a_snag_spoils_the_estimate(rng):
    assert score(with_settings(snagging_winch(rng), estimator__longest_disturbance=0))[0] > 0.1


def test_a_push_is_counted_with_the_flag_down_and_the_flag_is_soon_back(rng):
    log = patient(winch(rng, 40, lambda t, x, v: 5.0 * ((t > 20) & (t < 23))))
    pipeline, estimates = log.run()
    t, is_aside = seconds(estimates), estimates.status == Status.DISTURBED
    assert not is_aside[(t < 20) | (t > 24)].any()
    assert is_aside[(t > 20.3) & (t < 23)].all()
    assert not estimates.trusted[(t > 20.3) & (t < 23)].any()
    assert estimates.trusted[t > 24.5].all()
    assert pipeline.report().dropped["disturbed"] == is_aside.sum()
    assert pipeline.report().restarts == 0


def test_the_status_says_that_samples_are_being_set_aside(rng):
    pipeline, _ = patient(winch(rng, 22, lambda t, x, v: 5.0 * (t > 20))).run()
    assert "are set aside. If that lasts for 4 s" in advice(pipeline.report(idle=2))[0]


def test_what_lasts_is_followed_at_once(rng):
    log = patient(winch(rng, 30, factors=heavier(20)), seconds=3.0, memory=300.0)
    pipeline, estimates = log.run()
    (errors, trusted), t = judged(log, estimates), seconds(estimates)
    assert pipeline.report().last_restart.cause is Cause.LASTING_CHANGE
    assert errors[t > 24].max() < 0.05
    assert not trusted[(t > 20.3) & (t < 23)].any()
    assert trusted[t > 27].all()


def test_a_change_is_not_forgotten_while_the_machine_rests(rng):
    """At rest both the old and the new drag fit, which does not show that the trouble is over."""

    def calm(t):
        return np.clip(abs(t - 26) - 4, 0, 1)

    log = patient(winch(rng, 40, factors=lambda t: np.where(t > 19, [1, 2, 1], 1), calm=calm))
    estimates = log.run()[1]
    errors, trusted = judged(log, estimates)
    assert not (trusted & (errors > 0.15))[seconds(estimates) > 20].any()
    assert errors[-1].max() < 0.05


def test_a_change_that_shows_only_in_the_transients_of_steps_is_doubted(rng):
    log = stepped_spindle(rng, later_tau=0.2)
    estimates = log.run()[1]
    errors, trusted = judged(log, estimates)
    assert errors[-1, 1] > 0.15
    assert not trusted[seconds(estimates) > 33, 1].any()


@given(st.integers(0, 2**16), st.floats(0.05, 2), st.integers(50, 400))
def test_the_certified_interval_holds_across_pushes_and_takeovers(seed, push, length):
    rng, count, drift = np.random.default_rng(seed), 1200, 2e-4
    regressors = rng.uniform(-1, 1, (count, 2))
    truth = [1, -1] + drift * np.arange(count)[:, None] * [0.6, 0.8]
    noise = rng.uniform(-0.01, 0.01, count)
    noise[600 : 600 + length] += push
    pipeline = Pipeline(
        {
            "model.parameters": ["a", "b"],
            "forgetting.factor": 0.98,
            "estimator.longest_disturbance": 2.0,
            "bounds.parameter_drift": drift,
            "bounds.measurement_noise": push + 0.01,
            "bounds.regressor_noise": 0.0,
            "bounds.parameter_norm": 3.0,
        }
    )
    measurements = (regressors * truth).sum(axis=1) + noise
    estimates = pipeline.run(regressors, measurements, time=np.arange(count) / 100)
    assert push < 0.4 or (estimates.status == Status.DISTURBED).any()
    assert (abs(estimates.theta - truth) <= estimates.bound).all()


def test_clipped_samples_are_left_out_and_the_limit_is_named(rng):
    summary = summary_of(winch(rng, force=lambda t, force: force.clip(None, 12)), live_only=True)
    assert summary["samples"]["dropped"]["clipped"] > 200
    assert "is clipped: force sits at 12 " in str(summary)


def test_a_position_that_comes_to_rest_at_its_extreme_is_not_clipped(rng):
    t = np.arange(0, 30, 0.025)
    progress = np.clip(t % 3, 0, 1.5) / 1.5
    x = np.sin(np.pi * (progress - 0.5)) * np.where(t % 6 < 3, 1, -1)
    columns = {"x": x.round(5), "force": rng.normal(4 * x, 0.05)}
    log = machines.Log({TABLE: (t, columns)}, {"k": 4}, {"model.equations": "force = k * x"})
    assert not log.run()[0].report().dropped


@pytest.mark.parametrize("name", ["joint", "winding", "heater", "pendulum"])
def test_a_sound_machine_loses_no_sample(name, rng):
    dropped = patient(getattr(machines, name)(rng)).run()[0].report().dropped
    assert not {"clipped", "disturbed"} & {*dropped}


def driven(rng, volts, side):
    fine = np.repeat(volts, machines.FINE // 200)
    speed = machines.first_order((fine - 0.7 * np.sign(fine)) / 1.2, 0.25)[:: machines.FINE // 200]
    columns = {"volts": volts, "v": rng.normal(speed, 0.002).round(3)}
    settings = {
        "model.equations": f"{side} = Ks * sign(v) + Kv * v + Ka * d(v)",
        "model.gate": "abs(v) > 0.1 and abs(volts) > 0",
        "model.lowpass_hz": 5,
    }
    truth = {"Ks": 0.7, "Kv": 1.2, "Ka": 0.3}
    return machines.Log({TABLE: (np.arange(len(volts)) / 200, columns)}, truth, settings)


def test_a_held_command_is_no_frozen_sensor_and_no_limit(rng):
    volts = np.r_[rng.uniform(1, 6, 300).repeat(5), np.full(2000, 9.0)]
    log = driven(rng, volts, "held(volts)")
    log.topics[TABLE][1]["v"][-1000:] *= 1.05
    estimates = log.run()[1]
    assert not (estimates.doubts & Doubt.FROZEN).any()
    assert not (estimates.status == Status.CLIPPED).any()


def test_steps_of_one_size_are_a_trivial_fit(rng):
    pipeline, _ = driven(rng, np.repeat([0, 7.0, 0, -7.0] * 2, 600), "held(volts)").run()
    assert not any(each.trusted for each in pipeline.report().parameters.values())
    assert "the fit is trivial" in advice(pipeline.report())[0]


@pytest.mark.parametrize("drag", [0.6, 0.8, 1.0, 1.3])
def test_a_loaded_value_is_trusted_only_once_new_samples_confirm_it(drag, rng, tmp_path):
    before = with_settings(winch(rng, 40), forgetting__memory_seconds=20)
    pipeline, _ = before.run()
    pipeline.save_state(tmp_path / "state.json")
    after = winch(rng, 10, factors=lambda t: [1, drag, 1])
    pipeline.load_state(tmp_path / "state.json")
    estimates = pipeline.process(pipeline.sampler.push(after.messages(pipeline.settings.compiled)))
    errors, trusted = judged(after, estimates)
    assert not (trusted & (errors > 0.12)).any()
    assert (estimates.concerns & Doubt.UNCONFIRMED).any()
    assert drag != 1 or trusted[seconds(estimates) > 5].all()
