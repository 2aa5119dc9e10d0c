"""The pipeline: it owns the stages, and changes their settings between two samples."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gfrls_ros import codes
from gfrls_ros.core import batches
from gfrls_ros.core.estimator import Estimator, takes_external_factor
from gfrls_ros.core.options import SettingError
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.diagnostics.restarts import Cause, Restart
from gfrls_ros.pipeline import saved_state
from gfrls_ros.pipeline.compiled import Ledger, Loop
from gfrls_ros.pipeline.estimates import Estimates
from gfrls_ros.pipeline.reading import make_report
from gfrls_ros.pipeline.searcher import Searcher, Stages
from gfrls_ros.pipeline.sources import Sources
from gfrls_ros.pipeline.stages import (
    LOOSER,
    configure_loop,
    forgetting_of,
    fresh_loop,
    make_estimator,
    make_loop,
    taking_over,
)
from gfrls_ros.samples import Break, Floats, SampleBlock, Status
from gfrls_ros.settings import Settings
from gfrls_ros.signals.compiled import Laps, ReadyMade
from gfrls_ros.signals.source import MessageSampler
from gfrls_ros.spelling import listed

_NO_FACTOR = _USUAL_SPAN = np.zeros(1)
_ASKED_BY_THE_LOOP = {
    codes.RESTART_PARAMETER_JUMP: Cause.PARAMETER_JUMP,
    codes.RESTART_LEFT_PRIOR: Cause.LEFT_PRIOR,
    codes.RESTART_INSTRUMENTS: Cause.INSTRUMENTS,
    codes.RESTART_LASTING_CHANGE: Cause.LASTING_CHANGE,
}


class Pipeline:
    """Runs samples through the conditioning, the estimator and the guarantees.

    The pipeline reads no clock, and how the input is cut into blocks changes no result.

    sources: turn messages into samples.
    keep_factors, keep_error_covariance, keep_regressors: set one to get that array in the results.
    hold_nonlinear: always make the rows at the non-linear parameters' starting values.
    on_restart: a function to call with each `Restart`.
    """

    _estimator: Estimator
    _ledger: Ledger
    _loop: Loop
    _loosened: Floats | None  # P₀, once the estimate has left the model's own
    _searcher: Searcher | None

    def __init__(
        self, settings: Settings | Mapping[str, Any], *, hold_nonlinear: bool = False
    ) -> None:
        self._settings = settings = (
            settings if isinstance(settings, Settings) else Settings(settings)
        )
        settings.require_model()
        self._holds_nonlinear, self._has_late_rows = hold_nonlinear, bool(settings.beyond_theorems)
        self._n = len(settings.model.parameters)
        self.keep_factors = self.keep_error_covariance = self.keep_regressors = False
        self.restarts = 0  # counts only the restarts after a jump back in time
        self.on_restart: Callable[[Restart], object] | None = None
        self._history: tuple[int, Restart | None] = 0, None  # all restarts: count and latest
        self._restart(None)

    @property
    def settings(self) -> Settings:
        """The settings in effect."""
        return self._settings

    @property
    def sampler(self) -> MessageSampler | None:
        """Takes the messages that the model's equations read. None if there are no equations."""
        return self.sources.sampler

    @property
    def ready_made(self) -> ReadyMade:
        """Takes φ and y as they come on topics, and Γ and λ."""
        return self.sources.ready_made

    @property
    def theta(self) -> Floats:
        """The estimate of `model.parameters`. The `report` has the non-linear ones too."""
        return self._estimator.theta[: self._n]

    @property
    def covariance(self) -> Floats:
        """The covariance P of `model.parameters`."""
        return self._estimator.covariance[: self._n, : self._n]

    @property
    def error_covariance(self) -> Floats:
        """The covariance of the estimate's error, whose diagonal gives the standard deviations."""
        return self.whole_error_covariance[: self._n, : self._n]

    @property
    def whole_error_covariance(self) -> Floats:
        """As `error_covariance`, with the non-linear parameters after the others."""
        return self._loop.panel.deviations.covariance()

    @property
    def trusted(self) -> bool:
        """The trusted flag at the last sample. The caller must check that it is not stale."""
        return self._loop.trusted

    @property
    def timeout(self) -> float:
        """The seconds without a usable sample after which the estimate is stale."""
        return self._loop.patience

    def process(self, block: SampleBlock) -> Estimates:
        """Take samples from any source. The results' `whole` has the non-linear parameters too."""
        return self.process_whole(block).narrowed(self._n)

    def process_whole(self, block: SampleBlock) -> Estimates:
        """As `process`, but every array has the non-linear parameters after the others."""
        # NumPy's `any` would cost a live node more than the step does.
        jumps = (
            any(block.breaks.tolist()) and np.flatnonzero(block.breaks & Break.JUMP_BACK).tolist()
        )
        if not jumps or not self._settings.timing.reset_on_jump:
            return self._run_loop(block)
        parts: list[Estimates] = []
        for start, end in itertools.pairwise([0, *jumps, len(block)]):
            if parts:
                self.restarts += 1
                self._restart(Cause.TIME_JUMP)
            parts.append(self._run_loop(block.cut(start, end)))
        return Estimates.join(parts)

    def run(
        self,
        regressors: ArrayLike,
        measurements: ArrayLike,
        weighting: ArrayLike | None = None,
        *,
        time: ArrayLike | None = None,
        forgetting_factor: ArrayLike | None = None,
    ) -> Estimates:
        """Take arrays as `Estimator.run` does. `time` is in seconds, by default 1 s per sample.

        A `time` that starts again is a jump back, as in a looped bag.
        """
        if setting := self._settings.beyond_theorems:
            raise ValueError(
                f"{setting} needs the equations' own signals, not φ and y. Push messages to the "
                "sampler, and process its blocks"
            )
        phis, ys = batches.many_samples(self._estimator.n, regressors, measurements)
        count, rows = ys.shape
        if time is None:
            if self._settings.model.lowpass_hz or self._settings["forgetting.memory_seconds"]:
                raise ValueError("model.lowpass_hz and forgetting.memory_seconds need `time`")
            time = self._ledger.time * 1e-9 + np.arange(1, count + 1)
        seconds = np.asarray(time, dtype=float)
        if seconds.shape != (count,) or not (np.abs(seconds) < 4e9).all():
            raise ValueError(f"time must be {count} finite numbers of seconds, one for each sample")
        if forgetting_factor is not None and not self._takes_factor:
            raise ValueError("forgetting_factor needs a method with the external rule")
        weightings = None if weighting is None else batches.weightings(weighting, rows, count)
        factors = batches.factors(forgetting_factor, count)
        times = np.rint(seconds * 1e9).astype(np.int64)
        values = np.ascontiguousarray(np.concatenate((phis, ys[..., None]), axis=2))
        breaks, spans = self._laps.follow(times, values)
        return self.process(
            SampleBlock(
                times, values, np.zeros(count, np.uint8), breaks, weightings, factors, spans
            )
        )

    def receive(
        self,
        name: str,
        stamp: int,
        data: Floats | bytes,
        delivery: tuple[int, int, int | None] | None = None,
    ) -> None:
        """Take a message of `sample`, `regressor`, `measurement`, `weighting` or
        `forgetting_factor`. `delivery` is a `Delivery`. Call `release` for the results."""
        if lost := self.sources.ready_made.push(name, stamp, data, delivery):
            self._loop.miss(Status.LOST, lost)

    def release(self, now: float | None = None) -> list[Estimates]:
        """Process the samples that are ready, or that have waited long enough by `now`.
        `now` is in nanoseconds on the arrival clock. Infinity marks the end of the data."""
        return [self.process(block) for block in self.sources.release(now)]

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change live settings, keeping θ and P. A bad value raises and changes nothing."""
        old, new = self._settings, self._settings.replace(changes)
        if fixed := new.fixed_differences(old):
            raise SettingError(
                f"{fixed[0]} cannot change while running. Deactivate and clean up "
                "the node, set it, and configure again"
            )
        self._follow_settings(old, new)
        self.sources.adapt(old, new)

    def reset(self) -> None:
        """Start again, as a new pipeline with the present settings would."""
        self._restart(Cause.RESET)

    def restart_inputs(self) -> None:
        """Forget waiting messages and histories, and void the certificate, as after downtime."""
        self.sources = Sources(self._settings)
        self._loop.certify(self._settings.declared)
        self.interrupt()
        self._configure_loop()

    def reset_covariance(self) -> None:
        """Set P to P∞ and keep θ."""
        self._loop.conditions.note_reset(self._loop.step.recursion.reset_covariance())
        if self._searcher:
            self._searcher.recent.clear()
        self.interrupt()

    def interrupt(self) -> None:
        """Clear the trusted flag until new samples have earned it again."""
        self._loop.panel.trust.interrupt()
        if self._searcher:
            self._searcher.cancel(self._loop)

    def report(self, idle: float = 0.0) -> Report:
        """The present state, `idle` seconds after the last usable sample."""
        rival, inputs = self._searcher.rival if self._searcher else (), self.sources.report()
        return make_report(
            self._settings, self._loop, self._ledger, inputs, idle, rival, self._history
        )

    def state(self) -> dict[str, Any]:
        """What `save_state` writes, as plain data."""
        return saved_state.capture(self._settings, self._loop)

    def save_state(self, path: str | os.PathLike[str]) -> None:
        """Write the state to a file, whole or not at all. Raises StateError."""
        saved_state.write(path, self.state(), self._settings)

    def load_state(self, path: str | os.PathLike[str]) -> None:
        """Continue from a saved state. A bad file raises StateError and changes nothing."""
        state = saved_state.read(path, self._settings)
        self._restart(Cause.LOADED)
        error_rows = saved_state.restore(state, self._settings, self._loop.step.recursion)
        self._loop = make_loop(self._settings, self._estimator, error_rows, False, True)
        self._loop.count_in(self._ledger)
        self._configure_loop()
        if self._loop.noise and len(state.get("noise", ())) == self._settings.compiled.rows:
            self._loop.noise.resume(state["noise"])
        if self._searcher:
            self._searcher.has_footing = "nonlinear" in state["model"]

    def _run_loop(self, block: SampleBlock) -> Estimates:
        if block.missed:
            self._loop.allow_for(block.missed)
        parts: list[Estimates] = []
        while True:
            weighting, factor = self._side_values(block)
            estimates = self._pass(block, weighting, factor)
            if not (parts or self._loop.wants_restart or self._has_late_rows):
                return estimates
            parts.append(estimates)
            if self._searcher:
                self._searcher.recent.add(block, weighting, factor, estimates)
            if asked := _ASKED_BY_THE_LOOP.get(self._loop.wants_restart):
                self._restart(asked, self._settings.names[self._loop.culprit])
            elif self._loop.wants_search:
                self._search(weighting)
            if len(estimates) == len(block):
                return Estimates.join(parts) if parts[1:] else estimates
            block = block.cut(len(estimates), len(block))

    def _side_values(self, block: SampleBlock) -> tuple[Floats, Floats]:
        weighting, factor = self.sources.side_values(block)
        return (
            self._weighting if weighting is None else weighting,
            factor if self._takes_factor else _NO_FACTOR,
        )

    def _pass(self, block: SampleBlock, weighting: Floats, factor: Floats) -> Estimates:
        """Run the loop, which may stop before the block's end."""
        time, status = block.time, block.status.copy()
        table, roots, errors, regressors = self._loop.process(
            time,
            block.rows,
            status,
            block.breaks,
            weighting,
            factor,
            _USUAL_SPAN if block.span is None else block.span,
            self.keep_factors,
            self.keep_error_covariance,
            self.keep_regressors,
        )
        if len(table) < len(time):
            time, status = time[: len(table)], status[: len(table)]
        return Estimates(self._loop.n, time, status, table, roots, errors, regressors)

    def _search(self, latest_weighting: Floats) -> None:
        """Go on with the search for better non-linear values, and take the loop that it finds."""
        assert self._searcher is not None
        self._searcher.weighting = latest_weighting
        if stages := self._searcher.advance(self._settings, self._loop, self._fresh_stages):
            self._estimator, self._loop = stages
            self._loop.count_in(self._ledger)
            self._follow_settings(self._searcher.settings, self._settings)
            self._announce(Cause.SEARCH, listed(list(self._settings.compiled.nonlinear)))

    def _fresh_stages(self) -> Stages:
        """An estimator and a loop at their start, with the settings of the search under way."""
        assert self._searcher is not None
        settings = self._searcher.settings
        estimator = make_estimator(settings, self._loosened)
        configure_loop(loop := fresh_loop(settings, estimator), settings)
        loop.enabled = True
        return estimator, loop

    def _restart(self, cause: Cause | None, names: str = "") -> None:
        """Start from θ₀ and P₀, and report the cause. A cause of None is the first start.

        A reset and a loaded state keep nothing. The other causes keep the clock, the counts, the
        waiting messages and a loosened prior. A restart that the loop asked for also keeps the
        usual size of a parameter's jump.
        """
        settings, keeps_nothing = self._settings, cause in (None, Cause.RESET, Cause.LOADED)
        shift = self._loop.panel.shift if cause in _ASKED_BY_THE_LOOP.values() else None
        if keeps_nothing:
            self._ledger, self._laps, self._loosened = Ledger(), Laps(), None
        elif cause is Cause.LEFT_PRIOR:
            self._loosened = LOOSER * self._estimator.initial_covariance
        self._estimator = make_estimator(settings, self._loosened)
        self._searcher = Searcher(settings) if settings.compiled.nonlinear else None
        if cause is Cause.LASTING_CHANGE and not settings.model.instruments:
            self._loop = taking_over(settings, self._estimator, self._loop)
        else:
            self._loop = fresh_loop(settings, self._estimator)
        self._loop.count_in(self._ledger)
        self._configure_loop()
        if shift and self._loop.panel.shift:
            self._loop.panel.shift.learn_from(shift)
        if keeps_nothing:
            self.restart_inputs()
        if cause is not None:
            self._announce(cause, names)

    def _announce(self, cause: Cause, names: str) -> None:
        restart = Restart(cause, self._ledger.samples, names)
        self._history = self._history[0] + 1, restart
        if self.on_restart is not None:
            self.on_restart(restart)

    def _follow_settings(self, old: Settings, new: Settings) -> None:
        """Bring stages that have the `old` settings to the `new` ones."""
        if new.forgetting != old.forgetting:
            self._estimator.forgetting = forgetting_of(new)  # the only step that can refuse
        self._settings = new
        if (new.window, new.horizon) != (old.window, old.horizon):
            self._loop.watch(new.window, new.horizon)
        if new.declared != old.declared:
            self._loop.certify(new.declared)
        if not new.estimator.enabled:
            self._loop.panel.trust.interrupt()
        self._configure_loop()

    def _configure_loop(self) -> None:
        self._weighting = np.array(self._settings.estimator.weighting, ndmin=2)
        self._takes_factor = takes_external_factor(self._settings.forgetting)
        self._loop.step.linearisation.held = self._holds_nonlinear
        configure_loop(self._loop, self._settings)
