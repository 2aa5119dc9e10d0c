"""A log's samples as the estimator sees them, after the gates and the low-pass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.pipeline import Estimates
from gfrls_ros.samples import Floats, Nanoseconds


@dataclass(frozen=True)
class Rows:
    """The K used samples of a run. A row that a sample lacks is all zero."""

    entries: NDArray[np.intp]  # (K,) their places among all the samples, dropped ones included
    time: Nanoseconds  # (K,)
    regressors: Floats  # (K, p, n), without columns for the non-linear parameters
    measurements: Floats  # (K, p)

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def joined(self) -> Floats:
        """(K, p, n + 1): each row of φ, and then its y."""
        return np.concatenate((self.regressors, self.measurements[..., None]), axis=2)


def conditioned_rows(estimates: Estimates, n: int) -> Rows:
    """Take the rows from results that kept their regressors, for a model with n parameters.

    They come from the pipeline itself, so that its gates and its filter exist only once.
    """
    assert estimates.regressors is not None
    used = np.flatnonzero(estimates.used)
    measurements = np.nan_to_num(estimates.measurement[used])
    return Rows(used, estimates.time[used], estimates.regressors[used, :, :n], measurements)
