"""The answer's numbers against NumPy's own least squares, for every kind of model."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats
from support import replays as sim
from support import unknowns
from support.arm_runs import recording, settings_of, true_theta
from support.arms import SIX
from support.data import public_data
from support.effort import examples
from support.eventful import errors, summary_of, winch, with_settings
from support.replays import TABLE_MODEL

from gfrls_ros.analysis.answer import spool
from gfrls_ros.analysis.answer.jackknife import student
from gfrls_ros.replay import OutputError, ReadOptions, replay


def values(answer, key="value"):
    return np.array([each[key] for each in answer["parameters"].values()], float)


def answer_of(folder, data, changes=None, **more):
    return replay(sim.table(folder, data, **more), TABLE_MODEL, changes=changes).summary["answer"]


@settings(max_examples=examples(40), derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(30, 9000), st.integers(-6, 6), st.sampled_from([0, 1e6]))
def test_it_is_least_squares_at_any_scale_and_offset(tmp_path_factory, seed, count, power, offset):
    rng = np.random.default_rng(seed)
    columns = (rng.normal(size=(count, 2)) + offset) * [10.0**power, 1]
    measured = rng.normal(columns @ [2 * 10.0**-power, -0.5], 0.05)
    answer = answer_of(tmp_path_factory.mktemp("log"), np.c_[columns, measured])
    sizes = np.linalg.norm(columns, axis=0)
    expected = np.linalg.lstsq(columns / sizes, measured, rcond=None)[0] / sizes
    assert (answer["basis"], values(answer)) == ("whole_log", pytest.approx(expected, rel=1e-7))


def test_the_low_pass_acts_on_both_sides_as_scipys_does(tmp_path):
    data = sim.rows(9000, noise=0.5)
    filtered = signal.lfilter(*signal.butter(2, 5, fs=100), data[1:], axis=0)
    expected = np.linalg.lstsq(filtered[:, :2], filtered[:, 2], rcond=None)[0]
    found = values(answer_of(tmp_path, data, {"model.lowpass_hz": 5}))
    assert found == pytest.approx(expected, abs=2e-4)
    assert found != pytest.approx(np.linalg.lstsq(data[:, :2], data[:, 2], rcond=None)[0], abs=1e-3)


def test_students_factor():
    for freedom in (3, 7, 15, 100):
        assert 1.96 * student(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=0.01)


def test_the_intervals_hold_slow_noise_and_are_no_wider_than_they_must():
    logs = [winch(np.random.default_rng(seed), slow=0.3) for seed in range(20)]
    error, width, trusted = np.hstack([errors(log, summary_of(log)["answer"]) for log in logs])
    assert (error <= width).mean() >= 0.9 and trusted.all()
    assert 0.3 < np.sqrt(np.mean((error / width) ** 2)) < 0.6  # 0.51 for an exact interval


@pytest.mark.parametrize("weighting", [[0.01, 1.0], [0.02, 0.05, 0.05, 1.0]])
def test_ready_made_rows_count_by_their_weighting(tmp_path, weighting):
    rng = np.random.default_rng(0)
    gamma = np.diag(weighting) if len(weighting) == 2 else np.reshape(weighting, (2, 2))
    columns = rng.normal(size=(500, 2, 2))
    measured = columns @ sim.TRUTH + rng.multivariate_normal([0, 0], gamma, 500)
    messages = sim.samples(np.concatenate((columns, measured[..., None]), axis=2))
    model = {"model.parameters": ["a", "b"], "estimator.weighting": weighting}
    summary = replay(sim.bag(tmp_path, messages), model | {"forgetting.method": "none"}).summary
    assert values(summary["answer"]) == pytest.approx(values(summary), rel=1e-5)
    assert summary["answer"]["trusted"]


def test_ready_made_samples_may_change_their_number_of_rows(tmp_path):
    data = sim.rows(600)
    pairs = data[200:].reshape(-1, 2, 3)
    log = sim.bag(tmp_path, sim.samples([*data[:200], *pairs]))
    summary = replay(log, {"model.parameters": ["a", "b"], "forgetting.method": "none"}).summary
    assert summary["samples"]["used"] == 400
    assert values(summary["answer"]) == pytest.approx(values(summary), rel=1e-6)


def test_instruments_remove_the_bias_of_feedback_and_weak_ones_are_named():
    log = unknowns.gimbal_in_wind(np.random.default_rng(0), 120)
    error, width, trusted = errors(log, summary_of(log)["answer"])
    assert error < width and trusted.all()
    error, _, trusted = errors(log, summary_of(log, {"model.instruments": []})["answer"])
    assert error > 0.15 and not trusted.any()
    weak = summary_of(unknowns.gimbal_in_wind(np.random.default_rng(0), stick=0.01))["answer"]
    assert weak["parameters"]["gain"]["verdict"] == "not trusted: weak instruments"


def test_a_lag_and_a_dead_time_are_found_from_afar_with_a_rising_progress():
    log = with_settings(
        unknowns.fan(np.random.default_rng(0), dead_time=0.04),
        model__equations="cell.force = gain * lag(delay(held(motor.duty), dead), tau) + weight",
        model__nonlinear__tau=[0.005, 0.9, 1.0],
        model__nonlinear__dead=[0, 0.4, 0.5],
    )
    answer = summary_of(log, progress=(shares := []).append)["answer"]
    assert answer["trusted"]
    assert values(answer) == pytest.approx([4, 1.5, 0.04, 0.08], rel=0.05)
    assert shares == sorted(shares) and sum(0.3 < share < 1 for share in shares) > 20


def test_an_arm_gets_an_answer_whose_intervals_hold_its_true_values(tmp_path):
    arm = settings_of(SIX)
    answer = replay(recording("SIX")[::2].write_table(tmp_path / "a.csv"), arm).summary["answer"]
    error = abs(values(answer) - true_theta(SIX, arm))
    assert answer["trusted"] and values(answer, "trusted").sum() > 15
    assert (error < 1.96 * values(answer, "std")).mean() > 0.85


def test_ill_conditioned_certified_values(tmp_path):
    """NIST's Longley data, on which plain normal equations lose half of their digits."""
    data = np.loadtxt(public_data("nist/Longley.dat"), skiprows=60)
    np.savetxt(log := tmp_path / "a.csv", data, "%.17g", ",", header="y,a,b,c,e,f,g", comments="")
    equation = "y = p0 + " + " + ".join(f"p{k} * {x}" for k, x in enumerate("abcefg", 1))
    model = {"model.parameters": [f"p{k}" for k in range(7)], "model.equations": equation}
    answer = replay(log, model, options=ReadOptions(rate=1)).summary["answer"]
    assert values(answer)[[0, 6]] == pytest.approx([-3482258.63459582, 1829.15146461355], rel=1e-9)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_too_few_samples_give_no_trust(tmp_path, count):
    answer = answer_of(tmp_path, sim.rows(count), time=np.arange(count) / 100 + 1)
    assert not answer["trusted"] and not values(answer, "trusted").any()


