"""When the non-linear parameters are searched for, and what follows from a search."""

from __future__ import annotations

import numpy as np

from gfrls_ros.conditioning.compiled import Linearisation
from gfrls_ros.core.estimator import takes_external_factor
from gfrls_ros.pipeline.compiled import Loop
from gfrls_ros.pipeline.recent import Recent, Stretch
from gfrls_ros.pipeline.search import Search
from gfrls_ros.pipeline.wells import PointFit
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings

# The next search waits for this share of the last one's samples. The share doubles, up to the
# longest, after each search that had no more samples and found nothing better.
_WAIT_SHARE, _LONGEST_WAIT_SHARE = 0.5, 4.0
_MORE_SAMPLES = 1.2
_LEAST_SAMPLES = 16


class Searcher:
    """Runs the searches. The loop asks for one only while the estimate is in doubt."""

    def __init__(self, settings: Settings) -> None:
        plan = settings.compiled.plan
        assert plan is not None
        self.recent = Recent(plan.shape[1], settings.compiled.rows)
        self.has_footing = False  # whether the remembered samples were linearised at a good point
        self.rival: tuple[float, ...] = ()
        self._searched, self._wait_share, self._found = 0, _WAIT_SHARE, False

    def search(self, settings: Settings, loop: Loop) -> tuple[Stretch, PointFit | None]:
        """Return the samples to run again, and the fit to linearise at, or None to stay put."""
        stretch, deviations = self.recent.remembered(), loop.panel.deviations
        count, result = int(stretch.used.sum()), None
        if count >= _LEAST_SAMPLES:
            correlation_length = deviations.correlation * deviations.widening
            with np.errstate(all="ignore"):
                result = Search(
                    settings,
                    stretch,
                    loop.step.linearisation,
                    deviations.correlation,
                    correlation_length,
                ).run()
        has_progressed = (result and result.is_elsewhere) or (
            count > _MORE_SAMPLES * self._searched and not self.has_footing
        )
        self._wait_share = (
            _WAIT_SHARE if has_progressed else min(2 * self._wait_share, _LONGEST_WAIT_SHARE)
        )
        self._searched, self._found = count, result is not None
        self.rival = () if result is None or result.rival is None else (*result.rival.tolist(),)
        if result is None or (self.has_footing and not result.is_elsewhere):
            return stretch, None
        return stretch, result.best

    def run_again(
        self, settings: Settings, loop: Loop, stretch: Stretch, best: PointFit, weighting: Floats
    ) -> None:
        """Give a fresh loop the samples again, linearised at the best fit.

        A stretch keeps only the diagonal of each Γ. If Γ is full, the latest `weighting` is used.
        """
        line, block = _start_at(loop, settings, best.theta, best.point), stretch.block
        assert block.weighting is not None and block.factor is not None and block.span is not None
        weighting = (
            weighting[-1:] if weighting.shape[1] > block.weighting.shape[1] else block.weighting
        )
        factor = block.factor if takes_external_factor(settings.forgetting) else np.zeros(1)
        arrays = block.time, block.rows, block.status.copy(), block.breaks
        loop.process(*arrays, weighting, factor, block.span, False, False, False)
        line.held = False

    def conclude(self, loop: Loop) -> None:
        """Tell the loop the outcome. A point is vetted only if its values are within tolerance."""
        line = loop.step.linearisation
        is_known = bool((loop.panel.precision.ratios.array[line.n :] <= 1).all())
        line.vetted = self._found and is_known
        # Each rerun cuts the estimator's memory to the buffer, so a full buffer is enough.
        self.has_footing = self._found and (is_known or self.recent.is_full)
        line.has_rival = bool(self.rival)
        line.wait = self._wait_share * max(self._searched, _LEAST_SAMPLES)
        loop.judge_again()


def _start_at(loop: Loop, settings: Settings, theta: Floats, point: Floats) -> Linearisation:
    """Hold a fresh loop's linearisation at a fit, and start there unless the user has a prior."""
    line, recursion = loop.step.linearisation, loop.step.recursion
    line.point.array[:] = line.anchor.array[:] = point
    line.multipliers.array[:-1], line.held = theta, True
    if settings.estimator.initial_covariance is not None:
        theta = recursion.copy_theta()[: line.n]
    recursion.load(recursion.copy_square_root(), np.append(theta, point), 0, True, recursion.scales)
    return line
