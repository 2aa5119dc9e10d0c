"""What reaches the low-pass: gated samples, but neither spikes nor junk behind a gate."""

import numpy as np
import pytest
from scipy import signal
from support import machines
from support.problems import declare

from gfrls_ros import Pipeline
from gfrls_ros.samples import Status
from gfrls_ros.signals import TABLE


def line(rng, **settings):
    t = np.arange(3000) / 100
    x = machines.swing(rng, 0.2, 0.7)(t, 1)
    columns = {"x": x, "y": rng.normal(2 * x + 1, 0.05), "open": np.ones(len(t))}
    own = {"model.equations": "y = k * x + b", "model.gate": "open", "model.lowpass_hz": 2}
    return machines.Log({TABLE: (t, columns)}, {"k": 2, "b": 1}, own | settings), columns


def test_gated_samples_pass_the_filter_and_half_a_period_is_held_off_after_them():
    log, columns = line(np.random.default_rng(0))
    columns["open"][1000:1200] = 0
    _, estimates = log.run()
    expected = signal.lfilter(*signal.butter(2, 2, fs=100), columns["y"][1:])
    used = estimates.used[1:]
    np.testing.assert_allclose(estimates.measurement[1:, 0][used], expected[used], atol=1e-9)
    assert np.flatnonzero(estimates.status == Status.GATED).tolist() == list(range(1000, 1225))


def test_a_gate_that_closes_often_and_briefly_does_not_starve_the_estimator():
    rng = np.random.default_rng(0)
    log, columns = line(rng)
    columns["open"][rng.random(3000) < 0.1] = 0
    assert log.run()[1].used.mean() > 0.6


@pytest.mark.parametrize("sigma", [0, 6])
@pytest.mark.parametrize("length", [1, 40])
@pytest.mark.parametrize("junk", [9999.0, -20.0, 1e9])
@pytest.mark.parametrize("name", ["joint at 30 Hz", "joint with a 14-bit encoder", "pendulum"])
def test_junk_behind_a_closed_gate_does_no_harm(name, junk, length, sigma):
    rng = np.random.default_rng(0)
    log = machines.SOUND[name](rng)
    t, columns = log.topics[TABLE]
    bad = np.convolve(rng.random(len(t)) < 0.03 / length, np.ones(length))[: len(t)] > 0
    bad[3:5] = True
    for values in columns.values():
        values[bad] = junk
    columns["valid"] = 1.0 * ~bad
    gate = f"valid and {log.settings.get('model.gate', 1)}"
    _, estimates = log.run({"model.gate": gate, "estimator.outlier_sigma": sigma})
    assert log.errors(estimates)[-1] < 0.03


@pytest.mark.parametrize(
    ("name", "column", "size"),
    [
        ("joint with a 14-bit encoder", "effort", 40),
        ("joint with a 14-bit encoder", "q", 0.3),
        ("joint with a noisy speed", "v", 15),
        ("joint with a noisy speed", "effort", 80),
        ("exact joint", "v", 3),
    ],
)
def test_spikes_stay_out_of_the_filter_and_leave_no_hole(name, column, size):
    rng = np.random.default_rng(0)
    log = machines.SOUND[name](rng)
    t, columns = log.topics[TABLE]
    columns[column][500::173] += size * rng.uniform(0.5, 1.5, len(t[500::173]))
    _, estimates = log.run()
    assert log.errors(estimates)[-1] < 0.02
    assert estimates.trusted[-1]
    assert log.errors(log.run({"estimator.outlier_sigma": 0})[1])[-1] > 0.1


def test_the_filter_follows_the_true_time_between_samples():
    t = np.cumsum(np.where(np.arange(3000) // 40 % 2, 0.002, 0.01))
    middle, pace = t - np.diff(t, prepend=0) / 2, 2 * np.pi
    pipeline = Pipeline({"model.lowpass_hz": 1.5})
    found = pipeline.run(np.ones(3000), np.sin(pace * middle), time=t).measurement[:, 0]
    response = signal.freqs(*signal.butter(2, 1.5 * pace, analog=True), [pace])[1]
    expected = (response * np.exp(1j * pace * middle)).imag
    np.testing.assert_allclose(found[500:], expected[500:], atol=2e-3)


@pytest.mark.parametrize("name", ["joint at 30 Hz", "joint with a 14-bit encoder", "winding"])
def test_the_certified_interval_holds_behind_the_conditioning(name):
    log = machines.SOUND[name](np.random.default_rng(0))
    truth = np.array(list(log.truth.values()))
    used = (first := log.run()[1])[first.used]
    noise = np.abs(used.measurement - used.regressors @ truth).max()
    pipeline, estimates = log.run(declare(0, noise, 0, 1.01 * np.linalg.norm(truth)))
    assert (np.abs(estimates.theta - truth) <= estimates.bound).all()
    assert estimates.bound[-1].max() < 0.5 * np.linalg.norm(truth)
    assert pipeline.report().certificate.contradictions == 0


def test_the_deviations_cover_when_the_gate_keeps_closing():
    rng, errors = np.random.default_rng(0), []
    for _ in range(80):
        log, columns = line(rng)
        columns["open"][np.arange(3000) % 100 > 60] = 0
        _, estimates = log.run()
        errors.append((estimates.theta[-1] - [2, 1]) / estimates.std[-1])
    assert 0.8 < np.std(errors) < 1.15
