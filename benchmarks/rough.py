"""The live estimate under rough treatment, after a restart, and during a search."""

import tempfile
import time
from pathlib import Path

import numpy as np
from support import unknowns
from support.eventful import winch, with_settings
from support.troubled import TROUBLED, judged, score

from benchmarks.tables import print_table
from gfrls_ros import Pipeline


def is_misled_by_its_state(seed: int, drag: float) -> bool:
    """Whether a value is ever trusted while 15 % off, after the drag changed during downtime."""
    rng = np.random.default_rng(seed)
    pipeline, _ = with_settings(winch(rng, 40), forgetting__memory_seconds=20).run()
    with tempfile.TemporaryDirectory() as folder:
        pipeline.save_state(Path(folder, "state.json"))
        pipeline.load_state(Path(folder, "state.json"))
    log = winch(rng, 20, factors=lambda t: [1, drag, 1])
    samples = pipeline.sampler.push(log.messages(pipeline.settings.compiled))
    errors, trusted = judged(log, pipeline.process(samples))
    return bool((trusted & (errors > 0.15)).any())


def longest_wait(changes: dict) -> list[str]:
    """How long a sample at 500 Hz queues, if each takes the CPU time that it takes here."""
    log = unknowns.fan(np.random.default_rng(0), seconds=80, dead_time=0.1, rate=500)
    pipeline = Pipeline(log.run(changes)[0].settings)
    samples = pipeline.sampler.push(log.messages(pipeline.settings.compiled))
    backlog, waits, costs = 0.0, [], []
    for k in range(len(samples)):
        start = time.thread_time()
        pipeline.process(samples.cut(k, k + 1))
        costs.append(time.thread_time() - start)
        waits.append(backlog := max(backlog - 0.002, 0) + costs[-1])
    return [f"{1000 * max(waits):.0f} ms", f"{max(waits) / np.median(costs):.0f}"]


def main(quick: bool) -> None:
    seeds = range(1 if quick else 3)
    scores = {
        name: np.mean([score(make(np.random.default_rng(seed))) for seed in seeds], axis=0)
        for name, make in TROUBLED.items()
    }
    print_table(
        ["In %", "Last error", "Right and trusted", "False trust"],
        ([name, *(f"{100 * each:.1f}" for each in row)] for name, row in scores.items()),
    )
    drags = (0.5, 0.65, 0.8, 1.25, 1.5, 2.0)
    misled = [is_misled_by_its_state(seed, drag) for seed in range(8) for drag in drags]
    print(f"Restarts with a wrong value trusted: {sum(misled)} of {len(misled)}\n")
    # A fit that is never good enough keeps the searches going on a full buffer.
    searching = {"forgetting.memory_seconds": 100, "bounds.max_unexplained": 1e-6}
    delayed = "cell.force = gain * lag(delay(held(motor.duty), late), tau) + weight"
    both = {"model.equations": [delayed], "model.nonlinear.late": [0.0, 0.01, 0.3]}
    models = {"A lag": searching, "A lag and a delay": searching | both}
    print_table(
        ["Searching for", "Longest wait", "In usual samples"],
        ([name, *longest_wait(changes)] for name, changes in models.items()),
    )
