"""Thinning against a plain convolution."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from support.problems import seeds

from gfrls_ros.conditioning.thinning import Thinner
from gfrls_ros.samples import Break, SampleBlock, Status


def block_of(spans, values):
    times, zeros = np.rint(np.cumsum(spans) * 1e9).astype(np.int64), np.zeros(len(spans), np.uint8)
    return SampleBlock(times, values[:, None, None], zeros, zeros.copy(), span=spans)


def thinned(block, cuts=()):
    thinner = Thinner(0.02, 1)
    parts = [thinner.add(block.cut(*ends)) for ends in pairwise([0, *cuts, len(block)])]
    keys = ("time", "rows", "status", "breaks", "span")
    return [np.concatenate([getattr(each, key) for each in parts if each]) for key in keys]


@given(seed=seeds)
def test_it_is_a_hann_window_over_values_that_each_hold_for_their_span(seed):
    random = np.random.default_rng(seed)
    ticks, values = random.integers(5, 80, 100), random.normal(size=100)
    times, rows, status, _, spans = thinned(block_of(ticks * 1e-4, values))
    window = np.sin(np.pi * (np.arange(600) + 0.5) / 600) ** 2 / 300
    expected = np.convolve(np.repeat(values, ticks), window)[np.rint(times / 1e5).astype(int) - 1]
    assert (status[times > 0.061e9] == 0).all() and (status[times < 0.059e9] != 0).all()
    assert rows[status == 0].ravel() == pytest.approx(expected[status == 0], abs=1e-4)
    assert spans[1:] == pytest.approx(np.diff(times) / 1e9)


@given(seed=seeds)
def test_blocks_change_nothing_whatever_goes_wrong(seed):
    random = np.random.default_rng(seed)
    block = block_of(random.uniform(1e-3, 4e-3, 300), random.normal(size=300))
    block.status[random.integers(300, size=6)] = random.integers(len(Status), size=6)
    block.breaks[random.integers(300, size=3)] = [Break.GAP, Break.JUMP_BACK, Break.STILL]
    cuts = np.unique(random.integers(1, 300, 40))
    for whole, pieces in zip(thinned(block), thinned(block, cuts), strict=True):
        assert whole.tolist() == pieces.tolist()


def test_no_window_reaches_over_a_gate_and_marks_are_handed_on():
    block = block_of(np.full(400, 1e-3), np.repeat([1.0, 99, 2], [150, 50, 200]))
    block.status[150:200], block.breaks[333] = Status.GATED, Break.STILL
    _, rows, status, breaks, _ = thinned(block)
    assert set(rows[status == 0].round(9).ravel()) == {1, 2}
    assert Status.GATED in status and np.count_nonzero(breaks == Break.STILL) == 1


def test_slow_samples_pass_as_they_are():
    _, rows, status, _, _ = thinned(block_of(np.full(5, 0.1), np.arange(5.0)))
    assert rows.ravel() == pytest.approx([1, 2, 3, 4]) and not status.any()
