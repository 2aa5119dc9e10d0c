"""Checks that turn a caller's arrays into the contiguous ones that the compiled loop takes."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfrls_ros.core.options import FACTOR, NOT_NEGATIVE, refuse
from gfrls_ros.samples import MAX_MAGNITUDE, MAX_ROWS, Floats


def _floats(name: str, value: Any) -> Floats:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            with np.errstate(over="ignore"):
                return np.require(array, np.float64, ["C", "A"])
    except (ValueError, TypeError, OverflowError):
        pass
    raise ValueError(
        f"the {name} must be real numbers in a rectangular array. Samples whose "
        "number of rows varies go through update, one at a time"
    )


def many_samples(n: int, regressors: Any, measurements: Any) -> tuple[Floats, Floats]:
    """Return φ as (K, p, n) and y as (K, p)."""
    phis, ys = _floats("regressors", regressors), _floats("measurements", measurements)
    given = phis.shape
    if phis.ndim == 1 and (n == 1 or phis.size == 0):
        phis = phis.reshape(-1, n)
    if phis.ndim == 2:
        phis = phis[:, None, :]
    if phis.ndim != 3 or phis.shape[2] != n or not 1 <= phis.shape[1] <= MAX_ROWS:
        raise ValueError(
            f"the regressors have shape {given}; it must be (K, {n}) or (K, p, {n}) "
            f"with p from 1 to {MAX_ROWS}"
        )
    if ys.shape != phis.shape[:2] and (phis.shape[1] != 1 or ys.shape != phis.shape[:1]):
        raise ValueError(
            f"the measurements have shape {ys.shape}; for regressors of shape "
            f"{given} it must be {given[:-1]}"
        )
    return phis, ys.reshape(phis.shape[:2])


def one_sample(
    n: int, regressor: Any, measurement: Any, weighting: Any
) -> tuple[Floats, Floats, Floats]:
    """Return one sample's φ, y and Γ as a batch of one."""
    phi, y = np.atleast_2d(_floats("regressor", regressor)), _floats("measurement", measurement)
    if phi.ndim != 2 or phi.shape[1] != n or not 1 <= len(phi) <= MAX_ROWS:
        raise ValueError(
            f"the regressor has shape {np.shape(regressor)}; it must be ({n},) or "
            f"(p, {n}) with p from 1 to {MAX_ROWS}"
        )
    if y.size != len(phi) or y.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"the measurement has shape {y.shape}; it must hold one number for each "
            f"of the regressor's {len(phi)} rows"
        )
    return phi[None], y.reshape(1, -1), weightings(weighting, len(phi))


def weightings(weighting: Any, rows: int, count: int | None = None) -> Floats:
    """Return Γ as one flat row, or as a row for each of `count` samples.

    A shape that could be either is taken as one Γ for all samples.
    """
    array = _floats("weighting", weighting)
    shapes = [(), (1,), (rows,), (rows, rows), (rows * rows,)]
    if array.shape in shapes[:4] or (array.shape == shapes[4] and count != rows * rows):
        return array.reshape(1, -1)
    if count and array.shape[0] == count and array.shape[1:] in shapes:
        return array.reshape(count, -1)
    if count == 0:
        return np.ones((1, 1))
    raise ValueError(
        f"the weighting has shape {array.shape}; for {rows} measurement rows it must "
        f"be a scalar, ({rows},) or ({rows}, {rows})"
    )


def _per_sample(name: str, value: Any, count: int) -> Floats:
    array = np.atleast_1d(_floats(name, value))
    if array.shape not in ((1,), (count,)):
        raise ValueError(f"{name} has shape {array.shape}; it must be one number or {count}")
    return array


def factors(factor: Any, count: int) -> Floats:
    """Return the external λ of each sample, or a zero where there is none."""
    if factor is None:
        return np.zeros(1)
    array = _per_sample("forgetting_factor", factor, count)
    bad = array[~((array > 0) & (array <= 1))]
    if bad.size:
        raise refuse("forgetting_factor", float(bad[0]), FACTOR.rule)
    return array


def intervals(dt: Any, count: int) -> Floats:
    """Return the seconds before each sample."""
    array = _per_sample("dt", 0.0 if dt is None else dt, count)
    bad = array[~((array >= 0) & (array <= MAX_MAGNITUDE))]
    if bad.size:
        raise refuse("dt", float(bad[0]), NOT_NEGATIVE.rule)
    return array
