"""Score a run of estimates by how well each predicts a sample some way ahead."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft

from gfrls_ros.analysis.tuning.rows import TuningRows
from gfrls_ros.core.forgetting import Exponential
from gfrls_ros.core.options import POSITIVE, refuse
from gfrls_ros.logs import SourceError
from gfrls_ros.samples import Floats

# The log is cut into stretches, and every fourth is kept out of the choice.
STRETCHES, HELD_OUT_EVERY = 40, 4
WARM_UP_SHARE = 0.05
LEAST_SCORED = 200
# The loss is Student's t with this many degrees of freedom, so a spike counts logarithmically.
_FREEDOM = 4.0
_LOSS_OF_NORMAL = 0.1935  # the mean of log(1 + z² / 4)
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
_UNCORRELATED = 0.1


class Scorer:
    """Compares estimates on the same samples, with the same scale of error.

    ahead: how far ahead to predict, in seconds. By default, past the residuals' correlation.
    """

    def __init__(self, rows: TuningRows, ahead: float | None = None) -> None:
        self.rows = rows
        size = rows.regressors.shape[2]
        self.warm_up = max(5 * size, int(WARM_UP_SHARE * np.diff(rows.laps).max()))
        if len(self.after(self.warm_up + 1)) < LEAST_SCORED:
            raise SourceError(
                f"{len(rows)} usable samples are too few to tune on: it takes {LEAST_SCORED} "
                f"after a warm-up of {self.warm_up}. Record a longer log, or loosen model.gate."
            )
        self.correlation = self._correlation()
        self.ahead = self.correlation if ahead is None else self._in_samples(ahead)
        if ahead is not None and len(self.after(self.warm_up + self.ahead)) < LEAST_SCORED:
            length = len(rows) * rows.period
            raise refuse("ahead", ahead, f"well below the {length:.3g} s of usable samples")
        self.held_out = np.arange(STRETCHES) % HELD_OUT_EVERY == HELD_OUT_EVERY - 1
        self._take(rows)
        self.scale = np.min([self._typical(self.errors(each)) for each in self.pilots()], axis=0)

    def pilots(self) -> list[Floats]:
        """Estimates with memories from just beyond the correlation up to the whole log."""
        shortest = 5 * max(self.rows.regressors.shape[2], self.correlation)
        memories = np.geomspace(min(shortest, len(self.rows)), len(self.rows), 4)
        return [self.rows.estimate(Exponential(1 - 1 / memory)) for memory in memories]

    def errors(self, theta: Floats) -> Floats:
        """The weighted prediction errors at the scored samples."""
        earlier = theta.take(self.scored - self.ahead, axis=0)
        return self._measurements - np.einsum("kpn,kn->kp", self._regressors, earlier)

    def losses(self, theta: Floats) -> Floats:
        """The mean loss in each stretch. It is 1 for normal errors of the size `scale`."""
        each = robust_loss(self.errors(theta) / self.scale)
        return np.add.reduceat(each, self._starts[:-1]) / self._lengths

    def choosing(self, losses: Floats) -> float:
        """Return the mean loss over the stretches that are not held out."""
        return float(losses[~self.held_out].mean())

    def error(self, loss: float) -> float:
        """A loss as a robust RMS error, in the weighted units of y."""
        return float(np.exp(np.log(self.scale).mean()) * math.sqrt(loss))

    def doubt(self, losses: Floats, others: Floats) -> float:
        """The standard error of the difference between two `choosing` losses."""
        differences = (losses - others)[~self.held_out]
        return float(differences.std(ddof=1) / math.sqrt(len(differences)))

    @property
    def price(self) -> float:
        """The share of the loss that one more tuned number can remove by chance (Akaike)."""
        rows = self._measurements.shape[1]
        return max(1.5, self.correlation / 2) / (rows * int(self.choosing_samples.sum()))

    def _in_samples(self, seconds: float) -> int:
        return max(
            1, round(min(POSITIVE.read("ahead", seconds) / self.rows.period, len(self.rows)))
        )

    def _take(self, rows: TuningRows) -> None:
        self.rows = rows
        self.scored = self.after(self.warm_up + self.ahead)
        if len(self.scored) < STRETCHES:
            raise SourceError("Too few usable samples to tune on. Record a longer log.")
        self._regressors, self._measurements = (part[self.scored] for part in rows.whitened)
        self._starts = np.linspace(0, len(self.scored), STRETCHES + 1).astype(int)
        self._lengths = np.diff(self._starts)
        self.choosing_samples = np.repeat(~self.held_out, self._lengths)

    def after(self, skipped: int) -> NDArray[np.intp]:
        """Return the rows that come at least `skipped` rows after a start of the estimator."""
        laps = itertools.pairwise(self.rows.laps)
        return np.concatenate([np.arange(start + skipped, end) for start, end in laps])

    def _typical(self, errors: Floats) -> Floats:
        sizes = np.abs(self._measurements[self.choosing_samples])
        # Without a floor, estimates on exact data would be ranked by their rounding errors.
        floor = np.maximum(1e-7 * np.quantile(sizes, 0.9, axis=0), 1e-100)
        return np.maximum([typical_size(row) for row in errors[self.choosing_samples].T], floor)

    def _correlation(self) -> int:
        """Return how many samples apart two residuals must be to be uncorrelated."""
        rows, cutoff = self.rows, self.rows.settings.model.lowpass_hz
        longest = max(1, int(np.diff(rows.laps).max()) // 50)
        length = min(math.ceil(1 / (cutoff * rows.period)), 5 * longest) if cutoff else 1
        regressors, measurements = rows.whitened
        memory = max(30, 5 * regressors.shape[2], 5 * length)
        while True:  # a short memory hides a long correlation, since it follows the noise
            theta = rows.estimate(Exponential(1 - 1 / memory))
            residuals = measurements[1:] - np.einsum("kpn,kn->kp", regressors[1:], theta[:-1])
            found = max(_correlation_length(row, longest) for row in residuals.T)
            if found <= memory / 10:
                return max(length, min(2 * found - 1, longest))
            memory *= 2


def typical_size(errors: Floats) -> float:
    """Estimate the standard deviation from the median, ignoring exact zeros (a machine at rest)."""
    sizes = np.abs(errors[errors != 0])
    return float(np.median(sizes)) / _MEDIAN_OF_ABSOLUTE_NORMAL if sizes.size else 0.0


def robust_loss(errors: Floats) -> Floats:
    """Return each sample's loss, (K,), from (K, p) errors in units of their usual size."""
    squares = np.square(np.clip(errors, -1e100, 1e100))
    return np.log1p(squares / _FREEDOM).mean(axis=1) / _LOSS_OF_NORMAL


def _correlation_length(residuals: Floats, longest: int) -> int:
    """Return the first lag L for which the autocorrelation stays small from L to 2L."""
    scale = typical_size(residuals)
    if scale == 0:
        return 1
    clipped = np.clip(residuals, -2 * scale, 2 * scale) / scale
    size = next_fast_len(len(clipped) + 2 * longest + 1)
    covariance = irfft(np.abs(rfft(clipped, size)) ** 2, size)[: 2 * longest + 1]
    limit = max(_UNCORRELATED, 3 / math.sqrt(len(clipped))) * covariance[0]
    large = np.cumsum(np.abs(covariance) > limit)
    lags = np.arange(1, longest + 1)
    quiet = lags[large[2 * lags] == large[lags - 1]]
    return int(quiet[0]) if quiet.size else longest
