"""Short ways to feed a sampler."""

from typing import NamedTuple

import numpy as np

from gfrls_ros.samples import SampleBlock, Status
from gfrls_ros.signals import Input, MessageBlock, Sampler, Timing, compile_model

MS = 10**6
SECOND = 10**9


class Message(NamedTuple):
    source: int
    received: int
    stamp: int
    values: list | str  # a text stands for a message that lacks a field


def join(blocks):
    blocks = [block for block in blocks if block is not None]
    names = ("time", "rows", "status", "breaks")
    return SampleBlock(*(np.concatenate([getattr(b, name) for b in blocks]) for name in names))


def as_block(messages):
    values = np.full((len(messages), 8), np.nan)
    missing = {}
    for row, message in enumerate(messages):
        if isinstance(message.values, str):
            missing[row] = message.values
        else:
            values[row, : len(message.values)] = message.values
    columns = np.array([message[:3] for message in messages], np.int64).reshape(-1, 3).T
    return MessageBlock(columns[0].astype(np.int32), columns[1], columns[2], values, missing)


def push_each(sampler, messages):
    return [
        sampler.push_missing(message.source, message.received, message.values)
        if isinstance(message.values, str)
        else sampler.push_one(*message)
        for message in messages
    ]


def run(sampler, messages):
    """Return all samples, having checked that every message is accounted for."""
    samples = join([sampler.push(as_block(messages)), sampler.flush()])
    assert_accounts_balance(sampler)
    return samples


def assert_accounts_balance(sampler):
    for report in sampler.report():
        assert report.received == report.used + sum(report.dropped.values()) + report.waiting
        assert report.waiting >= 0


def assert_identical(first, second):
    for name in ("time", "rows", "status", "breaks"):
        assert getattr(first, name).tobytes() == getattr(second, name).tobytes(), name


def stream(source, stamps, signal=lambda t: t, latency=0):
    """Messages with one field, a function of the time in seconds."""
    return [Message(source, int(t) + latency, int(t), [signal(t / SECOND)]) for t in stamps]


def every(period_ms, count, start_ms=1000):
    return [round((start_ms + period_ms * k) * MS) for k in range(count)]


def by_arrival(*streams):
    return sorted((m for messages in streams for m in messages), key=lambda m: m.received)


def two_inputs(equation="a.x = k * b.x", timing=None, gate="", **settings_of_b):
    inputs = [Input("a", "/a"), Input("b", "/b", **settings_of_b)]
    return Sampler(compile_model(["k"], [equation], gate=gate, inputs=inputs), timing or Timing())


def sample_table(model, seconds, columns, timing=None):
    stamps = np.rint(np.asarray(seconds) * SECOND).astype(np.int64)
    values = np.column_stack([columns[str(field)] for field in model.fields[0]])
    sampler = Sampler(model, timing or Timing())
    block = MessageBlock(np.zeros(len(stamps), np.int32), stamps, stamps, values)
    return join([sampler.push(block), sampler.flush()])


def column(expression, seconds, derivatives="centred", **columns):
    """The values of an expression over a table, with NaN for each sample that is not used."""
    model = compile_model(["k"], [f"1 = k * ({expression})"], derivatives=derivatives)
    samples = sample_table(model, seconds, columns)
    return np.where(samples.status == Status.USED, samples.rows[:, 0, 0], np.nan)


def statuses(samples):
    return [Status(code) for code in samples.status]
