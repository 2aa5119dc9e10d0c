"""What goes wrong with time and transport on real robots."""

from types import SimpleNamespace

import numpy as np
import pytest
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

from gfrls_ros.samples import Break, SampleBlock, Status
from gfrls_ros.signals import FieldReader, Input, Sampler, Timing, compile_model
from gfrls_ros.signals.compiled import MAX_QUEUE

WALL_CLOCK = 1_700_000_000 * SECOND
HISTORIES = "d(a.x) + integral(a.x) = k * (lowpass(b.x, 5) + delay(b.x, 0.02) + prev(d(b.x)))"


def one_input(equation="d(a.x) = k", timing=None, gate=""):
    model = compile_model(["k"], [equation], gate=gate, inputs=[Input("a", "/a")])
    return Sampler(model, timing or Timing())


def part(samples, where):
    return SampleBlock(
        samples.time[where], samples.rows[where], samples.status[where], samples.breaks[where]
    )


def shifted(messages, arrival=0, stamp=0):
    return [m._replace(received=m.received + arrival, stamp=m.stamp + stamp) for m in messages]


def problems(sampler):
    return " ".join(problem for report in sampler.report() for problem in report.problems)


@pytest.mark.parametrize("simulated", [False, True])
def test_stamps_that_start_at_zero_or_stay_there(simulated):
    model = compile_model(
        ["k"], ["d(a.x) = k * d(b.x)"], inputs=[Input("a", "/a"), Input("b", "/b")]
    )
    readers = [FieldReader(*pair) for pair in zip(model.inputs, model.fields, strict=True)]
    messages = []
    for time in every(10, 20, 0):
        header = SimpleNamespace(stamp=SimpleNamespace(sec=0, nanosec=time if simulated else 0))
        for source in (0, 1):
            message, arrival = SimpleNamespace(header=header, x=time / SECOND), WALL_CLOCK + time
            messages.append(Message(source, arrival, *readers[source].read(message, arrival)))
    samples = run(Sampler(model, Timing()), messages)
    assert samples.time.tolist() == [t + (0 if simulated else WALL_CLOCK) for t in every(10, 20, 0)]
    assert statuses(samples) == [Status.WARMING_UP] + 19 * [Status.USED]
    np.testing.assert_allclose(samples.rows[1:], 1)
    assert not samples.breaks.any()


