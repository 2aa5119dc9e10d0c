"""Choose what the answer rests on: the whole log, the stretches that agree, or its end."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gfrls_ros.analysis.answer import parts
from gfrls_ros.analysis.answer.jackknife import SMOOTHER, Jackknife
from gfrls_ros.analysis.answer.judging import SIGMAS, Judgement, is_telling, judge
from gfrls_ros.analysis.answer.moments import take_blocks
from gfrls_ros.analysis.answer.passes import WHOLE_LOG, Passes, Span
from gfrls_ros.analysis.answer.pilot import LogSearch, fit_pilot
from gfrls_ros.analysis.answer.spikes import Mask
from gfrls_ros.analysis.answer.spool import Spool
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.samples import Floats

_NARROWER = 0.5  # a part must narrow the intervals to this share


@dataclass(frozen=True)
class LiveEnd:
    """The live estimate at the last sample. Each array has the parameters, then the outputs."""

    values: Floats
    stds: Floats
    trusted: Mask
    doubts: Doubt
    remembers_from: float  # the time of the oldest samples that still count in it
    jumps: Sequence[tuple[float, int]]  # when `estimator.restart_on` acted, and for which parameter


@dataclass(frozen=True)
class Step:
    """A change of one parameter."""

    time: float
    index: int
    before: float
    after: float


@dataclass(frozen=True)
class Conclusion:
    """The answer in numbers. `spans` are the times that it rests on."""

    basis: str
    judgement: Judgement
    spans: list[Span]
    whole: Judgement  # of all the samples
    steps: Sequence[Step] = ()


class Examination:
    """Fits a log and its parts. `tick` is called now and then, for a progress bar."""

    def __init__(self, spool: Spool, live: LiveEnd, tick: Callable[[], None]) -> None:
        self._spool, self._live, self._tick = spool, live, tick
        settings = spool.settings
        self._n, self._size = len(settings.model.parameters), len(settings.names)

    def conclude(self) -> Conclusion | None:
        """Return the answer, or None if the samples cannot be fitted at all."""
        if (whole := self._fit(WHOLE_LOG)) is None:
            return None
        blocks = whole.fit.blocks
        candidates = (Jackknife(blocks, kept) for kept in parts.agreeing_blocks(blocks))
        calm = [each for each in candidates if is_telling(each)]
        part = next((each for each in calm if self._does_better(each, whole)), None)
        fits = self._before_and_after(whole, part, calm)
        if fits and (found := self._after_change(whole, fits)):
            return found
        own = part and self._fit(spans := parts.spans_of(blocks, part.kept))
        if own and own.trusted.any():
            return Conclusion("stretches", own, spans, whole)
        spans = parts.spans_of(blocks, whole.fit.kept)
        return Conclusion("whole_log", self._confirmed(whole), spans, whole)

    def _fit(self, spans: Sequence[Span]) -> Judgement | None:
        passes = Passes(self._spool, spans, self._tick)
        rival = None
        if len(passes.start):
            hint = self._live.values[self._n : self._size]
            pilot, rival = LogSearch(passes).run([hint] * bool(np.isfinite(hint).all()))
            pilot = dataclasses.replace(
                fit_pilot(passes, pilot.point, pilot.theta), theta=pilot.theta
            )
        else:
            pilot = fit_pilot(passes, passes.start)
        if pilot.cost == math.inf or not len(blocks := take_blocks(passes, pilot)):
            return None
        other = np.append(rival.theta, rival.point) if rival else None
        return self._judge(Jackknife(blocks, np.arange(len(blocks))), other)

    def _judge(
        self, fit: Jackknife, rival: Floats | None = None, known: Floats | None = None
    ) -> Judgement:
        return judge(fit, rival, self._live.doubts & Doubt.WRONG_SCALE, known)

    def _confirmed(self, whole: Judgement) -> Judgement:
        """Use the live interval for a value that one manoeuvre tells, if nothing speaks against it.

        The rest of the log cannot check such a value, and the live checks go sample by sample.
        """
        live, fit, size = self._live, whole.fit, self._size
        is_same = abs(live.values - whole.values) < live.stds
        is_steady = abs(fit.variants.shifts[SMOOTHER, 0]) < (
            thresholds.CHALLENGE_SHARE * whole.tolerances[:size]
        )
        served = (is_same & live.trusted & ~whole.trusted)[:size] & is_steady & fit.is_concentrated
        known = np.where(served, live.stds[:size], np.inf)
        return self._judge(fit, whole.rival, known) if served.any() else whole

    def _does_better(self, fit: Jackknife, whole: Judgement) -> bool:
        """Whether the whole log fails, and these blocks of it do much better.

        Leaving blocks out is harmful otherwise: in a step test it drops all that tells anything.
        """
        part, size = self._judge(fit), self._size
        shares = fit.misfit, whole.fit.misfit
        is_alike = fit.vagueness < parts.ALIKE * whole.fit.vagueness
        if not (shares[1] > thresholds.EXPLAINS_SHARE or is_alike[part.trusted[:size]].all()):
            return False
        moves = abs(part.values - whole.values)
        gains = moves > part.tolerances + SIGMAS * whole.stds
        if parts.CALMER * shares[0] < shares[1]:
            gains |= (moves > thresholds.CHALLENGE_SHARE * part.tolerances) | ~whole.trusted
        ratios = np.nan_to_num(part.stds / whole.stds, nan=1)[:size]
        return bool((gains & part.trusted).any() and np.median(ratios) < _NARROWER)

    def _before_and_after(
        self, whole: Judgement, part: Jackknife | None, calm: Sequence[Jackknife]
    ) -> list[Jackknife]:
        """The fits between the machine's changes, in order. Without a change there are none."""
        if self._live.jumps:
            return self._cut_by_live(whole)
        usual = part or next(iter(calm), None)
        if part and parts.is_passing(part):
            return []
        fits = parts.segments(whole)
        if usual and usual.kept[-1] >= fits[-1].kept[0] and not parts.is_passing(usual):
            # The change lies within the first block that disagrees.
            rest = np.arange(usual.kept[-1] + 2, len(usual.blocks))
            after = self._fit(parts.spans_of(usual.blocks, rest)) if len(rest) else None
            if after and is_telling(after.fit) and after.fit.noise < parts.CALMER * usual.noise:
                is_sure = after.trusted[: self._size] | (usual is part)
                if (_has_left(after, usual) & is_sure).any():
                    return [usual, after.fit]
        return fits if len(fits) > 1 else self._cut_by_live(whole)

    def _cut_by_live(self, whole: Judgement) -> list[Jackknife]:
        """Cut where the live estimate began, if it saw what is too late or too fast for blocks."""
        live, size = self._live, self._size
        apart = abs(live.values - whole.values) > whole.tolerances + SIGMAS * live.stds
        if not (live.jumps or (apart & live.trusted)[:size].any()):
            return []
        *_, start, cut = -math.inf, *([time for time, _ in live.jumps] or [live.remembers_from])
        before, after = (self._fit([span]) for span in ((start, cut), (cut, math.inf)))
        if not (before and after):
            return []
        is_plain = parts.CALMER * after.fit.noise < whole.fit.noise and is_telling(after.fit)
        has_changed = (parts.changed(before.fit, after.fit, whole) > 1) | (
            is_plain & _has_left(after, before.fit)
        )
        return [before.fit, after.fit] * bool(live.jumps or has_changed.any())

    def _after_change(self, whole: Judgement, fits: Sequence[Jackknife]) -> Conclusion | None:
        """Answer from the time after the last change, with the live values if they followed it."""
        spans = parts.spans_of(fits[-1].blocks, fits[-1].kept)
        if (last := self._fit(spans)) is None:
            return None
        steps = []
        for before, after in itertools.pairwise(fits):
            clarity, time = (
                parts.changed(before, after, whole),
                after.blocks.times[after.kept[0], 0],
            )
            if after is fits[-1] and not (clarity > 1).any():
                clarity = np.where(_has_left(last, before), math.inf, 0)
            clarity[[index for _, index in self._live.jumps[-1:]]] = math.inf
            for i in np.argsort(-clarity)[: np.count_nonzero(clarity > 1)].tolist():
                steps.append(Step(float(time), i, before.theta[i], after.theta[i]))
        live, width = self._live, SIGMAS * last.stds
        distance = abs(live.values - last.values)
        is_close = distance + width <= last.tolerances
        is_confirmed = live.trusted & (distance <= last.tolerances + width)
        if (
            not (is_close | is_confirmed)[last.trusted].all()
            or not (last.trusted | is_confirmed).any()
        ):
            return Conclusion("stretches", last, spans, whole, steps)
        only_uncertain = np.array([not each & ~Doubt.UNCERTAIN for each in last.doubts])
        trusted = last.trusted | (is_confirmed & only_uncertain)
        followed = dataclasses.replace(
            last,
            values=live.values,
            stds=np.where(live.trusted, live.stds, np.hypot(last.stds, distance / SIGMAS)),
            trusted=trusted,
            doubts=[
                Doubt(0) if ok else each for each, ok in zip(last.doubts, trusted, strict=True)
            ],
            against_model=last.against_model & (~Doubt(0) if live.doubts else ~Doubt.UNCERTAIN),
        )
        return Conclusion("end", followed, spans, whole, steps)


def _has_left(after: Judgement, before: Jackknife) -> Mask:
    """Which parameters differ from an earlier fit by more than their tolerance and interval."""
    allowed = (after.tolerances + SIGMAS * after.stds)[: len(before.theta)]
    return np.asarray(abs(after.fit.theta - before.theta) > allowed)
