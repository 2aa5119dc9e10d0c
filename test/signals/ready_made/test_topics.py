"""Pairing by time, and the bookkeeping of ready-made topics."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.effort import examples
from support.problems import seeds

from gfrls_ros import Pipeline
from gfrls_ros.samples import Break, Status
from gfrls_ros.signals import Timing
from gfrls_ros.signals.compiled import HALVES, MAX_WAITING, Delivery, ReadyMade

MS = 1_000_000
TOPICS = {name: name for name in (*HALVES, "sample", "weighting", "forgetting_factor")}


def intake():
    return ReadyMade(1, Timing(), TOPICS)


def pairs(sent, skipped=(), lost=(), numbered=True, rng=None):
    """Send each k as regressor and as measurement at `sent[k]`; return the pairs that come out.

    A skipped (k, topic) is never published. A lost one is published, and uses a sequence number.
    """
    events, sequences = [], [0, 0]
    for topic in (0, 1):
        arrival = 0
        for k, times in enumerate(sent):
            sequences[topic] += (k, topic) not in skipped
            # Each topic keeps its own order, but they reach the node in any order between them.
            arrival = max(arrival + 1, times[topic] + (rng.integers(3 * MS) if rng else 0))
            if (k, topic) not in skipped and (k, topic) not in lost:
                events.append((int(arrival), topic, k, int(times[topic]), sequences[topic]))
    ready = intake()
    for arrival, topic, k, time, sequence in sorted(events):
        ready.push(
            HALVES[topic],
            arrival,
            np.array([float(k)]),
            Delivery(time, arrival, sequence if numbered else None),
        )
    ready.advance(math.inf)
    for report in ready.report():
        assert report.received == report.used + sum(report.dropped.values()) + report.waiting
    return [tuple(row) for block in ready.drain() for row in block.rows[block.status == 0, 0]]


def periodic(count, period, first=0, rng=None):
    starts = np.arange(count) * period + (rng.uniform(0, 0.05 * period, count) if rng else 0)
    return [(start + 30_000 * first, start + 30_000 * (1 - first)) for start in starts]


def whole(count, missing):
    return [(k, k) for k in range(count) if (k, 0) not in missing and (k, 1) not in missing]


faults = st.sets(st.tuples(st.integers(0, 99), st.integers(0, 1)), max_size=12)


@given(
    seed=seeds,
    missing=faults,
    first=st.integers(0, 1),
    period=st.sampled_from([5, 20, 500]),
    numbered=st.booleans(),
    by_transport=st.booleans(),
)
def test_lost_messages_cost_only_their_own_pairs(
    seed, missing, first, period, numbered, by_transport
):
    rng = np.random.default_rng(seed)
    sent = periodic(120, period * MS, first, rng)
    found = pairs(
        sent, **{"lost" if by_transport else "skipped": missing}, numbered=numbered, rng=rng
    )
    assert set(found) <= set(whole(120, missing))
    assert len(found) >= len(whole(120, missing)) - 2


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("delay", [1, 2, 30])
def test_a_publisher_that_starts_late_mispairs_nothing(late, first, delay):
    missing = {(k, late) for k in range(delay)}
    assert pairs(periodic(60, 10 * MS, first), missing) == whole(60, missing)


@given(seed=seeds, missing=faults, first=st.integers(0, 1))
def test_a_burst_from_a_publisher_that_stalls_anywhere_is_paired_right(seed, missing, first):
    rng = np.random.default_rng(seed)
    stalls = rng.random((300, 2)) < rng.choice([0, 0.05, 0.5, 0.9], 2)
    times = (20_000 + stalls * rng.exponential(400_000, (300, 2))).cumsum().reshape(300, 2)
    missing = {(k + 5, topic) for k, topic in missing}
    found = pairs(times[:, ::-1] if first else times, lost=missing, rng=rng)
    assert set(found) <= set(whole(300, missing))
    assert len(found) >= len(whole(300, missing)) - len(missing)


@given(seed=seeds, missing=faults)
def test_two_publishers_whose_order_varies_are_paired_by_nearness(seed, missing):
    rng = np.random.default_rng(seed)
    sent = np.arange(200)[:, None] * 10 * MS + rng.uniform(0, 0.3 * MS, (200, 2))
    found = pairs(sent, missing, numbered=False)
    assert set(found) <= set(whole(200, missing))
    assert len(found) > 160


def test_a_lone_pair_comes_out_after_the_wait():
    ready = intake()
    ready.push("measurement", 0, np.array([2.0]))
    ready.push("regressor", MS, np.array([1.0]))
    ready.advance(50 * MS)
    assert not ready.drain()
    ready.advance(102 * MS)
    assert ready.drain()[0].rows.tolist() == [[[1, 2]]]


def test_the_queue_of_a_topic_without_partners_is_bounded_and_named():
    ready = intake()
    for k in range(3 * MAX_WAITING):
        ready.push("regressor", k, np.ones(1))
    (report,) = ready.report()
    assert report.waiting == MAX_WAITING
    assert "no partner on measurement" in report.problems[0]


def test_rows_that_do_not_match_are_counted_and_named():
    ready = intake()
    ready.push("regressor", 0, np.ones(2))
    ready.push("measurement", 1, np.ones(3))
    ready.advance(math.inf)
    assert ready.drain()[0].status.tolist() == [Status.WRONG_SHAPE]
    assert "2 rows came with a measurement of 3" in ready.report()[0].problems[0]


def test_a_pair_that_waited_takes_the_weighting_sent_with_it():
    ready = intake()
    for k in range(20):
        for offset, name in enumerate(("weighting", *HALVES)):
            ready.push(name, 3 * k + offset, np.array([k + 1.0]))
    ready.advance(math.inf)
    (block,) = ready.drain()
    assert block.weighting[:, 0].tolist() == block.rows[:, 0, 0].tolist() == list(range(1, 21))


def test_gaps_and_jumps_of_time_are_marked():
    ready = intake()
    for seconds in (10, 10.1, 10.2, 15, 15.1, 10):
        ready.push("sample", round(seconds * 1e9), np.ones(2))
    assert ready.drain()[0].breaks.tolist() == [0, 0, 0, Break.GAP, 0, Break.JUMP_BACK]


def test_losses_are_counted_unless_several_publishers_share_the_topic():
    for sequences, lost in (([5, 6, 9, 10], 2), ([900, 1, 901, 2, 902], 0)):
        ready = intake()
        counts = [
            ready.push("sample", k, np.ones(2), Delivery(k, k, each))
            for k, each in enumerate(sequences)
        ]
        assert sum(counts) == lost == ready.report()[0].dropped.get("lost", 0)


def overloaded(rng, first, start, depth, numbered=True):
    """The pairs that a slow reader makes of two bounded queues, taking one of each in a round."""
    count = 12_000
    stalls = (rng.random((count, 2)) < 0.003) * rng.exponential(4 * MS, (count, 2))
    stalls[rng.integers(count, size=4), 0] += 300 * MS
    sent = (rng.uniform(8_000, 14_000, (count, 2)) + stalls).cumsum().reshape(count, 2)
    sent = (sent[:, ::-1] if first else sent).astype(int)
    ready, now, taken, cost = intake(), int(sent[start, 0]), [start, start], rng.choice([0.3, 3])
    while min(taken) < count:
        for topic in (0, 1):
            now += int(rng.uniform(0.02, 0.1) * MS + (rng.random() < 0.01) * 5 * MS)
            published = int(np.searchsorted(sent[:, topic], now))
            if (k := max(taken[topic], published - depth)) < published:
                taken[topic] = k + 1
                delivery = Delivery(int(sent[k, topic]), now, k + 1 if numbered else None)
                ready.push(HALVES[topic], now, np.array([float(k)]), delivery)
        ready.advance(now)
        for block in ready.drain():
            for row in block.rows[block.status == 0, 0]:
                now += int(cost * MS)
                yield tuple(row)


@given(
    seed=seeds,
    first=st.integers(0, 1),
    start=st.sampled_from([0, 0, 500]),
    depth=st.sampled_from([10, 100, 1000]),
)
@settings(max_examples=examples(50))
def test_overload_mispairs_nothing_and_still_gives_pairs(seed, first, start, depth):
    found = list(overloaded(np.random.default_rng(seed), first, start, depth))
    assert [pair for pair in found if pair[0] != pair[1]] == []
    assert len(found) > depth


@pytest.mark.parametrize(("start", "depth"), [(0, 100), (500, 100), (0, 1000), (500, 1000)])
def test_overload_mispairs_nothing_without_sequence_numbers(start, depth):
    found = list(overloaded(np.random.default_rng(start + depth), 0, start, depth, False))
    assert [pair for pair in found if pair[0] != pair[1]] == []
    assert len(found) > depth


@given(
    seed=seeds,
    first=st.integers(0, 1),
    period=st.sampled_from([0.2, 1, 10]),
    loss=st.sampled_from([0.05, 0.3, 0.5]),
)
def test_heavy_loss_costs_only_its_own_pairs_without_sequence_numbers(seed, first, period, loss):
    rng = np.random.default_rng(seed)
    missing = set(map(tuple, np.argwhere(rng.random((300, 2)) < loss).tolist()))
    found = pairs(periodic(300, period * MS, first, rng), lost=missing, numbered=False, rng=rng)
    assert found == whole(300, missing)


@given(seed=seeds, missing=faults)
def test_a_burst_that_stalls_anywhere_mispairs_nothing_without_sequence_numbers(seed, missing):
    rng = np.random.default_rng(seed)
    stalls = rng.random((300, 2)) < rng.choice([0, 0.05, 0.5], 2)
    times = (20_000 + stalls * rng.exponential(400_000, (300, 2))).cumsum().reshape(300, 2)
    missing = {(k + 5, topic) for k, topic in missing}
    found = pairs(times, lost=missing, numbered=False, rng=rng)
    assert set(found) <= set(whole(300, missing))
    assert len(found) > 100


def test_a_publisher_that_once_caught_up_in_a_burst_is_paired_again_afterwards():
    starts = np.repeat([10 * MS, 0.05 * MS, 10 * MS], [50, 50, 300]).cumsum()
    gaps = np.repeat([0.2 * MS, 0.01 * MS, 0.2 * MS], [49, 50, 301])
    found = pairs(np.column_stack((starts, starts + gaps)), numbered=False)
    assert set(whole(400, ())[200:]) <= set(found) <= set(whole(400, ()))


@pytest.mark.parametrize("topics", [("sample",), HALVES])
def test_the_interval_allows_for_losses_that_no_sequence_number_shows(topics):
    drift, rng = 1e-3, np.random.default_rng(0)
    bounds = {"measurement_noise": 1e-3, "regressor_noise": 0, "parameter_norm": 10}

    def run(kept, numbered, topics=topics):
        pipeline = Pipeline(
            {"forgetting.factor": 0.8, "bounds": {**bounds, "parameter_drift": drift}}
        )
        parts = []
        for k in np.flatnonzero(kept).tolist():
            phi, time = 1 + 0.2 * np.sin(k), k * MS
            row = np.array([phi, phi * (1 + drift * k)])
            for index, (name, data) in enumerate(
                zip(topics, np.split(row, len(topics)), strict=True)
            ):
                sent = time + 20_000 * index
                pipeline.receive(
                    name, sent, data, Delivery(sent, sent, k + 1 if numbered else None)
                )
            parts += pipeline.release()
        theta, bound = (np.concatenate([getattr(p, k) for p in parts]) for k in ("theta", "bound"))
        return np.abs(theta[:, 0] - 1 - drift * np.flatnonzero(kept)), bound[:, 0]

    kept = (rng.random(3000) < 0.6) & (np.arange(3000) % 400 < 300)
    error, bound = run(kept, False)
    assert (error <= bound).all()
    assert error.max() > 10 * run(np.ones(300, bool), False)[1][-1]
    assert bound[-1] == pytest.approx(run(kept, True, ["sample"])[1][-1], rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_a_numbered_publisher_on_a_computer_that_gets_busy_loses_no_pair(seed):
    rng = np.random.default_rng(seed)
    # First the measurement follows at once. Then the publisher is mostly held up just before it.
    held_up = rng.random(1500) < np.repeat([0.03, 0.9, 0.03], 500)
    waits = np.full((1500, 2), 40_000.0)
    waits[np.arange(1500), held_up.astype(int)] = rng.uniform(1, 6, 1500) * MS
    assert pairs(waits.cumsum().reshape(-1, 2), rng=rng) == whole(1500, ())


@given(seed=seeds, tick=st.sampled_from([2, 4, 10]))
def test_a_numbered_publisher_that_falls_in_with_the_schedulers_tick_loses_no_pair(seed, tick):
    rng = np.random.default_rng(seed)
    # It starts flat out. Then it runs once a tick, and some ticks end between the two messages.
    waits = np.full((700, 2), 40_000.0)
    waits[100:, 0] = tick * MS
    waits[rng.integers(400, 700, 5), 1] = tick * MS
    assert pairs(waits.cumsum().reshape(-1, 2), rng=rng) == whole(700, ())


def test_a_steady_publisher_whose_first_skips_are_neighbours_mispairs_nothing():
    missing = {(600, 1), (601, 0)}
    assert pairs(periodic(700, 10 * MS), missing) == whole(700, missing)
