"""The combinations of an arm's terms that show in its efforts, and their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.dynamics import GRAVITY, Dynamics, DynamicsTerm
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import unique

_POSES = 120
# The least independent part of a kept column, as a share of the effort of 1 kg at the arm's reach.
# Clear columns are taken first. Rounding, such as 1.57 for π/2, leaves less than _FAINT.
_CLEAR, _FAINT = 0.1, 4e-3
# A body's parts, in order of preference. A part that is not kept is added to an earlier body's.
_PREFERRED = ("izz", "ixx", "ixy", "ixz", "iyz", "mx", "my", "iyy", "mz", "m")


@dataclass(frozen=True, eq=False)
class Combinations:
    """The sums of terms that the efforts can identify.

    kept: the index of the term that each sum is named after.
    matrix: the (sums, terms) weights with which the terms enter each sum.
    """

    names: tuple[str, ...]
    kept: list[int]
    matrix: Floats


def identifiable(dynamics: Dynamics) -> Combinations:
    """Find the identifiable sums, by a QR decomposition of the columns at random poses."""
    columns, sizes = probed(dynamics)
    count, width = dynamics.inertial_count, len(inertia.PARTS)
    motors = len(dynamics.motors)
    order = [
        *range(count + motors, len(sizes)),
        *(at + inertia.PARTS.index(part) for at in range(0, count, width) for part in _PREFERRED),
        *range(count, count + motors),
    ]
    kept, shares = independent(columns, order)
    matrix = shares * sizes[kept, None] / sizes
    terms = [dynamics.terms[index] for index in kept]
    sums = ["_sum" if np.count_nonzero(row) > 1 else "" for row in matrix]
    names = unique([spell(term) + ending for term, ending in zip(terms, sums, strict=True)])
    return Combinations(names, kept, matrix)


def probed(dynamics: Dynamics) -> tuple[Floats, Floats]:
    """Return the columns in brisk random motion, times each term's usual size, and the sizes."""
    random, reach = np.random.RandomState(0), dynamics.reach  # the same numbers in any NumPy
    shape, steps = (_POSES, len(dynamics.joints)), np.where(dynamics.is_sliding, reach, 1.0)
    velocity = random.uniform(-1, 1, shape) * steps * np.sqrt(GRAVITY / reach)
    position = random.uniform(-1, 1, shape) * np.where(dynamics.is_sliding, reach, np.pi)
    acceleration = random.uniform(-2, 2, shape) * steps * GRAVITY / reach
    motion = position, velocity, acceleration, np.sign(velocity @ dynamics.motors.T)
    scaled = np.array(list(map(dynamics.columns, *motion)))
    scaled *= (steps / (GRAVITY * reach * np.sqrt(_POSES)))[:, None]
    columns = scaled.reshape(-1, len(dynamics.terms))
    of_a_body = reach**inertia.LENGTH_POWERS
    rest = 1 / np.linalg.norm(columns[:, dynamics.inertial_count :], axis=0)
    sizes = np.concatenate((np.tile(of_a_body, len(dynamics.bodies)), rest))
    return columns * sizes, sizes


def independent(columns: Floats, order: Sequence[int]) -> tuple[list[int], Floats]:
    """Return the indices of independent columns, and every column as a combination of those.

    Pivots are taken in `order` and not by size, so that rounding cannot change the choice.
    """
    left, kept = columns.copy(), []
    for least in (_CLEAR, _FAINT):
        for index in order:
            if (size := np.linalg.norm(left[:, index])) > least:
                unit = left[:, index] / size
                left -= np.outer(unit, unit @ left)
                kept.append(index)
    kept.sort()
    shares = np.linalg.lstsq(columns[:, kept], columns, rcond=None)[0]
    effects = np.abs(shares) * np.linalg.norm(columns[:, kept], axis=0)[:, None]
    # A share whose effect is below its column's unexplained rest is chance or rounding.
    return kept, np.where(effects > np.linalg.norm(left, axis=0) + 1e-9, shares, 0)


def spell(term: DynamicsTerm) -> str:
    """A name that an expression can use, such as `link_2_izz`."""
    name = re.sub(r"[^A-Za-z0-9_]+", "_", f"{term.owner}_{term.part}").lstrip("_")
    return f"_{name}" if name[0].isdigit() else name


def formulas(dynamics: Dynamics, combinations: Combinations) -> dict[str, str]:
    """What each combination of several terms stands for."""
    found = {}
    for name, own, row in zip(
        combinations.names, combinations.kept, combinations.matrix, strict=True
    ):
        others = [
            f"{'-' if row[index] < 0 else '+'} {abs(row[index]):.4g} {spell(dynamics.terms[index])}"
            for index in np.flatnonzero(row)
            if index != own
        ]
        if others:
            found[name] = " ".join([spell(dynamics.terms[own]), *others]).replace(" 1 ", " ")
    return found
