"""Decide whether to use a joint's reported velocity, which some drivers delay by filtering."""

from __future__ import annotations

import numpy as np

from gfrls_ros.arms.sums import Products
from gfrls_ros.samples import Floats

_MOST_LATE, _MOST_OFF = 0.004, 0.05  # in seconds, and as a share of the velocity
_SIGMAS = 4.0


class Speeds:
    """Chooses between each joint's reported velocity and its position's derivative.

    The reported one suffers less from jittering stamps, so it is used unless it proves late or
    wrongly scaled. A reported 0 counts as missing.
    """

    def __init__(self, joints: int) -> None:
        self._products, self._is_sound = Products(joints, 3), np.ones(joints, bool)

    def choose(self, reported: Floats, derived: Floats) -> Floats:
        """Return the better motion. Each argument is (2, joints): velocities and accelerations."""
        is_given, products = reported[0] != 0, self._products
        if products.add(is_given, reported[1], reported[0], reported[0] - derived[0]):
            powers, shared = products.sums[:, (0, 1), (0, 1)], products.sums[:, :2, 2]
            is_large = np.abs(shared) > powers * (_MOST_LATE, _MOST_OFF)
            is_sure = shared**2 * products.count > _SIGMAS**2 * powers * products.sums[:, 2, 2:]
            self._is_sound[:] = ~(is_large & is_sure).any(axis=1)
        return np.where(is_given & self._is_sound, reported, derived)
