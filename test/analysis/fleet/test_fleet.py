"""Many logs, on local processes and on a real Dask cluster."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import replays as sim

from gfrls_ros.analysis.fleet import replay_fleet, tune_fleet
from gfrls_ros.analysis.fleet.local import run_locally
from gfrls_ros.replay import replay
from gfrls_ros.settings import SettingError


def robots(folder, count, samples=600):
    """Logs of one name in a folder for each robot. The third robot's b is off."""
    paths = []
    for index in range(count):
        truth = sim.TRUTH * [1 + 0.01 * np.sin(index), 1.5 if index == 2 else 1]
        (own := folder / f"=robot <{index}>").mkdir()
        paths.append(sim.table(own, sim.rows(samples, index, truth=truth)))
    return paths


def until(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def test_the_odd_robot_stands_out_and_a_bad_log_stops_nothing(tmp_path, capsys):
    paths, out = robots(tmp_path, 6), tmp_path / "out"
    (tmp_path / "broken.mcap").write_bytes(b"\x89MCAP0\r\nnonsense")
    sources = [tmp_path / "broken.mcap", *paths, paths[0]]
    assert sim.gfrls("replay", *sources, *sim.flags(sim.TABLE_MODEL), "--out", out) == 1
    assert "=robot <2>/log.csv stands out: b is -0.7" in capsys.readouterr().out
    summary = sim.strict_json((out / "fleet.json").read_text())
    assert summary["counts"] == {"trusted": 6, "stale": 0, "untrusted": 0, "failed": 1}
    assert [each["standing_out"] for each in summary["quantities"].values()] == [
        [],
        ["=robot <2>/log.csv"],
    ]
    for log, path in zip(summary["logs"][1:], paths, strict=True):
        own = json.loads((out / log["folder"] / "summary.json").read_text())
        assert own["parameters"] == replay(path, sim.TABLE_MODEL).summary["parameters"]
    assert sim.read_csv(out / "fleet.csv")[1][1][:3] == ["'=robot <0>/log.csv", "trusted", "a"]
    page = (out / "fleet.html").read_text()
    assert "robot &lt;2&gt;" in page
    assert "robot <2>" not in page


def test_an_untrusted_estimate_neither_stands_out_nor_moves_the_median(tmp_path):
    paths = robots(tmp_path, 5)
    sim.table(paths[2].parent, sim.rows(600, truth=10 * sim.TRUTH, noise=100))
    summary = replay_fleet(paths, sim.TABLE_MODEL, jobs=1).summary
    assert summary["logs"][2]["status"] == "untrusted"
    assert [(each["logs"], each["standing_out"]) for each in summary["quantities"].values()] == [
        (4, [])
    ] * 2


def test_a_process_that_dies_costs_only_its_own_log(tmp_path):
    (path,) = robots(tmp_path, 1)
    jobs = [functools.partial(os._exit, 3), functools.partial(replay, path, sim.TABLE_MODEL)]
    outcomes = dict(run_locally(jobs, 1))
    assert "exited with status 3" in outcomes[0].error
    assert outcomes[1].summary["trusted"]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback: a client, and the workers by name."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def start(program, *arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            module = ["-m", f"distributed.cli.dask_{program}", "--scheduler-file", file]
            process = subprocess.Popen([sys.executable, *module, *local, *arguments], cwd=tmp_path)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = {
            name: start("worker", "--name", name, "--nthreads", "1", "--no-nanny")
            for name in ("one", "two")
        }
        client = stack.enter_context(
            distributed.Client(scheduler_file=str(file), timeout=90, set_as_default=False)
        )
        client.wait_for_workers(2, 90)
        yield client, workers


def test_a_cluster_that_loses_a_worker_midway_gives_the_local_results(tmp_path, cluster):
    client, workers = cluster
    paths, address = robots(tmp_path, 4, 500), client.scheduler.address
    run = functools.partial(tune_fleet, paths, sim.TABLE_MODEL, report=False)
    with ThreadPoolExecutor(1) as thread:
        remote = thread.submit(run, out=tmp_path / "remote", scheduler=address)
        # Each worker has one thread, so two open results mean that both are in mid-job.
        until(lambda: len(list(tmp_path.glob("remote/logs/*/.gfrls.partial"))) == 2)
        workers["one"].kill()
        summary = remote.result().summary
    assert len(client.nthreads()) == 1
    assert summary["counts"]["trusted"] == 4
    assert summary == run(out=tmp_path / "local").summary
    for log in summary["logs"]:
        ours, theirs = (
            sim.contents(tmp_path / each / log["folder"]) for each in ("local", "remote")
        )
        assert ours == theirs
    replays = [replay_fleet(paths, sim.TABLE_MODEL, scheduler=each) for each in (address, None)]
    assert replays[0] == replays[1]


def test_a_scheduler_and_local_processes_exclude_each_other(tmp_path):
    with pytest.raises(SettingError, match="cannot go with --scheduler"):
        replay_fleet(robots(tmp_path, 1), sim.TABLE_MODEL, jobs=2, scheduler="tcp://127.0.0.1:1")
