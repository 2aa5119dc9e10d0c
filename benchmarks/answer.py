"""The answer from a whole log: its trust, its intervals and its cost."""

import tempfile
from pathlib import Path

import numpy as np
from support import machines, unknowns, unseen_machines
from support.eventful import EVENTFUL, errors, save, summary_of, winch, with_settings

from benchmarks.replay import REPLAY, run
from benchmarks.tables import print_table
from gfrls_ros.settings import Settings, dump_yaml


def scores(makers: list, seeds: range) -> list[str]:
    """In %: the values that are trusted, those trusted while over 15 % off, and the coverage."""
    logs = [make(np.random.default_rng(seed)) for make in makers for seed in seeds]
    error, width, trusted = np.hstack([errors(log, summary_of(log)["answer"]) for log in logs])
    shares = trusted.mean(), (trusted * (error > 0.15)).mean(), (error <= width).mean()
    return [str(len(logs)), *(f"{100 * share:.1f}" for share in shares)]


def cost(log: machines.Log, *flags: str) -> tuple[float, float]:
    """The seconds and the peak memory in MB of `gfrls replay`, at the best of two runs."""
    with tempfile.TemporaryDirectory() as folder:
        path, settings = save(log, folder)
        (config := Path(folder, "settings.yaml")).write_text(dump_yaml(Settings(settings)))
        words = "replay", path, "--config", config, "--json", "--out", Path(folder, "out"), *flags
        return min(run(REPLAY, *words)[:2] for _ in range(2))


def main(quick: bool) -> None:
    seeds, runs = range(1 if quick else 5), range(20 if quick else 200)
    groups = {
        "Sound machines": ([*machines.SOUND.values(), *unseen_machines.SOUND.values()], seeds),
        "Flawed machines": (list(unseen_machines.FLAWED.values()), seeds),
        "A winch in whose log things happen": (list(EVENTFUL.values()), seeds),
        "A winch with slow noise": ([lambda rng: winch(rng, slow=0.3)], runs),
    }
    print_table(
        ["In % of the values", "Runs", "Trusted", "False trust", "Coverage"],
        ([name, *scores(*group)] for name, group in groups.items()),
    )
    rng, seconds = np.random.default_rng(0), 600 if quick else 6000
    logs = {
        f"A winch, {10 * seconds:,} samples": winch(rng, seconds / 10),
        f"A winch, {100 * seconds:,} samples": winch(rng, seconds),
        "A minute of a fan at 1 kHz, with a lag and a dead time": with_settings(
            unknowns.fan(rng, 60, dead_time=0.02, rate=1000),
            model__equations="cell.force = gain * lag(delay(held(motor.duty), dead), tau) + weight",
            model__nonlinear__dead=[0, 0.01, 0.2],
        ),
    }
    costs = {name: (cost(log, "--live-only"), cost(log)) for name, log in logs.items()}
    print_table(
        ["gfrls replay", "With --live-only", "With the answer", "Ratio", "Peak memory"],
        (
            [name, f"{live:.2f} s", f"{whole:.2f} s", f"{whole / live:.2f}", f"{memory:.0f} MB"]
            for name, ((live, _), (whole, memory)) in costs.items()
        ),
    )
