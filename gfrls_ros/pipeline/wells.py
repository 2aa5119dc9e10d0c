"""Find the non-linear parameters over the whole of their ranges.

A Gauss-Newton step is right only near the answer. From afar it stalls, or ends in the wrong local
minimum, or "well". So a search solves for the linear parameters on a grid of non-linear values, or
"points", and then descends into the deepest wells.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from gfrls_ros.conditioning.compiled import STRAIGHT_SHARE
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings

_GRID_RATIO, _GRID_POINTS = 2.0, 11
_MOST_WELLS = 3
# One point is clearly worse than another by this χ². A rival well must also be worse by this share
# of the residuals' power, since no model is exact.
CLEARLY, _RIVAL_SHARE = 9.0, 0.05


@dataclass(frozen=True)
class PointFit:
    """The best linear parameters at a point, with the mean squares that they leave."""

    point: Floats
    theta: Floats
    cost: float  # of the residuals' part that the instruments explain; without them, `noise`
    noise: float


Found = TypeVar("Found", bound=PointFit)
Result = TypeVar("Result")
# A computation that pauses after each pass over the samples, so that a node can go on meanwhile.
Work = Generator[None, None, Result]


def finished(work: Work[Result]) -> Result:
    """Do all of the work at once."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: Result = end.value
            return result


def is_outside(settings: Settings, fit: PointFit) -> bool:
    """Whether a fit has failed, or has a parameter outside `bounds.limits`."""
    lower, upper = (each[: len(fit.theta)] for each in settings.limits)
    return fit.cost == math.inf or bool(((fit.theta < lower) | (fit.theta > upper)).any())


class WellSearch(ABC, Generic[Found]):
    """The way of a search. A subclass has the samples, and fits them.

    floors: the least size of each parameter. It is 0 for one that is searched in its logarithm.
    """

    most_steps = 8
    last_step = 0.01  # of a parameter's size

    def __init__(self, settings: Settings, floors: Floats) -> None:
        self._low, self._start, self._high = np.transpose([*settings.compiled.nonlinear.values()])
        self._settings, self._floors = settings, floors

    @abstractmethod
    def fit(self, point: Floats) -> Found:
        """Solve for the linear parameters. The cost is infinite if the point gives too few rows."""

    @abstractmethod
    def step(self, fit: Found) -> Floats:
        """The Gauss-Newton step of the non-linear parameters."""

    def wells(self, here: Found) -> Work[list[Found]]:
        """Descend from the lowest local minima along each parameter in turn."""
        best, wells, bottoms = here, [], []
        for j in range(len(here.point)):
            line = []
            for value in sorted({*self._grid(j), best.point[j]}):
                yield
                line.append(
                    best if value == best.point[j] else self.fit(_with(best.point, j, value))
                )
            ranks = [(2, math.inf), *map(self.rank, line), (2, math.inf)]
            wells += [
                each
                for k, each in enumerate(line)
                if ranks[k] > ranks[k + 1] <= ranks[k + 2] and each.cost < math.inf
            ]
            best = min(line, key=self.rank)
        distinct = dict(zip(map(id, wells), wells, strict=True)).values()
        for each in sorted(distinct, key=self.rank)[:_MOST_WELLS]:
            bottom = yield from self.descend(each)
            bottoms.append(bottom)
        return bottoms

    def descend(self, fit: Found) -> Work[Found]:
        """Take Gauss-Newton steps, each halved until it helps."""
        step = None
        for _ in range(self.most_steps):
            yield
            sizes = self.sizes(fit.point)
            step = self.step(fit).clip(-sizes / 2, sizes) if step is None else step / 2
            point = (fit.point + step).clip(self._low, self._high)
            if not self._distance(point, fit.point) > self.last_step:
                break
            yield
            if self.rank(tried := self.fit(point)) < self.rank(fit):
                fit, step = tried, None
        return fit

    def choose(self, wells: Sequence[Found], independent: float) -> tuple[Found, Found | None]:
        """Return the best well, and a far one that fits as well, given this many samples.

        Of wells that fit equally, the best is the one nearest to the user's starting values.
        """
        deepest = min(wells, key=self.rank)
        good = [each for each in wells if self.is_as_good(each, deepest, independent)]
        nearest = min(good, key=lambda each: self._distance(each.point, self._start))
        far = [
            each for each in good if self._distance(each.point, nearest.point) > 2 * STRAIGHT_SHARE
        ]
        near = (each for each in good if not any(each is other for other in far))
        return min(near, key=self.rank), far[0] if far else None

    def is_as_good(self, fit: PointFit, best: PointFit, independent: float) -> bool:
        """Whether chance or a slight error of the model could explain why `fit` is the worse."""
        ends = np.minimum(fit.point - self._low, self._high - fit.point)
        is_inside = (ends > STRAIGHT_SHARE * self.sizes(fit.point)).all()
        margin = best.noise * max(CLEARLY / independent, _RIVAL_SHARE * is_inside)
        return self.rank(fit) <= (self.rank(best)[0], best.cost + margin)

    def rank(self, fit: PointFit) -> tuple[int, float]:
        """Lower is better. Any fit within `bounds.limits` is better than one outside them."""
        return int(is_outside(self._settings, fit)), fit.cost

    def sizes(self, point: Floats) -> Floats:
        """What a change of each parameter is measured against."""
        return np.maximum(abs(point), self._floors)

    def _grid(self, j: int) -> Floats:
        low, high = self._low[j], self._high[j]
        if self._floors[j]:  # denser at the low end, because a time that may be 0 is mostly small
            shares = np.linspace(0, 1, _GRID_POINTS) ** (2 if low >= 0 else 1)
            return np.asarray(low + (high - low) * shares).clip(low, high)
        steps = math.ceil(abs(math.log(high / low, _GRID_RATIO)))
        return np.asarray(
            np.geomspace(low, high, min(max(steps + 1, _GRID_POINTS), 2 * _GRID_POINTS)), float
        )

    def _distance(self, first: Floats, second: Floats) -> float:
        """The largest of the differences, each as a share of its parameter's size."""
        sizes = np.minimum(self.sizes(first), self.sizes(second))
        return float((abs(first - second) / sizes).max())


def _with(point: Floats, index: int, value: float) -> Floats:
    return np.where(np.arange(len(point)) == index, value, point)
