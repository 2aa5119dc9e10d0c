"""When the non-linear parameters are searched for, and what follows from a search.

A search takes far longer than a sample, so it is done in slices while the running loop goes on. If
it finds a better point, a second loop runs the recent samples there, catches up, and takes over.
The slices are measured in samples and in the data's own time, so that every run is the same.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gfrls_ros.core.estimator import Estimator, takes_external_factor
from gfrls_ros.pipeline.compiled import Loop
from gfrls_ros.pipeline.recent import Recent
from gfrls_ros.pipeline.search import Search, SearchResult
from gfrls_ros.pipeline.wells import CLEARLY, PointFit, Work
from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import Settings

# The next search waits for this share of the last one's samples. The share doubles, up to the
# longest, after each search that had no more samples and found nothing better.
_WAIT_SHARE, _LONGEST_WAIT_SHARE = 0.5, 4.0
_MORE_SAMPLES = 1.2
_LEAST_SAMPLES = 16
# A slice is one fit to a full buffer, or several smaller ones. Any fit costs as much as _OVERHEAD
# samples more, and running a sample again costs as much as fitting _RUN_COST.
_SLICE_SECONDS, _OVERHEAD, _RUN_COST = 0.04, 600, 8

Stages = tuple[Estimator, Loop]


class Searcher:
    """Runs the searches. The loop asks for one only while the estimate is in doubt."""

    def __init__(self, settings: Settings) -> None:
        plan = settings.compiled.plan
        assert plan is not None
        rows, size = settings.compiled.rows, len(settings.model.parameters)
        cells = rows * (size + 1) * (len(settings.compiled.nonlinear) + 1)
        self.recent = Recent(plan.shape[1], rows, cells)
        self.has_footing = False  # whether the remembered samples were linearised at a good point
        self.rival: tuple[float, ...] = ()
        self.weighting: Floats = np.ones((1, 1))  # the latest Γ
        self.settings = settings  # as they were when the latest search began
        self._searched, self._wait_share, self._spent = 0, _WAIT_SHARE, 0
        self._work: Work[Stages | None] | None = None

    def advance(self, settings: Settings, loop: Loop, fresh: Callable[[], Stages]) -> Stages | None:
        """Do one slice of a search. Return the stages that should take over, once there are any.

        fresh: builds the stages at their start.
        """
        if self._work is None:
            self.settings, self._work = settings, self._search(loop, fresh)
        self._spent = 0
        try:
            with np.errstate(all="ignore"):
                while self._spent < self.recent.most:
                    next(self._work)
        except StopIteration as end:
            self.cancel(loop)
            stages: Stages | None = end.value
            return stages
        loop.step.linearisation.resume_at = loop.step.clock + _SLICE_SECONDS
        return None

    def cancel(self, loop: Loop) -> None:
        """Drop the search that is under way."""
        self._work, loop.step.linearisation.resume_at = None, 0

    def _search(self, loop: Loop, fresh: Callable[[], Stages]) -> Work[Stages | None]:
        stretch, added = self.recent.remembered(), self.recent.added
        deviations, line = loop.panel.deviations, loop.step.linearisation
        count, result, stages = int(stretch.used.sum()), None, None
        if count >= _LEAST_SAMPLES:
            length = deviations.correlation * deviations.widening
            search = Search(self.settings, stretch, line, deviations.correlation, length)
            result = yield from self._charging(search.run(), len(stretch.block) + _OVERHEAD)
        moves = result is not None and (result.is_elsewhere or not self.has_footing)
        if result is not None and (moves or result.rival is not None):
            stages = fresh()
            yield from self._run_again(stages[1], stretch.block, added, result.best)
            if (self.has_footing or self.recent.is_full) and _knows_less(stages[1], loop):
                self._schedule(loop, count, has_progressed=False)
                return None
        has_progressed = (result is not None and result.is_elsewhere) or (
            count > _MORE_SAMPLES * self._searched and not self.has_footing
        )
        chosen = stages[1] if stages and moves else loop
        self._conclude(chosen, result)
        self._schedule(chosen, count, has_progressed)
        return stages if moves else None

    def _charging(self, work: Work[SearchResult | None], cost: int) -> Work[SearchResult | None]:
        """Count each step of the work against the slice."""
        while True:
            try:
                next(work)
            except StopIteration as end:
                result: SearchResult | None = end.value
                return result
            self._spent += cost
            yield

    def _run_again(self, loop: Loop, block: SampleBlock, added: int, best: PointFit) -> Work[None]:
        """Give a fresh loop the samples again, linearised at the best fit, then those since."""
        _start_at(loop, self.settings, best)
        loop.panel.disturbance.longest = 0  # what was disturbed is already left out
        at_once = self.recent.most // _RUN_COST
        while len(block):
            count = self._process(loop, block.cut(0, min(len(block), at_once)))
            self._spent += count * _RUN_COST + _OVERHEAD
            block = block.cut(count, len(block))
            if len(block) or added < self.recent.added - at_once:
                yield
            if not len(block):
                block, added = self.recent.since(added), self.recent.added
        loop.step.linearisation.held = False

    def _process(self, loop: Loop, block: SampleBlock) -> int:
        """Run samples, and return how many the loop took. If Γ is full, the latest one is used."""
        assert block.weighting is not None and block.factor is not None and block.span is not None
        is_full = self.weighting.shape[1] > block.weighting.shape[1]
        weighting = self.weighting[-1:] if is_full else block.weighting
        factor = block.factor if takes_external_factor(self.settings.forgetting) else np.zeros(1)
        arrays = block.time, block.rows, block.status.copy(), block.breaks
        return len(loop.process(*arrays, weighting, factor, block.span, False, False, False)[0])

    def _conclude(self, loop: Loop, result: SearchResult | None) -> None:
        """Tell the loop the outcome. A point is vetted only if its values are within tolerance."""
        line, precision = loop.step.linearisation, loop.panel.precision
        is_known = bool((precision.ratios.array[line.n :] <= 1).all())
        self.rival = () if result is None or result.rival is None else (*result.rival.tolist(),)
        line.vetted, line.has_rival = result is not None and is_known, bool(self.rival)
        # Each rerun cuts the estimator's memory to the buffer, so a full buffer is enough.
        self.has_footing = result is not None and (is_known or self.recent.is_full)
        line.unswayed.array[: line.n] = result is not None and (
            2 * result.sway < precision.tolerance.array[: line.n]
        )
        loop.judge_again()

    def _schedule(self, loop: Loop, count: int, has_progressed: bool) -> None:
        self._wait_share = (
            _WAIT_SHARE if has_progressed else min(2 * self._wait_share, _LONGEST_WAIT_SHARE)
        )
        self._searched = count
        loop.step.linearisation.wait = self._wait_share * max(count, _LEAST_SAMPLES)


def _knows_less(new: Loop, old: Loop) -> bool:
    """Whether the recent samples tell clearly less than as many in the old loop's memory did.

    They are then too calm to speak against its estimate.
    """
    fewer = max(old.panel.deviations.memory / new.panel.deviations.memory, 1)
    before, after, n = old.panel.precision, new.panel.precision, old.step.linearisation.n
    tolerance = np.r_[before.tolerance.array[:n], after.tolerance.array[n:]]
    allowed = np.maximum(tolerance, np.sqrt(CLEARLY * fewer) * before.errors.array)
    return bool((after.errors.array > allowed).any())


def _start_at(loop: Loop, settings: Settings, best: PointFit) -> None:
    """Hold a fresh loop's linearisation at a fit, and start there unless the user has a prior."""
    line, recursion, theta = loop.step.linearisation, loop.step.recursion, best.theta
    line.point.array[:] = line.anchor.array[:] = best.point
    line.multipliers.array[:-1], line.held = theta, True
    if settings.estimator.initial_covariance is not None:
        theta = recursion.copy_theta()[: line.n]
    start = np.append(theta, best.point)
    recursion.load(recursion.copy_square_root(), start, 0, True, recursion.scales)
