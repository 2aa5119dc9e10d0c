"""Matrices from scalars, diagonals and full lists, and the recursion's square roots."""

from __future__ import annotations

import math

import numpy as np

from gfrls_ros.core.options import DEFINITE, SEMIDEFINITE, SYMMETRIC, Numbers, refuse
from gfrls_ros.samples import MAX_MAGNITUDE, Floats


def vector(name: str, value: Numbers, size: int) -> Floats:
    """One number for each parameter."""
    if isinstance(value, tuple) and len(value) != size:
        raise refuse(name, value, f"one number, or {size} with one for each parameter")
    return np.full(size, value, dtype=float)


def symmetric(name: str, value: Numbers, size: int) -> Floats:
    """Build the symmetric size × size matrix from a setting's scalar, diagonal or full list."""
    entries = np.atleast_1d(np.array(value, dtype=float))
    if entries.size in (1, size):
        return np.diag(np.broadcast_to(entries, size))
    if entries.size != size * size:
        raise refuse(
            name,
            value,
            f"1 number, {size} for a diagonal or {size * size} for a full "
            f"matrix, not {entries.size}",
        )
    matrix = entries.reshape(size, size)
    scale = np.sqrt(np.abs(np.outer(matrix.diagonal(), matrix.diagonal()))) + np.abs(matrix)
    if (np.abs(matrix - matrix.T) > 1e-9 * scale).any():
        raise refuse(name, value, SYMMETRIC.rule)
    return (matrix + matrix.T) / 2


def _unit_diagonal_eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """Return values and rows with matrix = Σ value · rowᵀrow, accurate however it is scaled."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale[scale == 0] = 1
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    return values, vectors.T * scale


def definite(name: str, value: Numbers, size: int) -> Floats:
    """Build a setting's matrix, and refuse it unless it is positive definite."""
    matrix = symmetric(name, value, size)
    if matrix.diagonal().min() < 1 / MAX_MAGNITUDE or _unit_diagonal_eigen(matrix)[0][0] < 1e-14:
        raise refuse(name, value, DEFINITE.rule)
    return matrix


def semidefinite_rows(name: str, value: Numbers, size: int) -> Floats:
    """Return the fewest rows A for which AᵀA is a setting's positive semidefinite matrix."""
    values, rows = _unit_diagonal_eigen(symmetric(name, value, size))
    if values[0] < -1e-12:
        raise refuse(name, value, SEMIDEFINITE.rule)
    kept = values > 1e-14
    return rows[kept] * np.sqrt(values[kept])[:, None]


def check_definite(name: str, value: Numbers, rows: int | None) -> None:
    """Check that a setting is a positive definite matrix. rows: its size, or None for any size."""
    if rows is None:
        entries = np.atleast_1d(value)
        side = math.isqrt(entries.size)
        is_full = entries.min() <= 0 and side * side == entries.size
        if not is_full and entries.min() >= 1 / MAX_MAGNITUDE:
            return
        rows = side if is_full else 1
        value = value if is_full else float(entries.min())
    definite(name, value, rows)


def square_root_of_covariance(covariance: Floats) -> Floats:
    """The recursion's square root of R = P⁻¹ (see square_root.pxd), with a zero right-hand side."""
    size = len(covariance)
    if np.count_nonzero(covariance) == size:
        return np.eye(size, size + 1) * (1 / np.sqrt(covariance.diagonal()))[:, None] ** 2
    from scipy.linalg import solve_triangular  # SciPy takes as long to load as a short replay

    upper = np.linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1]
    root = solve_triangular(upper, np.eye(size))
    square_root = np.zeros((size, size + 1))
    square_root[:, :size] = root / root.diagonal()[:, None]
    np.fill_diagonal(square_root, root.diagonal() ** 2)
    return square_root


def information_root(square_root: Floats) -> Floats:
    """The upper triangular S with R = SᵀS, or a stack of them."""
    unit = np.triu(square_root[..., :-1], 1) + np.eye(square_root.shape[-2])
    return np.sqrt(square_root.diagonal(0, -2, -1))[..., None] * unit


def covariance_root(square_root: Floats) -> Floats:
    """The upper triangular S⁻¹, with P = S⁻¹S⁻ᵀ."""
    # LAPACK's triangular solve starts threads even for a 2 × 2 matrix; the general one does not.
    return np.asarray(np.linalg.inv(information_root(square_root)), float)


def leading_root(square_root: Floats, theta: Floats, size: int) -> Floats:
    """The square root for the first `size` parameters, with the rest fixed. Takes stacks too."""
    given = square_root[..., :size, size:-1] @ theta[..., size:, None]
    return np.concatenate(
        (square_root[..., :size, :size], square_root[..., :size, -1:] - given), -1
    )
