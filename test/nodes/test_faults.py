"""Saved state, overload and churn."""

import json
import random
import resource
import signal
from pathlib import Path

import numpy as np
import pytest
from std_msgs.msg import Float64MultiArray
from support.feeding import BOUNDS, TRUTH, TWO, rows, sender, table
from support.ros import ODD_NODE, numbers

from gfrls_ros import Estimator, Pipeline, forgetting
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.core.rate import RULES

# Fast DDS can lose the first best-effort messages to a process that takes another's place.
RESTARTING = {"subscriptions.qos": "reliable"}


def resident(process):
    """Bytes in memory, and open files."""
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * resource.getpagesize(), len(list(Path(f"/proc/{process.pid}/fd").iterdir()))


@pytest.fixture
def saving(bench):
    return {**TWO, "estimator.state_file": str(bench.folder / "state" / "arm.json")}


def test_a_restart_goes_on_from_the_state_but_not_from_the_certificate(bench, saving):
    settings = {**saving, **BOUNDS, **RESTARTING, "forgetting.method": "slow_directional"}
    data, process = rows(400), bench.start(settings)
    first = bench.listen("gfrls/estimate")
    bench.feed(sender(bench), data[:300], first)
    assert bench.stop(process) == 0

    bench.start(settings, name="again")
    second, bounds = bench.listen("again/estimate"), bench.listen("again/error_bound")
    bench.until_said("state", "went on", name="again")
    assert bench.value("estimate", "trusted", "again") == "false"
    bench.feed(sender(bench), data[300:], second)
    unbroken = Estimator(2, forgetting.SlowDirectional()).run(data[:, :2], data[:, 2])
    assert np.array_equal(table(second), unbroken.theta[300:])
    assert min(bench.until(lambda: bounds)[0].data) > 5


def test_save_state_writes_on_request_or_says_what_is_missing(bench, saving):
    bench.start({**saving, "estimator.save_period": 0})
    estimates = bench.listen("gfrls/estimate")
    bench.feed(sender(bench), rows(20), estimates)
    path = Path(saving["estimator.state_file"])
    assert not path.exists()
    assert bench.call("gfrls/save_state").success
    assert json.loads(path.read_text())["theta"] == list(estimates[-1].data)
    bench.start(TWO, name="plain")
    assert "estimator.state_file" in bench.call("plain/save_state").message


def test_sigkill_at_random_moments_always_leaves_a_state_that_loads(bench):
    # A large state and no pause between saves, so that kills do land inside a write.
    names, path = [f"p{i}" for i in range(100)], bench.folder / "state.json"
    settings = {
        "model.parameters": names,
        "estimator.state_file": str(path),
        "estimator.save_period": 1e-3,
        **RESTARTING,
    }
    rng, steps = np.random.default_rng(0), 0
    for attempt in range(5):
        name = f"life_{attempt}"
        process = bench.start(settings, "-r", f"sample:={name}/sample", name=name)
        estimates, send = bench.listen(f"{name}/estimate"), sender(bench, f"{name}/sample")
        bench.feed(send, rng.normal(size=(5, 101)), estimates)
        assert bench.call(f"{name}/save_state").success
        bench.feed(send, rng.normal(size=(rng.integers(1, 150), 101)), estimates)
        if attempt % 2:
            while not path.with_name(".state.json.partial").exists():
                assert process.poll() is None
        bench.stop(process, signal.SIGKILL)
        bench.statuses.clear()
        Pipeline(settings).load_state(path)
        steps, before = json.loads(path.read_text())["steps"], steps
        assert steps >= before + 5


@pytest.mark.parametrize("fault", ["corrupt", "another model"])
def test_a_bad_state_file_is_refused_by_name_and_never_overwritten(bench, saving, fault):
    path = Path(saving["estimator.state_file"])
    Pipeline({"model.parameters": ["other", "b"]}).save_state(path)
    if fault == "corrupt":
        path.write_text(path.read_text()[:-40])
    before = path.read_bytes()
    process = bench.start({**saving, "estimator.save_period": 0.05})
    bench.until_said("state", str(path), fault)
    bench.feed(sender(bench), rows(20), bench.listen("gfrls/estimate"))
    assert not bench.call("gfrls/save_state").success
    assert bench.stop(process) == 0
    assert path.read_bytes() == before


def test_a_full_disk_does_not_stop_estimation_or_harm_the_last_state(bench, saving):
    path = Path(saving["estimator.state_file"])
    process = bench.start({**saving, "estimator.save_period": 0})
    estimates, send = bench.listen("gfrls/estimate"), sender(bench)
    assert bench.call("gfrls/save_state").success
    before = path.read_bytes()
    bench.feed(send, rows(20), estimates)
    soft, hard = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (100, hard))  # a write stops part way
    answer = bench.call("gfrls/save_state")
    assert not answer.success
    assert "File too large" in answer.message
    bench.until_said("state", "File too large")
    assert path.read_bytes() == before
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (soft, hard))
    bench.feed(send, rows(20), estimates)
    assert bench.call("gfrls/save_state").success