def test_data_without_noise_are_trusted_and_columns_in_proportion_are_not(tmp_path):
    data = sim.rows(500, noise=0)
    exact = answer_of(tmp_path, data)
    assert exact["trusted"] and exact["basis"] == "whole_log"
    assert values(exact) == pytest.approx(sim.TRUTH, rel=1e-12)
    data[:, 1], data[:, 2] = 3 * data[:, 0], 0.5 * data[:, 0]
    blind = answer_of(tmp_path, data, {"model.outputs": "both = a + 3 * b"})
    assert [each["value"] for each in blind["parameters"].values()] == [None, None]
    assert blind["advice"][0].startswith("The log cannot tell a and b apart")
    assert blind["outputs"]["both"]["value"] == pytest.approx(0.5)


@pytest.mark.parametrize("size", [0, 1e-90, 1e90])
def test_extreme_sizes_never_give_a_wrong_trusted_value(tmp_path, size):
    answer = answer_of(tmp_path, sim.rows(300) * size, {"model.lowpass_hz": 10})
    trusted = values(answer, "trusted") > 0
    assert values(answer)[trusted] == pytest.approx(sim.TRUTH[trusted], rel=0.02)
    assert answer["verdict"].startswith("Trusted" if trusted.any() else "Not trusted")


def test_the_live_results_are_the_same_without_the_answer():
    log = winch(np.random.default_rng(0), 20)
    whole, live = (summary_of(log, live_only=flag) for flag in (False, True))
    assert set(whole) - set(live) == {"answer"}
    assert all(whole[key] == live[key] for key in live if key not in ("source", "reproduce"))
    assert live["reproduce"]["command"].endswith("--live-only")


def test_a_full_disk_is_named_with_its_cure(tmp_path, monkeypatch):
    def full_disk(_):
        return Path("/dev/full").open("w+b", buffering=0)

    monkeypatch.setattr(spool.tempfile, "SpooledTemporaryFile", full_disk)
    with pytest.raises(OutputError, match=r"No space left.*TMPDIR.*--live-only"):
        answer_of(tmp_path, sim.rows(300))
