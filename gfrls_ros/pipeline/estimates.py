"""The pipeline's results for a block of samples."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros import codes
from gfrls_ros.core.matrices import leading_root
from gfrls_ros.guarantees.theorems import Constants
from gfrls_ros.samples import Codes, Floats, Nanoseconds, Status
from gfrls_ros.signals import Model


@dataclass(slots=True)
class Estimates:
    """The state after each of K samples, dropped ones included. `used` marks those that counted."""

    n: int
    time: Nanoseconds  # (K,)
    status: Codes  # (K,) of Status
    table: Floats  # read it through the properties
    factors: Floats | None = None  # (K, n, n + 1) square roots of R, if kept
    error_covariance: Floats | None = None  # (K, n, n), if kept
    regressors: Floats | None = None  # (K, p, n) φ after the low-pass, if kept; 0 where not used
    extended: Estimates | None = None  # read it through `whole`

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Any) -> Estimates:
        """Some of the samples, by slice, mask or indices."""
        arrays = [getattr(self, field.name) for field in fields(self)[1:]]
        chosen: list[Any] = [None if array is None else array[which] for array in arrays]
        return Estimates(self.n, *chosen)

    @staticmethod
    def join(parts: Sequence[Estimates]) -> Estimates:
        """Join blocks end to end. All must have the same number of measurement rows."""
        if parts[0].extended is not None:
            return Estimates.join([part.whole for part in parts]).narrowed(parts[0].n)
        columns = [[getattr(part, field.name) for part in parts] for field in fields(parts[0])[1:]]
        joined: list[Any] = [None if each[0] is None else np.concatenate(each) for each in columns]
        return Estimates(parts[0].n, *joined)

    def narrowed(self, n: int) -> Estimates:
        """The results for the first n parameters only. Their `whole` is this object."""
        if n == self.n:
            return self
        factors, errors, regressors = self.factors, self.error_covariance, self.regressors
        return Estimates(
            n,
            self.time,
            self.status,
            self.table.take(_kept_columns(n, self.n, self.table.shape[1]), axis=1),
            None if factors is None else leading_root(factors, self.theta, n),
            None if errors is None else errors[:, :n, :n],
            None if regressors is None else regressors[..., :n],
            self,
        )

    @property
    def whole(self) -> Estimates:
        """These results, with the non-linear parameters after the others in every array."""
        return self if self.extended is None else self.extended

    @property
    def used(self) -> NDArray[np.bool_]:
        """(K,) whether the sample updated the estimate."""
        return np.asarray(self.status == Status.USED)

    @property
    def theta(self) -> Floats:
        """(K, n) the estimate."""
        return self.table[:, : self.n]

    @property
    def std(self) -> Floats:
        """(K, n) the estimate's standard deviations."""
        return self.table[:, self.n : 2 * self.n]

    @property
    def bound(self) -> Floats:
        """(K, n) the certified half-widths; NaN where there is no certificate."""
        return self.table[:, 2 * self.n : 3 * self.n]

    @property
    def factor(self) -> Floats:
        """(K,) the λ in effect."""
        return self.table[:, 4 * self.n + codes.COLUMN_FACTOR]

    @property
    def doubts(self) -> NDArray[np.uint32]:
        """(K,) the `Doubt` flags."""
        return self.table[:, 4 * self.n + codes.COLUMN_DOUBTS].astype(np.uint32)

    @property
    def concerns(self) -> NDArray[np.uint32]:
        """(K, n) the `Doubt` flags of each parameter. A parameter without any is trusted."""
        return self.table[:, 3 * self.n : 4 * self.n].astype(np.uint32)

    @property
    def unrest(self) -> Codes:
        """(K,) the `Unrest` of the residuals."""
        return self.table[:, 4 * self.n + codes.COLUMN_UNREST].astype(np.uint8)

    @property
    def trusted(self) -> NDArray[np.bool_]:
        """(K,) the trusted flag."""
        return np.asarray(self.table[:, 4 * self.n + codes.COLUMN_DOUBTS] == 0)

    @property
    def conditions(self) -> Codes:
        """(K,) the `Condition` flags that held over the horizon."""
        return self.table[:, 4 * self.n + codes.COLUMN_CONDITIONS].astype(np.uint8)

    @property
    def excitation(self) -> Floats:
        """(K,) a lower bound on the smallest eigenvalue of Σ φ̄ᵀφ̄ over the last window."""
        return self.table[:, 4 * self.n + codes.COLUMN_EXCITATION]

    @property
    def constants(self) -> Constants:
        """(K,) each: the constants of Theorem 3 over the horizon."""
        return Constants(
            *self.table[
                :, 4 * self.n + codes.COLUMN_CONSTANTS : 4 * self.n + codes.SINGLE_COLUMNS
            ].T
        )

    @property
    def residual(self) -> Floats:
        """(K, p) y − φθ before the update; 0 where the sample was not used."""
        rest = self.table[:, 4 * self.n + codes.SINGLE_COLUMNS :]
        return rest[:, : rest.shape[1] // 2]

    @property
    def measurement(self) -> Floats:
        """(K, p) y after the model's low-pass; 0 where the sample was not used."""
        rest = self.table[:, 4 * self.n + codes.SINGLE_COLUMNS :]
        return rest[:, rest.shape[1] // 2 :]


@functools.cache
def _kept_columns(n: int, of: int, width: int) -> NDArray[np.intp]:
    return np.array([k for k in range(width) if k >= 4 * of or k % of < n])


def derived_outputs(model: Model, theta: Floats, error_covariance: Floats) -> tuple[Floats, Floats]:
    """The values (K, m) of `model.outputs`, and their standard deviations to first order."""
    values, slopes = model.outputs.evaluate(theta)
    with np.errstate(all="ignore"):
        variances = np.einsum("kmi,kij,kmj->km", slopes, error_covariance, slopes)
        return values, np.sqrt(np.maximum(variances, 0))
