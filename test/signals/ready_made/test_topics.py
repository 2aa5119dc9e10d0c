"""Pairing by time, and the bookkeeping of ready-made topics."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import seeds

from gfrls_ros.samples import Break, Status
from gfrls_ros.signals import Timing
from gfrls_ros.signals.ready_made.pairing import MAX_WAITING
from gfrls_ros.signals.ready_made.topics import HALVES, Delivery, ReadyMade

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


def overloaded(rng, first, start, depth):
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
                delivery = Delivery(int(sent[k, topic]), now, k + 1)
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
def test_overload_mispairs_nothing_and_still_gives_pairs(seed, first, start, depth):
    found = list(overloaded(np.random.default_rng(seed), first, start, depth))
    assert [pair for pair in found if pair[0] != pair[1]] == []
    assert len(found) > depth
