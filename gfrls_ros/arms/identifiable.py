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
# What a column must have to itself, as a share of the effort of 1 kg at the arm's reach. The clear
# ones are taken first. Below the second is what angles such as 1.57 for π/2 leave behind.
_CLEAR, _FAINT = 0.1, 4e-3
# Within a body, the parts that are kept if they can be. The later ones then add to earlier bodies.
_PREFERRED = ("izz", "ixx", "ixy", "ixz", "iyz", "mx", "my", "iyy", "mz", "m")


@dataclass(frozen=True, eq=False)
class Combinations:
    """Each is one `kept` term, and a row of `matrix` that adds those which act just like it."""

    names: tuple[str, ...]
    kept: list[int]
    matrix: Floats


def identifiable(dynamics: Dynamics) -> Combinations:
    """By a QR decomposition of the columns at random poses."""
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
    """The columns in brisk random motion, each for its term at a usual size, and those sizes."""
    random, reach = np.random.RandomState(0), dynamics.reach  # its stream never changes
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
    """The columns that those before them in `order` do not hold, and all columns in their terms.

    The pivots go by that order and not by size, so that rounding cannot change the choice.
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
    # A share that does less than what is left of its column is chance, or rounding.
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