@pytest.mark.parametrize("period", [5, 100])
@pytest.mark.parametrize("skew_ms", [770, -770, 86_400_000])
def test_skew_is_named_gives_no_samples_and_clears(skew_ms, period):
    sampler = two_inputs()
    first, second = stream(0, every(10, 300)), stream(1, every(period, 3000 // period))
    samples = sampler.push(as_block(by_arrival(first, shifted(second, stamp=skew_ms * MS))))
    assert Status.USED not in statuses(samples)
    assert sampler.report()[1].skew == pytest.approx(skew_ms / 1000, abs=1e-3)
    assert f"{abs(skew_ms) / 1000:.2f} s {'ahead' if skew_ms > 0 else 'behind'}" in problems(
        sampler
    )
    assert "inputs.b.time and inputs.a.time to receive" in problems(sampler)
    mended = shifted(by_arrival(first, second), 3 * SECOND, 3 * SECOND)
    assert statuses(run(sampler, mended))[-100:] == 100 * [Status.USED]
    assert problems(sampler) == ""


@pytest.mark.parametrize("rate", [0.2, 1, 20])
@pytest.mark.parametrize("periods", [(10, 700), (700, 10)])
def test_playback_at_any_rate_is_no_skew(rate, periods):
    streams = [stream(source, every(p, 70_000 // p)) for source, p in enumerate(periods)]
    played = [m._replace(received=WALL_CLOCK + int(m.stamp / rate)) for m in by_arrival(*streams)]
    sampler = two_inputs()
    assert set(statuses(run(sampler, played))) == {Status.USED}
    assert sampler.report()[1].skew == pytest.approx(0, abs=1e-6)
    assert [report.rate for report in sampler.report()] == pytest.approx([1e3 / p for p in periods])


def test_a_trigger_that_arrives_in_batches_is_no_skew():
    batch = 200 * MS
    batched = [
        m._replace(received=(m.stamp // batch + 1) * batch) for m in stream(0, every(10, 400))
    ]
    samples = run(two_inputs(), by_arrival(batched, stream(1, every(10, 400), latency=MS)))
    assert set(statuses(samples)) == {Status.USED}


@pytest.mark.parametrize("arrival_jumps_too", [False, True])
@pytest.mark.parametrize(("period", "start"), [(10, 1000), (35, 500), (300, 1100), (5000, 990)])
@pytest.mark.parametrize("align", ["hold", "interpolate"])
def test_each_lap_gives_the_same_samples(arrival_jumps_too, period, start, align):
    second = stream(1, every(period, max(1, 1500 // period), start), np.sin, 2 * MS)
    lap = by_arrival(stream(0, every(10, 150), np.cos), second)
    expected = run(two_inputs(HISTORIES, align=align), lap)
    laps = [m for k in range(3) for m in shifted(lap, 0 if arrival_jumps_too else 3 * k * SECOND)]
    sampler = two_inputs(HISTORIES, align=align)
    samples = run(sampler, laps)
    assert np.flatnonzero(samples.breaks == Break.JUMP_BACK).tolist() == [150, 300]
    samples.breaks[[150, 300]] = 0
    for k in range(3):
        assert_identical(expected, part(samples, slice(150 * k, 150 * (k + 1))))
    assert sampler.report()[0].jumps == 2


def test_a_straggler_from_the_old_lap_stays_out_of_the_new():
    lap = by_arrival(stream(0, every(10, 100)), stream(1, every(10, 100), latency=45 * MS))
    sampler = two_inputs()
    samples = run(sampler, by_arrival(lap, shifted(lap, SECOND)))
    np.testing.assert_array_equal(samples.rows[100:, 0, 0], np.array(every(10, 100)) / SECOND)
    assert sampler.report()[1].dropped["time_jump"] == 2


@pytest.mark.parametrize("source", [0, 1])
@pytest.mark.parametrize("back_ms", [15, 900])
def test_one_late_message_resets_nothing(source, back_ms):
    clean = by_arrival(stream(0, every(10, 100), np.cos), stream(1, every(10, 100), np.sin))
    late = Message(source, clean[149].received, clean[149].stamp - back_ms * MS, [9.0])
    sampler = two_inputs(HISTORIES)
    samples = run(sampler, [*clean[:150], late, *clean[150:]])
    assert_identical(
        run(two_inputs(HISTORIES), clean), part(samples, samples.status != Status.LATE)
    )
    assert sampler.report()[source].dropped["late"] == 1
    assert np.all(np.diff(samples.time) >= 0)


def test_an_input_recovers_from_one_stamp_far_in_the_future():
    second = stream(1, every(10, 200))
    second[50] = second[50]._replace(stamp=WALL_CLOCK)
    sampler = two_inputs()
    samples = run(sampler, by_arrival(stream(0, every(10, 200)), second))
    np.testing.assert_array_equal(samples.rows[70:, 0, 0], samples.rows[70:, 0, 1])
    assert set(statuses(samples)[70:]) == {Status.USED}
    assert [report.jumps for report in sampler.report()] == [0, 1]


def test_duplicate_stamps_are_counted_named_and_forgotten():
    sampler, stamps = one_input(), every(10, 40)
    samples = join(push_each(sampler, stream(0, [*stamps[:5], stamps[4], stamps[5]])))
    assert statuses(samples)[4:] == [Status.USED, Status.DUPLICATE_STAMP, Status.USED]
    assert samples.rows[-1, 0, 1] == pytest.approx(1)
    assert "repeats its stamps" in problems(sampler)
    push_each(sampler, stream(0, stamps[6:]))
    assert problems(sampler) == ""
    assert sampler.report()[0].dropped == {"warming_up": 1, "duplicate_stamp": 1}


@pytest.mark.parametrize(
    ("equation", "after"),
    [
        ("a.x = k", [Status.USED, Status.USED]),
        ("d(a.x) = k", [Status.GAP, Status.USED]),
        ("prev(a.x, 2) = k", [Status.GAP, Status.WARMING_UP]),
        ("delay(a.x, 0.01) = k", [Status.GAP, Status.USED]),
    ],
)
def test_nothing_reaches_across_a_gap(equation, after):
    sampler = one_input(equation)
    samples = run(sampler, stream(0, every(10, 10) + every(10, 10, 4000) + every(10, 10, 9000)))
    assert statuses(samples)[10:12] == statuses(samples)[20:22] == after
    assert np.flatnonzero(samples.breaks == Break.GAP).tolist() == [10, 20]
    assert sampler.report()[0].gaps == 2


def test_no_derivative_across_another_inputs_gap():
    sampler = two_inputs("a.x = k * d(b.x)")
    second = stream(1, every(10, 20) + every(10, 20, 2800))
    samples = run(sampler, by_arrival(stream(0, every(10, 200)), second))
    assert statuses(samples)[179:182] == [Status.STALE_INPUT, Status.GAP, Status.USED]
    assert sampler.report()[1].gaps == 1


@pytest.mark.parametrize(("max_gap", "gaps"), [(None, 1), (0.015, 2), (1.0, 0)])
def test_max_gap(max_gap, gaps):
    sampler = one_input(timing=Timing(max_gap=max_gap))
    run(sampler, stream(0, every(10, 10) + every(10, 10, 1110) + every(10, 10, 1500)))
    assert sampler.report()[0].gaps == gaps


@pytest.mark.parametrize(("max_age", "used"), [(None, 25), (0.2, 40), (float("inf"), 100)])
def test_an_input_that_stops_goes_stale(max_age, used):
    sampler = two_inputs(max_age=max_age)
    samples = run(sampler, by_arrival(stream(0, every(10, 100)), stream(1, every(10, 20))))
    assert statuses(samples) == used * [Status.USED] + (100 - used) * [Status.STALE_INPUT]
    assert ("inputs.b.max_age" in problems(sampler)) == (used < 100)


def test_an_irregular_command_is_held_through_its_usual_pauses():
    commands = [t for k in range(10) for t in every(30, 5, 1000 + 2000 * k)]
    samples = run(two_inputs(), by_arrival(stream(0, every(10, 2000)), stream(1, commands)))
    assert set(statuses(samples)[400:]) == {Status.USED}


@pytest.mark.parametrize("fault", [{"stamp": SECOND}, {"values": [np.nan]}, {"values": "no x"}])
def test_a_stream_that_breaks_at_once_is_not_held_like_a_latched_value(fault):
    first, *rest = stream(1, every(10, 100))
    broken = [first, *(message._replace(**fault) for message in rest)]
    sampler = two_inputs()
    samples = run(sampler, by_arrival(stream(0, every(10, 100)), broken))
    assert Status.USED not in statuses(samples)[10:]
    assert sampler.report()[1].problems


def test_silent_topics_are_named():
    sampler = two_inputs()
    assert problems(sampler) == ""
    samples = join([*push_each(sampler, stream(0, every(10, 200))), sampler.advance(8 * SECOND)])
    assert statuses(samples) == 100 * [Status.WARMING_UP] + 100 * [Status.STALE_INPUT]
    assert "'a' (/a) has been silent for 5.0 s" in problems(sampler)
    assert "'b' (/b) has had no message" in problems(sampler)


@pytest.mark.parametrize("source", [0, 1])
def test_a_missing_field_is_the_reason_and_the_problem(source):
    streams = [stream(0, every(10, 50), latency=MS), stream(1, every(10, 50))]
    streams[source] = [m._replace(values="effort is empty") for m in streams[source]]
    sampler = two_inputs()
    assert statuses(run(sampler, by_arrival(*streams))) == 50 * [Status.MISSING_FIELD]
    assert problems(sampler) == "effort is empty"


@pytest.mark.parametrize("source", [0, 1])
def test_queues_are_bounded(source):
    sampler = two_inputs(timing=Timing(max_wait=float("inf")))
    sampler.push(as_block(stream(source, every(1, MAX_QUEUE + 10))))
    report = sampler.report()[source]
    assert (report.waiting, report.dropped) == (MAX_QUEUE, {"queue_full": 10})
    assert "filled its queue" in problems(sampler)
    assert_accounts_balance(sampler)


@pytest.mark.parametrize("source", [0, 1])
@pytest.mark.parametrize("poison", [np.nan, np.inf, -np.inf, 1e200])
def test_a_non_finite_message_leaves_no_trace(source, poison):
    clean = by_arrival(stream(0, every(10, 40), np.cos), stream(1, every(10, 40), np.sin))
    bad = Message(source, clean[39].received, clean[39].stamp + MS, [poison])
    sampler = two_inputs(HISTORIES)
    samples = run(sampler, [*clean[:40], bad, *clean[40:]])
    kept = part(samples, samples.status != Status.NON_FINITE)
    assert_identical(run(two_inputs(HISTORIES), clean), kept)
    assert sampler.report()[source].dropped["non_finite"] == 1


@pytest.mark.parametrize(
    "term", ["log(a.x)", "tanh(1 / a.x)", "lag(1 / a.x, 1)", "exp(240 - a.x * 99)"]
)
def test_a_non_finite_expression_leaves_no_trace(term):
    equation = f"d(a.x) + lag(a.x, 1) + prev(a.x) = k * {term}"
    clean = stream(0, every(10, 20))
    bad = Message(0, clean[9].received, clean[9].stamp + MS, [0.0])
    samples = run(one_input(equation), [*clean[:10], bad, *clean[10:]])
    assert samples.status[10] == Status.NON_FINITE
    assert_identical(run(one_input(equation), clean), part(samples, np.arange(21) != 10))


def test_a_bad_value_in_the_history_does_not_stop_the_history():
    messages = stream(0, every(10, 5))
    messages[1] = messages[1]._replace(values=[0.0])
    samples = run(one_input("1 / prev(a.x) = k"), messages)
    assert statuses(samples)[1:] == [Status.USED, Status.NON_FINITE, Status.USED, Status.USED]


@pytest.mark.parametrize(
    "gate", ["a.x != 0", "a.x > 0 and 1 / a.x < 9", "not (a.x == 0 or 1 / a.x > 9)"]
)
def test_a_closed_gate_hides_a_division_by_zero_and_histories_run_on(gate):
    messages = [Message(0, t, t, [x]) for t, x in zip(every(10, 4), [1, 2, 0, 4], strict=True)]
    samples = run(one_input("d(a.x) = k / a.x", gate=gate), messages)
    assert statuses(samples) == [Status.WARMING_UP, Status.USED, Status.GATED, Status.USED]
    assert samples.rows[3, 0].tolist() == pytest.approx([0.25, 400])
