"""Thinning keeps every extreme, and the page stays small."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import replays as sim

from gfrls_ros import Pipeline, Settings
from gfrls_ros.replay import batches, replay
from gfrls_ros.replay.report import Traces
from gfrls_ros.replay.report.thinning import Envelope
from gfrls_ros.samples import SampleBlock


@given(
    st.lists(st.integers(1, 300), min_size=1, max_size=20), st.integers(6, 60), st.integers(0, 9)
)
def test_each_run_keeps_its_extremes_in_order_however_the_stream_is_cut(sizes, most, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=sum(sizes))
    values[rng.random(len(values)) < 0.2] = np.nan
    envelope = Envelope(2, most)
    for part in np.split(np.vstack((np.arange(len(values)), values)), np.cumsum(sizes)[:-1], 1):
        envelope.add(part)
    time, thinned = envelope.points()
    assert len(time) <= most
    for run, first in enumerate(range(0, len(values), envelope.stride)):
        own, kept = values[first : first + envelope.stride], thinned[2 * run : 2 * run + 2]
        assert time[2 * run : 2 * run + 2][[0, -1]].tolist() == [first, first + len(own) - 1]
        known = [each for each in own if not np.isnan(each)]
        extremes = [each for each in known if each in (min(known), max(known))]
        assert list(dict.fromkeys(kept[~np.isnan(kept)])) == extremes


def test_the_traces_keep_a_spike_and_show_the_eigenvalues_of_the_covariance():
    count, settings = 100_000, Settings({"model.parameters": ["a", "b"]})
    data, codes = sim.rows(count), np.zeros(count, np.uint8)
    data[76_543, 2] += 40
    block = SampleBlock(np.arange(count) * 10**7, data[:, None], codes, codes)
    pipeline, traces = Pipeline(settings), Traces(settings)
    pipeline.keep_factors = True
    for batch in batches.process(pipeline, [block]):
        traces.add(batch, batch.estimates.time / 1e9)
    curves = traces.curves()
    assert len(curves["time", 0]) <= 8000
    assert curves["residual", 0].max() == pytest.approx(40, abs=0.1)
    assert curves["time", 0][curves["residual", 0].argmax()] == pytest.approx(765.43, abs=0.4)
    time, *values = traces.eigenvalues()[:, 50]
    end, oracle = round(time * 100) + 1, Pipeline(settings)
    oracle.run(data[:end, :2], data[:end, 2])
    assert values == pytest.approx(np.linalg.eigvalsh(oracle.covariance)[::-1])


@pytest.mark.parametrize(("n", "count"), [(1, 1), (16, 12_000), (256, 12)])
def test_the_page_stays_under_10_mb_and_says_what_it_leaves_out(n, count, tmp_path):
    bounds = {"parameter_drift": 0, "measurement_noise": 1, "regressor_noise": 0}
    settings = {
        "model.parameters": [f"p{index}" for index in range(n)],
        "estimator.initial_covariance": (np.eye(n) + 1 / 3).ravel().tolist(),
        "bounds": {**bounds, "parameter_norm": 99},
    }
    data = sim.rows(4 * count, truth=np.ones(n)).reshape(count, -1)
    page = replay(sim.bag(tmp_path, sim.samples(data)), settings, out=tmp_path).files["report.html"]
    assert page.stat().st_size < 10**7
    assert (f"{n - 12} more are not plotted" in page.read_text("utf-8")) == (n > 12)
