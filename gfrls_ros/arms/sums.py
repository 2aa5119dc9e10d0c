"""Running sums of the products of each joint's signals, for tests that are made now and then."""

from __future__ import annotations

import numpy as np

from gfrls_ros.samples import Floats

_BATCH = 20


class Products:
    """Running sums of products. `sums` is (joints, signals, signals), over `count` samples."""

    def __init__(self, joints: int, signals: int) -> None:
        self.sums, self.count = np.zeros((joints, signals, signals)), 0
        self._waiting: list[tuple[Floats, ...]] = []

    def add(self, counts: np.ndarray, *signals: Floats) -> bool:
        """Add a sample for the joints where `counts` is true. Return whether `sums` was updated."""
        self._waiting.append((counts, *signals))
        if len(self._waiting) < _BATCH:
            return False
        batch, self._waiting = np.array(self._waiting).T, []
        values = batch[:, 1:] * batch[:, :1]
        self.sums += values @ values.transpose(0, 2, 1)
        self.count += _BATCH
        return True
