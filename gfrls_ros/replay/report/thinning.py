"""Thin a stream of any length to a fixed number of points, keeping every extreme."""

from __future__ import annotations

import numpy as np

from gfrls_ros.samples import Floats


class Envelope:
    """Keeps each channel's least and greatest value in each run of `stride` samples, in the
    order in which they came. A rising channel, such as time, thus keeps each run's two ends."""

    def __init__(self, channels: int, points: int) -> None:
        self.stride = 2
        self._most_runs = max(points // 2 - 1, 2)
        self._runs = np.empty((channels, 0, 2))
        self._open = np.empty((channels, 0))  # the extremes of the unfinished run
        self._open_count = 0

    def add(self, values: Floats) -> None:
        """Take (channels, K) further samples. NaN stands for no value."""
        if self._open_count:
            needed = self.stride - self._open_count
            self._extend_open(values[:, :needed])
            values = values[:, needed:]
            if self._open_count == self.stride:
                self._runs = np.concatenate((self._runs, self._open[:, None]), axis=1)
                self._open, self._open_count = self._open[:, :0], 0
        if whole := values.shape[1] // self.stride * self.stride:
            runs = _extremes(values[:, :whole].reshape(len(values), -1, self.stride))
            self._runs = np.concatenate((self._runs, runs), axis=1)
        self._extend_open(values[:, whole:])
        while self._runs.shape[1] > self._most_runs:
            self._halve()

    def points(self) -> Floats:
        """(channels, at most `points`). While `stride` is 2, these are the samples themselves."""
        return np.hstack((self._runs.reshape(len(self._runs), -1), self._open))

    def _extend_open(self, values: Floats) -> None:
        self._open_count += values.shape[1]
        self._open = np.hstack((self._open, values))
        if self._open.shape[1] > 2:
            self._open = _extremes(self._open[:, None])[:, 0]

    def _halve(self) -> None:
        if self._runs.shape[1] % 2:
            self._open = _extremes(np.hstack((self._runs[:, -1], self._open))[:, None])[:, 0]
            self._runs, self._open_count = self._runs[:, :-1], self._open_count + self.stride
        self._runs = _extremes(self._runs.reshape(len(self._runs), -1, 4))
        self.stride *= 2


def _extremes(runs: Floats) -> Floats:
    if runs.shape[2] == 2:
        return runs
    low, high = runs.argmin(axis=2), runs.argmax(axis=2)
    absent = np.isnan(runs)
    if (is_mixed := absent.any(axis=2) & ~absent.all(axis=2)).any():
        mixed, absent = runs[is_mixed], absent[is_mixed]
        low[is_mixed] = np.where(absent, np.inf, mixed).argmin(axis=1)
        high[is_mixed] = np.where(absent, -np.inf, mixed).argmax(axis=1)
    places = np.stack((np.minimum(low, high), np.maximum(low, high)), axis=2)
    return np.take_along_axis(runs, places, axis=2)
