"""What the pipeline adds to the estimator: blocks, the gate, the filter, and changes."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter
from support.problems import EVERY_METHOD, declare, names, seeds, settings_of, stream

from gfrls_ros import Estimator, Pipeline
from gfrls_ros.pipeline import Estimates, judge
from gfrls_ros.samples import Status
from gfrls_ros.settings import SettingError
from gfrls_ros.signals import MessageBlock

TRUTH = np.array([1.0, -2.0])
EVERYTHING = names(2) | declare(1e-3, 0.1) | {"estimator.outlier_sigma": 5, "model.lowpass_hz": 10}
EQUATION = {
    "inputs.a.topic": "/a",
    "inputs.b": {"topic": "/b", "align": "interpolate"},
    "model.equations": ["a.y = p0 * d(b.x) + p1 * lag(prev(b.x), 0.05)"],
}


def timed(pipeline, regressors, measurements, start=0):
    return pipeline.run(regressors, measurements, time=(start + np.arange(len(regressors))) / 100)


def assert_same(one, other):
    np.testing.assert_array_equal(one.table, other.table)
    assert (one.time.tolist(), one.status.tolist()) == (other.time.tolist(), other.status.tolist())


def messages(rng, count):
    """Two inputs at about 100 Hz, with spikes, NaN, a gap and a jump back in time."""
    stamps = np.cumsum(rng.integers(3e6, 7e6, count)) + 10**10
    stamps[rng.integers(count) :] += 2 * 10**9
    received = stamps.copy()
    stamps[rng.integers(count) :] -= 6 * 10**9
    values = rng.normal(size=(count, 1)) * rng.choice(
        [1, 50, np.nan], (count, 1), p=[0.98, 0.01, 0.01]
    )
    return np.arange(count, dtype=np.int32) % 2, received, stamps, values


@given(
    seed=seeds,
    method=st.sampled_from(list(EVERY_METHOD)),
    cuts=st.sets(st.integers(1, 799), max_size=60),
)
def test_cutting_the_messages_into_other_blocks_changes_no_output(seed, method, cuts):
    columns = messages(np.random.default_rng(seed), 800)

    def run(edges):
        pipeline = Pipeline(EVERYTHING | EQUATION | settings_of(EVERY_METHOD[method]))
        blocks = (
            pipeline.sampler.push(MessageBlock(*(each[start:end] for each in columns), {}))
            for start, end in itertools.pairwise(edges)
        )
        parts = [pipeline.process(block) for block in blocks if block]
        return Estimates.join(parts + pipeline.release(np.inf)), judge(pipeline.report())

    (whole, findings), (cut, cut_findings) = run([0, 800]), run([0, *sorted(cuts), 800])
    assert np.isin(whole.status, [Status.USED, Status.SKIPPED_BY_RULE]).sum() > 100
    assert_same(cut, whole)
    assert cut_findings == findings


@pytest.mark.parametrize("name", EVERY_METHOD)
def test_watching_the_guarantees_changes_no_estimate(name):
    data = stream(np.random.default_rng(0), TRUTH, 400)
    watched = Pipeline(names(2) | declare(0, 0.1) | settings_of(EVERY_METHOD[name])).run(*data)
    assert np.array_equal(watched.theta, Estimator(2, EVERY_METHOD[name]).run(*data).theta)


def test_the_low_pass_is_one_butterworth_filter_on_y_and_every_column():
    regressors, measurements = stream(np.random.default_rng(0), TRUTH, 300, 0.5)
    found = timed(Pipeline(names(2) | {"model.lowpass_hz": 7}), regressors, measurements)
    # The first sample gives no rate yet.
    filtered = [
        lfilter(*butter(2, 7, fs=100), each[1:], axis=0) for each in (regressors, measurements)
    ]
    np.testing.assert_allclose(found.theta[1:], Estimator(2).run(*filtered).theta, rtol=1e-7)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e200])
@pytest.mark.parametrize("column", range(3))
def test_a_non_finite_sample_leaves_the_filter_and_the_gate_as_they_were(bad, column):
    rows = np.column_stack(stream(np.random.default_rng(0), TRUTH, 300))
    time = np.arange(300) / 100
    clean = Pipeline(EVERYTHING).run(rows[:, :2], rows[:, 2], time=time)
    rows = np.insert(rows, 150, np.where(np.arange(3) == column, bad, 1), axis=0)
    pipeline = Pipeline(EVERYTHING)
    found = pipeline.run(rows[:, :2], rows[:, 2], time=np.insert(time, 150, time[149]))
    assert pipeline.report().dropped["non_finite"] == 1
    for name in ("theta", "std"):
        assert np.array_equal(np.delete(getattr(found, name), 150, axis=0), getattr(clean, name))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_gate_ignores_a_spike_and_lets_a_lasting_change_through(scale):
    rng = np.random.default_rng(0)
    regressors, measurements = stream(rng, TRUTH, 2000)
    measurements[500] = 140
    measurements[1000:] += regressors[1000:] @ TRUTH
    gated, open_ = (
        Pipeline(names(2) | {"estimator.outlier_sigma": sigma}).run(
            regressors, scale * measurements
        )
        for sigma in (6, 0)
    )
    assert np.flatnonzero(gated.status[:1000]).tolist() == [500]
    assert np.abs(gated.theta[501] / scale - TRUTH).max() < 0.01
    assert np.abs(open_.theta[501] / scale - TRUTH).max() > 0.3
    assert 0 < (gated.status[1000:] == Status.OUTLIER).sum() < 15
    assert gated.theta[-1] / scale == pytest.approx(2 * TRUTH, abs=0.01)


def test_reset_then_the_same_data_equals_a_fresh_start():
    data, pipeline = stream(np.random.default_rng(0), TRUTH, 300), Pipeline(EVERYTHING)
    first = timed(pipeline, *data)
    pipeline.reset()
    assert_same(timed(pipeline, *data), first)


@pytest.mark.parametrize(
    "change",
    [
        {"forgetting.factor": np.nan},
        {"forgetting.factor": 0.5, "forgetting.method": "exponentail"},
        {"forgetting.method": "custom", "forgetting.matrix": 1e9, "bounds.window": 7},
        {"estimator.weighting": [[1, -2], [-2, 1]], "estimator.enabled": False},
        {"model.parameters": ["a", "b"], "forgetting.factor": 0.5},
        {"bounds.limits": ["p2 > 0"]},
    ],
)
def test_a_refused_change_changes_nothing(change):
    rng = np.random.default_rng(0)
    before, after = stream(rng, TRUTH, 200), stream(rng, TRUTH, 50)
    touched, untouched = Pipeline(EVERYTHING), Pipeline(EVERYTHING)
    for pipeline in (touched, untouched):
        timed(pipeline, *before)
    with pytest.raises(SettingError):
        touched.change(change)
    assert touched.settings == untouched.settings
    assert_same(timed(touched, *after, 200), timed(untouched, *after, 200))


@pytest.mark.parametrize(("count", "start"), [(500, 0), (40, 0), (500, 2)])
def test_a_time_that_starts_again_is_a_jump_back(count, start):
    data = stream(np.random.default_rng(0), TRUTH, count, 0.3)
    settings = EVERYTHING | {"forgetting.memory_seconds": 0.5, "bounds.measurement_noise": 3}
    pipeline = Pipeline(settings)
    timed(pipeline, *data)
    assert_same(timed(pipeline, *data, 100 * start), timed(Pipeline(settings), *data, 100 * start))
    kept = Pipeline(settings | {"timing.reset_on_jump": False})
    theta = timed(kept, *data).theta[-1]
    again = timed(kept, *data, 100 * start)
    assert again.theta[0] == pytest.approx(theta, abs=0.05)
    assert again.factor[-1] == pytest.approx(np.exp(-0.01 / 0.5))


def test_one_late_sample_resets_nothing_and_a_short_step_back_that_lasts_does():
    data = stream(np.random.default_rng(0), TRUTH, 300)
    time, pipeline = np.arange(300) / 100, Pipeline(names(2))
    time[200] -= 0.5
    assert pipeline.run(*data, time=time).trusted[100:].all()
    assert pipeline.run(*data, time=time + 2.5).trusted[:20].tolist() == [True] * 15 + [False] * 5