@pytest.mark.parametrize("command", [None, [*ODD_NODE, "humble"]], ids=["plain", "humble"])
def test_overload_is_counted_keeps_pairs_right_and_leaves_services_answering(bench, command):
    # A costly method makes the node slow enough for one publisher to be far ahead of it.
    size, rng = 48, np.random.default_rng(0)
    truth = rng.normal(size=size)
    process = bench.start(
        {
            "model.parameters": [f"p{i}" for i in range(size)],
            "estimator.initial_theta": truth.tolist(),
            "forgetting.method": "variable_direction",
            "subscriptions.depth": 100,
        },
        command=command,
    )
    residuals = bench.listen("gfrls/residual")
    data = [(*row, row @ truth) for row in rng.normal(size=(997, size))]
    # Without sequence numbers, losses are not counted, and only `sample` survives an overload.
    is_counted = not command and bench.has_sequence_numbers()
    parts = {"regressor": slice(size), "measurement": slice(size, None)}
    parts = parts if is_counted else {"sample": slice(None)}
    publishers, first = [bench.publisher(topic) for topic in parts], next(iter(parts))
    messages = [[numbers(row[part]) for part in parts.values()] for row in data]
    memory = []
    for _ in range(6):
        for together in messages * 8:
            for publisher, message in zip(publishers, together, strict=True):
                publisher.publish(message)
        assert bench.set("forgetting.factor", rng.uniform(0.98, 1)).successful
        memory.append(resident(process)[0])
    if is_counted:
        bench.until(lambda: int(bench.value("inputs", "regressor.received") or 0) > 47_000)
    else:
        bench.until_said("estimate", "stale")
    bench.until(lambda: bench.value("inputs", "samples.used") == str(len(residuals)))
    assert 50 < len(residuals) < 48 * 997 / 10
    lost = int(bench.value("inputs", f"{first}.dropped.lost") or 0)
    assert lost > 40_000 if is_counted else lost == 0
    assert np.abs(table(residuals)).max() < 1e-6
    assert memory[-1] - memory[1] < 3e6


def test_churn_under_load_never_crashes_leaks_or_lets_a_non_finite_value_out(bench, saving):
    choose, rng = random.Random(0), np.random.default_rng(0)
    process = bench.start({**saving, **BOUNDS, "estimator.save_period": 0.1})
    heard = [
        bench.listen(f"gfrls/{name}")
        for name in ("estimate", "std", "error_bound", "residual", "covariance")
    ]
    publishers = {name: bench.publisher(name) for name in ("sample", "regressor", "measurement")}
    values = {
        "forgetting.method": list(METHODS),
        "forgetting.rule": list(RULES),
        "forgetting.factor": [1e-9, 0.5, 0.99, 1, np.nan],
        "forgetting.reset_period": [0, 1, 9],
        "forgetting.memory_seconds": [0, 1e-9, 5],
        "estimator.weighting": [1e-20, 1, 1e20, -1],
        "bounds.measurement_noise": [0, 1, "unset"],
        "bounds.window": [1, 50],
        "estimator.enabled": [True, True, False],
        "estimator.outlier_sigma": [0, 3],
    }

    def load():
        row = rng.normal(size=2) * choose.choice([1, 1, 1, 1, 0, 1e60, np.inf])
        publishers["sample"].publish(numbers([*row, *row[:1] * TRUTH[0]]))
        publishers["regressor"].publish(numbers(row))
        publishers["measurement"].publish(numbers(row[: choose.choice([1, 1, 2])]))

    def churn(count):
        for _ in range(count):
            action = choose.random()
            if action < 0.5:
                name = choose.choice(list(values))
                bench.set(name, choose.choice(values[name]))
            elif action < 0.8:
                bench.transition(
                    choose.choice(
                        ["configure", "activate", "activate", "activate", "deactivate", "cleanup"]
                    )
                )
            elif action < 0.9:
                bench.call(
                    choose.choice(["gfrls/reset", "gfrls/reset_covariance", "gfrls/save_state"])
                )
            else:
                name = choose.choice(list(publishers))
                bench.node.destroy_publisher(publishers[name])
                publishers[name] = bench.node.create_publisher(Float64MultiArray, name, 100)
        bench.transition("configure")
        bench.transition("activate")
        return resident(process)

    timer = bench.node.create_timer(0.002, load)
    warm, later = churn(300), churn(900)
    timer.cancel()
    assert bench.state() == "active"
    assert len(heard[0]) > 100
    assert all(np.isfinite(message.data).all() for each in heard for message in each)
    assert later[0] - warm[0] < 8e6
    assert later[1] <= warm[1] + 2
    assert bench.stop(process) == 0
    assert "Traceback" not in process.output()
