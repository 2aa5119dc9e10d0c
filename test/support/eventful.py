"""A winch in whose logs things happen, and the answer that a replay gives for any machine."""

import dataclasses
import tempfile
from pathlib import Path

import numpy as np

from gfrls_ros.replay import replay
from gfrls_ros.signals import TABLE
from support.machines import Log, swing
from support.unseen_machines import coloured

WINCH = {"mass": 3.0, "drag": 2.0, "weight": 4.0}


def winch(rng, seconds=60, extra=None, factors=None, noise=0.1, slow=0.0, calm=None, **columns):
    """`extra` is a further force, `factors` multiply the parameters, and `calm` scales the motion.

    Each is a function of time, and `extra` of the position and the speed too. `slow` is the size of
    noise that lasts about a second. Each of `columns` is a function that spoils that column.
    """
    t, x = np.arange(round(100 * seconds)) / 100, swing(rng, 0.11, 0.31, 0.73)

    def speed(t):
        return x(t, 1) * (calm(t) if calm else 1)

    terms = np.c_[(speed(t + 1e-4) - speed(t - 1e-4)) / 2e-4, speed(t), np.ones_like(t)]
    change = (lambda t: np.ones((len(t), 3)) * factors(t)) if factors else np.ones_like
    force = (terms * change(t[:, None])) @ list(WINCH.values())
    force += coloured(rng, slow, 0.99, len(t)) + (extra(t, x(t), speed(t)) if extra else 0)
    read = {"force": rng.normal(force, noise).round(3), "v": rng.normal(speed(t), 0.002).round(4)}
    read |= {name: spoil(t, read[name]) for name, spoil in columns.items()}
    settings = {
        "model.equations": "force = mass * d(v) + drag * v + weight",
        "model.lowpass_hz": 4.0,
        "estimator.outlier_sigma": 6.0,
        "forgetting.memory_seconds": 5.0,
    }
    return Log({TABLE: (t, read)}, WINCH, settings, change)


def heavier(at, by=1.4):
    return lambda t: np.where(t > at, [by, 1, by], 1)


def save(log, folder):
    """Write a machine's log, and return its path and its settings."""
    path, inputs = Path(folder, "log"), {}
    path.mkdir(exist_ok=True)
    for name, (stamps, columns) in log.topics.items():
        rows, header = np.column_stack([stamps, *columns.values()]), ",".join(["time_s", *columns])
        np.savetxt(
            file := path / f"{name or 'log'}.csv", rows, "%.12g", ",", header=header, comments=""
        )
        inputs |= {f"inputs.{name}.topic": name} if name != TABLE else {}
    own = {"model.parameters": list(log.truth), "forgetting.memory_seconds": 20}
    return path if inputs else file, inputs | own | log.settings


def summary_of(log, changes=None, **options):
    with tempfile.TemporaryDirectory() as folder:
        return replay(*save(log, folder), changes=changes, **options).summary


def with_settings(log, **settings):
    named = {name.replace("__", "."): value for name, value in settings.items()}
    return dataclasses.replace(log, settings=log.settings | named)


def errors(log, answer):
    """For each true value at the log's end: the answer's error and interval as shares, its flag."""
    end = max(stamps[-1] for stamps, _ in log.topics.values())
    truth = np.array(list(log.truth.values())) * log.change(np.array([[end]]))[0]
    found = [answer["parameters"][name] for name in log.truth]
    values, stds = (np.array([each[key] for each in found], float) for key in ("value", "std"))
    return (
        abs(values / truth - 1),
        1.96 * stds / abs(truth),
        np.array([e["trusted"] for e in found]),
    )


EVENTFUL = {
    "Winch that is held back now and then": lambda rng: winch(
        rng, extra=lambda t, x, v: 5.0 * (t % 13 > 11)
    ),
    "Winch that is held back, with loud noise": lambda rng: winch(
        rng, noise=1.0, extra=lambda t, x, v: 6.0 * (t % 13 > 11)
    ),
    "Winch whose rope snags": lambda rng: winch(rng, extra=lambda t, x, v: 4 * v * (t % 9 > 8)),
    "Winch that is stuck for 40 % of its log": lambda rng: winch(
        rng, v=lambda t, v: v * (abs(t - 35) > 12)
    ),
    "Winch with a clipped force": lambda rng: winch(rng, force=lambda t, f: f.clip(-6, 14)),
    "Winch whose force freezes at the end": lambda rng: winch(
        rng, force=lambda t, f: np.where(t > 50, f[5000], f)
    ),
    "Winch that is loaded halfway": lambda rng: winch(rng, factors=heavier(30)),
    "Winch that is loaded 3 s before the end": lambda rng: winch(rng, factors=heavier(57)),
    "Winch that is loaded, and then moves gently": lambda rng: winch(
        rng, factors=heavier(30), calm=lambda t: 0.6 - 0.4 * np.tanh(t - 30)
    ),
    "Winch that is loaded and unloaded": lambda rng: winch(
        rng, factors=lambda t: np.where(t % 24 > 10, [1.5, 1, 1.5], 1)
    ),
    "Winch whose drag halves as it warms": lambda rng: winch(
        rng, factors=lambda t: 1 - t / 120 * np.array([0, 1, 0])
    ),
    "Winch whose drag falls by a quarter": lambda rng: winch(
        rng, factors=lambda t: 1 - t / 220 * np.array([0, 1, 0])
    ),
    "Winch whose weight swings": lambda rng: winch(
        rng, 300, factors=lambda t: 1 + 0.4 * np.cos(t * np.pi / 15) * np.array([0, 0, 1])
    ),
    "Winch that moves for 10 s in 10 minutes": lambda rng: winch(
        rng, 600, calm=lambda t: np.exp(-(((t - 100) / 5) ** 4))
    ),
}
