"""Seeded identification problems whose true parameters are known at every sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.signal import lfilter

from gfrls_ros.samples import Floats
from support.problems import names

NOISE = 0.1
SIZE = 4
WARM_UP = 1000


@dataclass(frozen=True)
class Case:
    """Samples at 100 Hz, and the low-pass that a user would bring to them."""

    regressors: Floats
    measurements: Floats
    truth: Floats
    lowpass_hz: float = 0.0

    @property
    def time(self) -> Floats:
        return np.arange(len(self.truth)) / 100

    @property
    def settings(self) -> dict[str, Any]:
        return names(self.truth.shape[1]) | {"model.lowpass_hz": self.lowpass_hz}

    def errors(self, theta: Floats) -> Floats:
        """‖θ − θtrue‖ at each sample after the warm-up."""
        return np.linalg.norm(theta - self.truth, axis=1)[WARM_UP:]


Maker = Callable[[np.random.Generator, int], Case]


def observe(regressors: Floats, truth: Floats, noise: Floats, lowpass_hz: float = 0.0) -> Case:
    return Case(
        regressors, np.einsum("k...n,kn->k...", regressors, truth) + noise, truth, lowpass_hz
    )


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


# The tuner was not developed on the cases from here on.


def swinging(rng: np.random.Generator, count: int) -> Case:
    """Three parameters swing with periods of 3,000 to 9,000 samples, under coloured regressors."""
    phases = 2 * np.pi * np.arange(count)[:, None] / [3000, 5000, 9000] + rng.uniform(0, 6, 3)
    return observe(
        coloured(rng, (count, 3), 0.8), 1 + 0.5 * np.sin(phases), rng.normal(0, NOISE, count)
    )


def payload_and_wear(rng: np.random.Generator, count: int) -> Case:
    """One parameter steps every 3,500 samples, one ramps, and one stays. Their scales differ."""
    truth = np.column_stack(
        (steps(rng, count, 3500, 1), np.linspace(0.5, 1, count), np.ones(count))
    )
    regressors = coloured(rng, (count, 3), 0.5) * [3, 1, 0.5]
    return observe(regressors, truth, NOISE * rng.standard_t(5, count))


def filtered(rng: np.random.Generator, count: int) -> Case:
    """Drift, with slow regressors and much noise behind a low-pass of 5 Hz."""
    regressors, truth = coloured(rng, (count, 3), 0.9), walk(rng, count, [1e-3] * 3)
    return observe(regressors, truth, rng.normal(0, 0.5, count), lowpass_hz=5)


def coloured_noise(rng: np.random.Generator, count: int) -> Case:
    """Drift, with noise that stays correlated for ten samples."""
    regressors, truth = coloured(rng, (count, 3), 0.9), walk(rng, count, [1e-3] * 3)
    return observe(regressors, truth, NOISE * coloured(rng, count, 0.9))


def two_rows(rng: np.random.Generator, count: int) -> Case:
    """Vector measurements of five parameters that drift, and jump a little every 5,000 samples."""
    truth = walk(rng, count, [3e-4] * 5) + 0.2 * steps(rng, count, 5000, 5)
    return observe(rng.normal(size=(count, 2, 5)), truth, rng.normal(0, NOISE, (count, 2)))


def constant(rng: np.random.Generator, count: int) -> Case:
    """Nothing changes, so any forgetting only adds noise."""
    return white(rng, steps(rng, count, count))


UNSEEN_CASES: dict[str, Maker] = {
    "Swinging": swinging,
    "Payload and wear": payload_and_wear,
    "Filtered": filtered,
    "Coloured noise": coloured_noise,
    "Two rows": two_rows,
    "Constant": constant,
}
