"""Inputs at different rates, and the order in which they arrive."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.signals import (
    MS,
    SECOND,
    Message,
    as_block,
    assert_accounts_balance,
    assert_identical,
    by_arrival,
    every,
    join,
    push_each,
    run,
    statuses,
    stream,
    two_inputs,
)

from gfrls_ros.samples import Status
from gfrls_ros.signals import Input, MessageBlock, Sampler, Timing, compile_model

ALIGNS = st.sampled_from(["hold", "interpolate", "exact"])
EVERYTHING = "d(a.x) + prev(a.x, 2) = k * (lag(b.x, 0.05) + delay(b.x, 0.02) + d(b.x) / a.x)"


def used_column(samples):
    used = samples.status == Status.USED
    return samples.time[used] / SECOND, samples.rows[used, 0, 0]


@pytest.mark.parametrize("delay", [0, 0.035])
@pytest.mark.parametrize("align", ["hold", "interpolate"])
def test_alignment_matches_numpy(align, delay):
    rng = np.random.default_rng(0)
    fast = np.array(every(7, 200)) + rng.integers(0, 2 * MS, 200)
    slow = np.array(every(30, 60, 900)) + rng.integers(0, 9 * MS, 60)
    sampler = two_inputs(f"a.x = k * delay(b.x, {delay})", align=align)
    time, found = used_column(run(sampler, by_arrival(stream(0, fast), stream(1, slow, np.sin))))
    values = np.sin(slow / SECOND)
    if align == "hold":
        expected = values[np.searchsorted(slow / SECOND, time - delay, "right") - 1]
    else:
        expected = np.interp(time - delay, slow / SECOND, values)
    assert len(time) == 200
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_exact_pairs_survive_a_loss_and_a_late_start():
    stamps = every(10, 30)
    sampler = two_inputs(align="exact")
    partners = stream(1, stamps[3:10] + stamps[11:], latency=MS)
    samples = run(sampler, by_arrival(stream(0, stamps[:20] + stamps[21:]), partners))
    np.testing.assert_array_equal(*used_column(samples))
    assert [report.dropped for report in sampler.report()] == [{"unpaired": 4}, {"unpaired": 1}]


def test_exact_with_other_stamps_names_the_cure():
    sampler = two_inputs(align="exact")
    run(sampler, by_arrival(stream(0, every(10, 30)), stream(1, every(10, 30, 1001))))
    assert "inputs.b.align to hold or interpolate" in sampler.report()[1].problems[0]


def test_interpolating_a_slow_input_names_max_wait():
    sampler = two_inputs(align="interpolate")
    sampler.push(as_block(by_arrival(stream(0, every(10, 95)), stream(1, every(500, 2)))))
    assert "Raise timing.max_wait" in sampler.report()[1].problems[0]


@pytest.mark.parametrize(
    ("expression", "slope"),
    [("d(b.x)", 3), ("d(a.x - 2 * b.x)", -5), ("d(delay(b.x, 0.03))", 3), ("d(prev(b.x) / 3)", 1)],
)
def test_the_derivative_of_a_held_input_is_no_spike_train(expression, slope):
    messages = by_arrival(stream(0, every(1, 900)), stream(1, every(50, 19), lambda t: 3 * t))
    _, found = used_column(run(two_inputs(f"a.x = k * {expression}"), messages))
    assert len(found) > 800
    np.testing.assert_allclose(found, slope, rtol=1e-9)


def test_a_lag_of_a_latched_command_follows_the_samples():
    steps = [Message(1, t, t, [value]) for t, value in [(SECOND, 0.0), (2 * SECOND + MS, 1.0)]]
    messages = by_arrival(stream(0, every(10, 300)), steps)
    time, found = used_column(run(two_inputs("a.x = k * lag(held(b.x), 0.5)"), messages))
    assert len(time) == 300
    # The command is 1 for nine tenths of the interval in which it comes.
    first = -0.9 * np.expm1(-0.01 / 0.5)
    step = np.where(time > 2.005, 1 - (1 - first) * np.exp(-(time - 2.01) / 0.5), 0)
    np.testing.assert_allclose(found, step, atol=1e-12)


def test_who_waits():
    stamped, unstamped = two_inputs(), two_inputs(time="receive")
    for sampler in (stamped, unstamped):
        sampler.push_one(1, SECOND, SECOND, [5.0])
    later = SECOND + 10 * MS
    assert statuses(unstamped.push_one(0, later, later, [1.0])) == [Status.USED]
    assert stamped.push_one(0, later, later, [1.0]) is None
    assert stamped.advance(later + 99 * MS) is None
    assert stamped.report()[0].waiting == 1
    assert stamped.advance(later + 100 * MS).rows.tolist() == [[[5.0, 1.0]]]
    assert stamped.push_one(0, 2 * SECOND, 2 * SECOND, [2.0]) is None
    assert stamped.push_one(1, 2 * SECOND, 2 * SECOND, [6.0]).rows.tolist() == [[[6.0, 2.0]]]


def test_new_timing_applies_to_waiting_samples():
    sampler = two_inputs(timing=Timing(max_wait=float("inf")))
    push_each(sampler, [*stream(1, [SECOND]), *stream(0, [SECOND + MS])])
    assert sampler.advance(9 * SECOND) is None
    sampler.set_timing(Timing())
    assert len(sampler.advance(9 * SECOND)) == 1
    with pytest.raises(ValueError, match=r"timing\.max_wait is nan"):
        sampler.set_timing(Timing(max_wait=float("nan")))


def test_the_second_command_within_a_clock_tick_stands():
    commands = [Message(1, SECOND, SECOND, [value]) for value in (1.0, 2.0)]
    samples = run(two_inputs(time="receive"), commands + stream(0, [2 * SECOND]))
    assert samples.rows[0, 0, 0] == 2


@given(st.integers(0, 2**32), ALIGNS, st.sampled_from([5, 10, 20, 40]))
def test_the_order_of_arrival_changes_nothing(seed, align, period):
    rng = np.random.default_rng(seed)
    streams = [stream(0, every(10, 80), np.cos), stream(1, every(period, 800 // period), np.sin)]

    def delayed(messages):
        times = [message.stamp + int(rng.integers(0, 55 * MS)) for message in messages]
        times = np.maximum.accumulate(times).tolist()
        return [m._replace(received=time) for m, time in zip(messages, times, strict=True)]

    prompt = run(two_inputs(EVERYTHING, align=align), by_arrival(*streams))
    shuffled = run(two_inputs(EVERYTHING, align=align), by_arrival(*map(delayed, streams)))
    assert (prompt.status == Status.USED).sum() >= 15
    assert_identical(prompt, shuffled)


@pytest.mark.parametrize("leader", [0, 1])
@pytest.mark.parametrize("period", [1, 20])
def test_in_a_burst_one_topic_may_run_hundreds_of_messages_ahead(leader, period):
    streams = [stream(0, every(period, 3000), np.cos), stream(1, every(period, 3000), np.sin)]
    ahead, behind = streams[leader], streams[1 - leader]
    interleaved = [m for pair in zip(ahead[400:], behind, strict=False) for m in pair]
    order = ahead[:400] + interleaved + behind[-400:]
    burst = [m._replace(received=SECOND + 200_000 * k) for k, m in enumerate(order)]
    assert_identical(
        run(two_inputs(EVERYTHING), by_arrival(*streams)), run(two_inputs(EVERYTHING), burst)
    )


@st.composite
def troubled_messages(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    messages, clock, offset = [], 5 * SECOND, -5 * SECOND
    for _ in range(draw(st.integers(1, 300))):
        clock += int(rng.choice([0, 5 * MS, SECOND, -3 * SECOND], p=[0.2, 0.78, 0.01, 0.01]))
        offset -= int(rng.random() < 0.01) * SECOND
        stamp = clock + offset - int(rng.random() < 0.05) * 30 * MS
        values = [[rng.normal()], [0.0], [np.nan], [1e200], [1e99], "no x"]
        choice = rng.choice(6, p=[0.85, 0.03, 0.03, 0.03, 0.03, 0.03])
        messages.append(Message(int(rng.integers(2)), clock, stamp, values[choice]))
    return [*messages, Message(0, clock, 0, [1.0])]


@given(troubled_messages(), ALIGNS, st.lists(st.integers(0, 300)))
def test_blocks_change_no_bit_and_every_message_is_counted(messages, align, cuts):
    whole, cut, single = (two_inputs(EVERYTHING, gate="a.x < 1", align=align) for _ in range(3))
    expected = run(whole, messages)
    assert len(expected) == sum(message.source == 0 for message in messages)
    assert np.all(np.abs(expected.rows) <= 1e100)
    edges, blocks = [0, *sorted(cuts), len(messages)], []
    for start, end in itertools.pairwise(edges):
        blocks.append(cut.push(as_block(messages[start:end])))
        assert_accounts_balance(cut)
    assert_identical(expected, join([*blocks, cut.flush()]))
    assert_identical(expected, join([*push_each(single, messages), single.flush()]))
    assert whole.report() == cut.report() == single.report()
    whole.reset()
    assert_identical(expected, run(whole, messages))


def test_arrays_of_any_layout_are_read_alike():
    block = as_block(by_arrival(stream(0, every(10, 20), round), stream(1, every(10, 20), round)))
    unaligned = np.frombuffer(b"\0" + block.stamps.tobytes(), np.int64, offset=1)
    odd = MessageBlock(
        block.source.astype(np.uint8),
        np.repeat(block.received.astype(">u8"), 2)[::2],
        unaligned,
        np.asfortranarray(block.values, np.float32),
    )
    assert_identical(two_inputs().push(block), two_inputs().push(odd))


@pytest.mark.parametrize(
    "damage",
    [
        {"source": np.array([0, 2])},
        {"source": np.array([0, -1])},
        {"source": np.array([0, 2**32])},
        {"received": np.array([0, 2**64 - 1], np.uint64)},
        {"stamps": np.array([1])},
        {"stamps": np.array([1.0, 2.0])},
        {"values": np.zeros((2, 0))},
        {"values": np.zeros(2)},
        {"values": np.array([["1"], ["2"]])},
    ],
)
def test_a_malformed_block_changes_nothing(damage):
    sampler, block = two_inputs(), as_block(stream(0, every(10, 2)))
    for name, array in damage.items():
        setattr(block, name, array)
    with pytest.raises(ValueError, match=r"block|input|range"):
        sampler.push(block)
    assert sampler.report()[0].received == 0


@pytest.mark.parametrize(("source", "values"), [(2, [1.0]), (-1, [1.0]), (0, [])])
def test_a_malformed_message_is_refused(source, values):
    with pytest.raises(ValueError, match="input"):
        two_inputs().push_one(source, 0, 0, values)


def test_a_new_gate_keeps_histories_and_may_read_a_new_input():
    inputs = [Input("mode", "/mode", time="receive"), Input("a", "/a"), Input("b", "/b")]
    before, after = (
        compile_model(["k"], [EVERYTHING], gate=gate, inputs=inputs)
        for gate in ("", "mode.on or a.spare > 0")
    )
    assert [source.name for source in before.unused_inputs] == ["mode"]
    messages = by_arrival(stream(0, every(10, 40), np.cos), stream(1, every(20, 21), np.sin))
    expected = run(Sampler(before, Timing()), messages)

    sampler = Sampler(before, Timing())
    blocks = push_each(sampler, [*messages[:30]])
    assert sampler.report()[0].waiting == 1
    sampler.set_model(after)
    blocks.append(sampler.push_one(0, messages[29].received, messages[29].received, [1.0]))
    for source, received, stamp, values in messages[30:]:
        blocks.append(sampler.push_one(source + 1, received, stamp, [*values, 0.0]))
    assert_identical(expected, join([*blocks, sampler.flush()]))
    assert [report.received for report in sampler.report()] == [1, 40, 21]
    with pytest.raises(ValueError, match="only the gate"):
        sampler.set_model(compile_model(["k"], ["a.x = k"], inputs=inputs))
