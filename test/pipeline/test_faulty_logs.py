"""Logs with every fault of time and value, through the reader, the sampler and the pipeline.

Set GFRLS_EXAMPLES to a factor for a longer run.
"""

import contextlib
import functools
import itertools
import json
import math
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support import replays as sim
from support.effort import examples
from support.logs import START, imu, joints
from support.problems import declare, seeds

from gfrls_ros import Pipeline
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.core.rate import RULES
from gfrls_ros.logs import SourceError, open_source
from gfrls_ros.pipeline import Estimates, judge
from gfrls_ros.replay.feed import feed
from gfrls_ros.settings import SettingError

EQUATIONS = [
    ["y = a * u + b * v"],
    ["y = a * d(u) + b * sign(v)"],
    ["y = a * d(d(u)) + b * held(v)"],
    ["d(y) = a * lag(held(u), 0.03) + b * delay(held(v), 0.015) * y"],
    ["y = a * prev(y) + b * lowpass(u, 3)"],
    ["y = a * integral(u) + b / v", "d(v) = a * highpass(held(y), 1) * d(u)"],
]
FIXED = {
    "model.equations": EQUATIONS,
    "model.lowpass_hz": [0, 0, 4, 80],
    "model.derivatives": ["centred", "centred", "backward"],
    "estimator.initial_covariance": [None, None, 10],
}
LIVE = {
    "model.gate": ["", "", "abs(u) > 0.3", "d(v) > 0 and y < 2"],
    "estimator.outlier_sigma": [0, 3, 6],
    "forgetting.method": list(METHODS),
    "forgetting.rule": ["external", *RULES],
    "forgetting.memory_seconds": [0, 0.5],
    "timing.max_gap": [None, 0.02],
    "timing.reset_on_jump": [True, False],
    "bounds.measurement_noise": [None, 0.1],
}
BAG_SIGNALS = ["y = imu.angular_velocity.z", "u = wheels.velocity[0]", "v = wheels.velocity[1]"]


def choices(options):
    return st.fixed_dictionaries({name: st.sampled_from(each) for name, each in options.items()})


change = st.one_of([choices({name: each}) for name, each in LIVE.items()])
change |= choices({"estimator.enabled": [True, False]})
actions = st.lists(
    st.one_of(change, st.sampled_from(["reset", "reset_covariance", "restart_inputs", "state"])),
    max_size=6,
)


def faulty(rng, count):
    """Stamps in seconds, and columns of u, v and y."""
    intervals = np.full(count, 0.01)
    for odd in rng.choice([0.0, 1e-6, 0.06, 1.0, 30.0, -0.015, -0.3, -5.0], rng.integers(8)):
        intervals[rng.integers(count)] = odd
    if rng.random() < 0.3:
        bunched, size = slice(rng.integers(count), None), rng.integers(2, 6)
        intervals[bunched] = np.where(np.arange(count) % size, 1e-5, 0.01 * size)[bunched]
    k = np.arange(count)
    u, v = np.sin(k / 7) * rng.choice([1, 1e-6]), np.cos(k / 17).round(1)
    values = np.column_stack((u, v, rng.normal(2 * u - v, 0.01)))
    for odd in rng.choice([np.nan, np.inf, 1e200, 1e99, 500.0, 0.0], rng.integers(6)):
        start = rng.integers(count)
        values[start : start + rng.choice([1, 2, 30]), rng.integers(3)] = odd
    return 200 + intervals.cumsum(), values


def as_bag(folder, rng, seconds, values):
    records, late = [], rng.choice([0, 3_000_000])
    for k, (stamp, (u, v, y)) in enumerate(
        zip(START + (seconds * 1e9).astype(int), values, strict=True)
    ):
        stamp, arrival = int(stamp), sim.at(k)
        records.append(("/imu", arrival, imu(stamp, y)))
        if rng.random() < 0.9:
            records.append(("/wheels", arrival + 1, joints(stamp - int(late), u=u, v=v)))
        elif k:
            records.append(("/wheels", arrival + 1, joints(stamp, finger=0.0)))
    return sim.bag(folder, records)


def act(pipeline, action, folder):
    if action == "state":
        theta = pipeline.theta
        pipeline.save_state(folder / "state")
        pipeline.load_state(folder / "state")
        assert np.array_equal(pipeline.theta, theta)
    elif isinstance(action, str):
        getattr(pipeline, action)()
    else:
        with contextlib.suppress(SettingError):
            pipeline.change(action)


def messages(log, model):
    with open_source(log) as source:
        return list(source.messages(model.inputs, model.fields, 64))


def assert_sound(pipeline, estimates):
    for values in (estimates.theta, estimates.std, estimates.residual, estimates.factor):
        assert np.isfinite(values).all()
    report = pipeline.report()
    json.dumps([each.values for each in judge(report).values()], allow_nan=False)
    for each in report.inputs:
        assert each.received == each.used + sum(each.dropped.values()) + each.waiting


@settings(max_examples=examples(100))
@given(
    seed=seeds,
    given=choices(FIXED | LIVE),
    align=st.sampled_from([None, "hold", "interpolate", "exact"]),
    actions=actions,
)
def test_nothing_crashes_every_message_is_counted_and_blocks_change_nothing(
    seed, given, align, actions
):
    rng = np.random.default_rng(seed)
    seconds, values = faulty(rng, rng.integers(2, 500))
    given = declare(1e-3, 0.1) | {"model.parameters": ["a", "b"]} | given
    if align:
        given = sim.BAG_MODEL | given | {"model.signals": BAG_SIGNALS, "inputs.wheels.align": align}
    try:
        whole, cut, disturbed = (Pipeline(given) for _ in range(3))
    except SettingError as error:
        assert "single equation" in str(error)
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = as_bag(folder, rng, seconds, values) if align else sim.table(folder, values, seconds)
        try:
            with open_source(log) as source:
                blocks = list(feed(source, whole))
        except SourceError as error:
            assert "not in order of time" in str(error)
            assert (np.diff(seconds) < 0).mean() > 0.05
            return
        expected = Estimates.join([whole.process(block) for block in blocks])
        assert len(expected) == len(seconds)
        assert_sound(whole, expected)
        pieces = [
            block.cut(start, end)
            for block in blocks
            for start, end in itertools.pairwise([0, *sorted(rng.integers(0, len(block), 9)), None])
        ]
        found = Estimates.join([cut.process(piece) for piece in pieces])
        np.testing.assert_array_equal(found.table, expected.table)

        pending, done, read = list(actions), 0, functools.cache(functools.partial(messages, log))
        while done < len(blocks := read(disturbed.settings.compiled)):
            if samples := disturbed.sampler.push(blocks[done]):
                assert_sound(disturbed, disturbed.process(samples))
            done += 1
            if pending:
                act(disturbed, pending.pop(), folder)
        for estimates in disturbed.release(math.inf):
            assert_sound(disturbed, estimates)


def test_a_gap_after_an_odd_number_of_samples_without_a_low_pass(tmp_path):
    data, pipeline = sim.rows(400), Pipeline(sim.TABLE_MODEL)
    log = sim.table(tmp_path, data, np.arange(400) / 100 + (np.arange(400) >= 101))
    with open_source(log) as source:
        used = [pipeline.process(block).used.sum() for block in feed(source, pipeline)]
    assert (sum(used), pipeline.report().inputs[0].gaps, pipeline.trusted) == (400, 1, True)
