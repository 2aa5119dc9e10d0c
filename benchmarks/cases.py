"""Seeded identification problems whose true parameters are known at every sample."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.signal import lfilter

from gfrls_ros.samples import Floats

NOISE = 0.1
SIZE = 4
WARM_UP = 1000


@dataclass(frozen=True)
class Case:
    """Samples at 100 Hz, and the settings that a user would bring to them."""

    regressors: Floats
    measurements: Floats
    truth: Floats
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def time(self) -> Floats:
        return np.arange(len(self.truth)) / 100

    def errors(self, theta: Floats) -> Floats:
        """‖θ − θtrue‖ at each sample after the warm-up."""
        return np.linalg.norm(theta - self.truth, axis=1)[WARM_UP:]


Maker = Callable[[np.random.Generator, int], Case]


def observe(regressors: Floats, truth: Floats, noise: Floats, **settings: Any) -> Case:
    return Case(regressors, np.einsum("k...n,kn->k...", regressors, truth) + noise, truth, settings)


def white(rng: np.random.Generator, truth: Floats) -> Case:
    return observe(rng.normal(size=truth.shape), truth, rng.normal(0, NOISE, len(truth)))


def steps(rng: np.random.Generator, count: int, every: int, size: int = SIZE) -> Floats:
    return rng.normal(size=(count // every + 1, size)).repeat(every, axis=0)[:count]


def walk(rng: np.random.Generator, count: int, paces: Sequence[float]) -> Floats:
    return rng.normal(size=len(paces)) + rng.normal(0, paces, (count, len(paces))).cumsum(axis=0)


def coloured(rng: np.random.Generator, shape: Any, pole: float) -> Floats:
    """First-order noise of unit variance."""
    return lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=shape), axis=0)


def jumps(rng: np.random.Generator, count: int) -> Case:
    """All parameters are drawn anew every 2,000 samples."""
    return white(rng, steps(rng, count, 2000))


def slow_drift(rng: np.random.Generator, count: int) -> Case:
    """Each parameter is a random walk of 0.0005 a sample."""
    return white(rng, walk(rng, count, [5e-4] * SIZE))


def lost_excitation(rng: np.random.Generator, count: int) -> Case:
    """Slow drift, and for 3,000 of every 5,000 samples φ stands still but for a ripple of 0.001."""
    regressors = rng.normal(size=(count, SIZE))
    still = np.arange(count) % 5000 >= 2000
    regressors[still] = 1 + 1e-3 * regressors[still]
    return observe(regressors, walk(rng, count, [5e-4] * SIZE), rng.normal(0, NOISE, count))


def fast_and_slow(rng: np.random.Generator, count: int) -> Case:
    """Two parameters: one walks by 0.01 a sample, the other by 0.0001."""
    return white(rng, walk(rng, count, [1e-2, 1e-4]))


def outliers(rng: np.random.Generator, count: int) -> Case:
    """Slow drift, and one measurement in 100 is off by 50 times the noise."""
    case = slow_drift(rng, count)
    spikes = (rng.random(count) < 0.01) * rng.choice([-50, 50], count) * NOISE
    return Case(case.regressors, case.measurements + spikes, case.truth)


CASES: dict[str, Maker] = {
    "Jumps": jumps,
    "Slow drift": slow_drift,
    "Lost excitation": lost_excitation,
    "Fast and slow": fast_and_slow,
    "Outliers": outliers,
}


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print Markdown, a row as soon as it is known."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()
