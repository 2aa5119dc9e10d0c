"""Jumps, wraps and zero stamps mean the same on every route."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfrls_ros import Pipeline
from gfrls_ros.replay import replay
from gfrls_ros.signals import FieldReader, Input
from gfrls_ros.signals.timing.counters import Unwrapper, ZeroStamps

MS = 10**6
PLAIN = {"forgetting.method": "none"}
EQUATION = PLAIN | {"model.equations": "y = theta * x"}


def by_arrays(folder, stamps, x, y):
    pipeline = Pipeline(PLAIN)
    pipeline.run(x[:, None], y, time=stamps / 1e9)
    return pipeline.theta[0], pipeline.restarts


def by_equations(folder, stamps, x, y):
    pipeline = Pipeline(EQUATION)
    (fields,) = pipeline.settings.compiled.fields
    for k, stamp in enumerate(stamps.tolist()):
        values = [{"x": x, "y": y}[str(field)][k] for field in fields]
        if block := pipeline.sampler.push_one(0, k * 10 * MS, stamp, values):
            pipeline.process(block)
    pipeline.release(math.inf)
    return pipeline.theta[0], pipeline.restarts


def on_sample(folder, stamps, x, y):
    pipeline = Pipeline(PLAIN)
    for stamp, *row in zip(stamps.tolist(), x, y, strict=True):
        pipeline.receive("sample", stamp, np.array(row))
        pipeline.release()
    return pipeline.theta[0], pipeline.restarts


def from_a_table(folder, stamps, x, y):
    table = np.column_stack((stamps / 1e9, x, y))
    np.savetxt(path := folder / "log.csv", table, delimiter=",", header="t,x,y", comments="")
    summary = replay(path, EQUATION).summary
    return summary["parameters"]["theta"]["value"], len(summary["restarts"])


@pytest.mark.parametrize("route", [by_arrays, by_equations, on_sample, from_a_table])
@pytest.mark.parametrize(
    ("first", "again", "jumps"),
    [(80, 0, 1), (8, 0, 1), (300, 100, 1), (80, 30, 1), (80, 75, 0)],
    ids=["after 0.8 s", "after 0.08 s", "2 s back", "0.5 s back", "five late stamps"],
)
def test_stamps_that_go_back_give_one_result(tmp_path, route, first, again, jumps):
    stamps = 7 * 10**9 + 10 * MS * np.append(np.arange(first), again + np.arange(80))
    x = 2 + np.sin(np.arange(len(stamps)))
    slope = np.where((np.arange(len(x)) < first) & bool(jumps), 2.0, 5.0)
    assert route(tmp_path, stamps, x, slope * x) == (pytest.approx(5, abs=1e-6), jumps)


@pytest.mark.parametrize("lost", [[], [-2], [-1], [0], [-3, -1, 0]])
def test_a_20_bit_count_of_ms_wraps_alike_in_messages_and_in_a_table(tmp_path, lost):
    counts = 2**20 + 10 * np.setdiff1d(np.arange(-40, 20), lost)
    reader = FieldReader(Input("a", "a", time="tick:ms"), [])
    read = [reader.read(SimpleNamespace(tick=each % 2**20), 0)[0] for each in counts.tolist()]
    assert read == (counts * MS).tolist()
    rows = "".join(f"{each % 2**20},{k + 1},{2 * k + 2}\n" for k, each in enumerate(counts))
    (path := tmp_path / "log.csv").write_text(f"time_ms,x,y\n{rows}")
    assert replay(path, EQUATION, keep_estimates=True).estimates["time"] * 1e3 == pytest.approx(
        counts
    )


@given(st.lists(st.sampled_from([0, 1, 1, 1, 1, 2, -3]), max_size=200), st.data())
def test_columns_give_what_single_stamps_give_however_they_are_cut(steps, data):
    readings = np.cumsum([0, *steps]) * 4096 % 2**16 * MS
    cuts = sorted(data.draw(st.lists(st.integers(0, len(readings)), max_size=4)))
    arrivals, alone, whole = np.arange(len(readings)) + 5, Unwrapper(), Unwrapper()
    expected = [alone.follow(each) for each in readings.tolist()]
    assert np.concatenate([*map(whole.follow_all, np.split(readings, cuts))]).tolist() == expected
    follows_a_zero = np.append(False, readings[:-1] == 0) & (readings == 0)
    parts = map(ZeroStamps().follow_all, np.split(readings, cuts), np.split(arrivals, cuts))
    assert np.array_equal(np.concatenate([*parts]), np.where(follows_a_zero, arrivals, readings))
