"""Settings that are given for `model.parameters`, extended to the non-linear parameters."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from gfrls_ros.core import matrices
from gfrls_ros.core.forgetting import Forgetting
from gfrls_ros.core.options import Numbers
from gfrls_ros.signals.equations.nonlinear import Range


def extended_covariance(name: str, value: Numbers | None, size: int, more: int) -> Numbers | None:
    """The added parameters are as free as the freest of the others."""
    if not more or not isinstance(value, tuple):
        return value
    from scipy.linalg import block_diag  # slow to load, and most models never get here

    matrix = matrices.symmetric(name, value, size)
    return tuple(block_diag(matrix, matrix.diagonal().max() * np.eye(more)).ravel().tolist())


def extended_forgetting(method: Forgetting, size: int, ranges: Sequence[Range]) -> Forgetting:
    """The same method, for these parameters after the first `size`."""
    if not (more := len(ranges)):
        return method
    name, given = "forgetting.reset_covariance", method.reset_covariance
    changes: dict[str, Any] = {"reset_covariance": extended_covariance(name, given, size, more)}
    # A time in seconds is small, and would be swamped by a drift that suits the others.
    squares = np.array([each.start or (each.high - each.low) / 10 for each in ranges]) ** 2
    for key, shares in (("drift", squares), ("reset_information", 1), ("matrix", 0)):
        if (value := getattr(method, key, None)) is not None:
            from scipy.linalg import block_diag  # slow to load, and most models never get here

            matrix = matrices.symmetric(f"forgetting.{key}", value, size)
            added = matrix.diagonal().min() * np.minimum(shares, 1) * np.eye(more)
            changes[key] = tuple(block_diag(matrix, added).ravel().tolist())
    if isinstance(factors := getattr(method, "factors", None), tuple):
        changes["factors"] = (*factors, *[max(factors)] * more)
    return dataclasses.replace(method, **changes)
