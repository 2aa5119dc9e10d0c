"""A body's ten inertial parameters, which the efforts are linear in.

They are in Pinocchio's order: the mass, the mass times the centre of mass, and the inertia about
the frame's origin. The body is physically possible if its pseudo-inertia, the 4 × 4 matrix of the
second moments of its mass, is positive definite.
"""

from __future__ import annotations

import numpy as np

from gfrls_ros.samples import Floats

PARTS = ("m", "mx", "my", "mz", "ixx", "ixy", "iyy", "ixz", "iyz", "izz")
LENGTH_POWERS = np.array([0, 1, 1, 1, 2, 2, 2, 2, 2, 2])  # the power of m in each part's unit
LOWER = np.tril_indices(3)  # the order of the last six


def pseudo_inertia(parameters: Floats) -> Floats:
    matrix, inertia = np.zeros((4, 4)), _symmetric(parameters[4:])
    matrix[:3, :3] = np.trace(inertia) / 2 * np.eye(3) - inertia
    matrix[3, :3] = matrix[:3, 3] = parameters[1:4]
    matrix[3, 3] = parameters[0]
    return matrix


def parameters_of(pseudo: Floats) -> Floats:
    inertia = np.trace(pseudo[:3, :3]) * np.eye(3) - pseudo[:3, :3]
    return np.concatenate(([pseudo[3, 3]], pseudo[3, :3], inertia[LOWER]))


def moved(placement: Floats) -> Floats:
    """Return the matrix that takes parameters from a frame at this 4 × 4 pose to its parent."""
    columns = (placement @ pseudo_inertia(unit) @ placement.T for unit in np.eye(len(PARTS)))
    return np.column_stack([parameters_of(each) for each in columns])


def from_centre(mass: float, placement: Floats, inertia: Floats) -> Floats:
    """Return the ten parameters, from the mass and the six inertias in the frame at its centre."""
    return moved(placement) @ np.concatenate(([mass, 0, 0, 0], inertia))


def about_centre(parameters: Floats) -> tuple[float, Floats, Floats]:
    """Return the mass (it must be above 0), the centre of mass, and the 3 × 3 inertia about it."""
    mass, centre = float(parameters[0]), parameters[1:4] / parameters[0]
    shift = mass * (centre @ centre * np.eye(3) - np.outer(centre, centre))
    return mass, centre, _symmetric(parameters[4:]) - shift


def is_possible(parameters: Floats) -> bool:
    return bool(np.linalg.eigvalsh(pseudo_inertia(parameters))[0] > 0)


def _symmetric(lower: Floats) -> Floats:
    matrix = np.zeros((3, 3))
    matrix[LOWER] = lower
    return matrix + np.tril(matrix, -1).T
