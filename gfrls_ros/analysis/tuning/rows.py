"""The rows that the estimator sees, built once and then run under many settings."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.core.estimator import Estimator
from gfrls_ros.core.forgetting import Forgetting
from gfrls_ros.logs import SourceError
from gfrls_ros.pipeline import Estimates, Pipeline
from gfrls_ros.replay.rows import Rows, conditioned_rows
from gfrls_ros.samples import Break, Floats, SampleBlock
from gfrls_ros.settings import Settings

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class TuningRows(Rows):
    """The conditioned rows of a whole log, with everything needed to run the estimator."""

    settings: Settings
    weighting: Floats  # (p, p), or (K, p, p) where samples bring their own
    intervals: Floats  # (K,) seconds since the previous sample, as `memory_seconds` counts them
    laps: tuple[int, ...]  # the rows at which the estimator starts afresh, followed by K

    @cached_property
    def period(self) -> float:
        """The usual seconds between samples."""
        positive = self.intervals[self.intervals > 0]
        return float(np.median(positive)) if positive.size else 1.0

    @property
    def seconds(self) -> Floats:
        """(K,) the seconds since the first sample, counting on across restarts."""
        return np.cumsum(self.intervals)

    @cached_property
    def whitened(self) -> tuple[Floats, Floats]:
        """The regressors and the measurements in units of the weighting."""
        inverse_root = np.linalg.inv(np.linalg.cholesky(self.weighting))
        measurements = inverse_root @ self.measurements[..., None]
        return inverse_root @ self.regressors, measurements[..., 0]

    @cached_property
    def column_power(self) -> Floats:
        """(n,) the information that a sample brings on each parameter."""
        power = np.square(self.whitened[0]).sum(axis=1).mean(axis=0)
        return np.clip(np.where(power > 0, power, 1.0), 1e-60, 1e60)

    def estimate(self, forgetting: Forgetting) -> Floats:
        """(K, n) θ after each sample, from the estimator alone."""
        start, parts = self.settings.estimator, []
        for lap in itertools.starmap(slice, itertools.pairwise(self.laps)):
            estimator = Estimator(
                self.regressors.shape[2],
                forgetting,
                initial_theta=start.initial_theta,
                initial_covariance=start.initial_covariance,
            )
            weighting = self.weighting[lap] if self.weighting.ndim == 3 else self.weighting
            history = estimator.run(
                self.regressors[lap], self.measurements[lap], weighting, dt=self.intervals[lap]
            )
            parts.append(history.theta)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def run_pipeline(pipeline: Pipeline, blocks: Sequence[SampleBlock]) -> Estimates:
    """Run all the samples, as the node would."""
    return Estimates.join([pipeline.process_whole(block) for block in blocks])


def without_forgetting(settings: Settings) -> Settings:
    """The settings with every `forgetting.*` value at its default, apart from the ceiling."""
    own = [name for name in settings if name.startswith("forgetting.")]
    return settings.replace({name: None for name in own if name != "forgetting.max_covariance"})


def build_rows(settings: Settings, blocks: Sequence[SampleBlock]) -> TuningRows:
    """Condition the samples of a whole log."""
    size = len(settings.model.parameters)
    if len({block.rows.shape[1] for block in blocks}) > 1:
        raise SourceError(
            "The number of measurement rows changes within the log, so its samples cannot be "
            "compared. Tune a part in which it does not, with --start and --end."
        )
    # The outlier gate needs an estimate that follows changes, whatever forgetting the user set.
    reference = without_forgetting(settings).replace(
        {"forgetting.factor": 1 - 1 / max(200, 20 * size), "forgetting.rule": "fortescue"}
        | {"forgetting.min_factor": 1 - 1 / (10 * size)}
    )
    pipeline = Pipeline(reference, hold_nonlinear=True)
    pipeline.keep_regressors = True
    estimates = run_pipeline(pipeline, blocks) if blocks else None
    if estimates is None or not estimates.used.any():
        dropped = ", ".join(f"{count} {key}" for key, count in pipeline.report().dropped.items())
        raise SourceError(
            f"No usable sample (dropped: {dropped or 'none'}). 'gfrls replay' explains why."
        )
    rows = conditioned_rows(estimates, size)
    entries = rows.entries
    jumps = np.flatnonzero(np.concatenate([block.breaks for block in blocks]) & Break.JUMP_BACK)
    restarts = np.searchsorted(entries, jumps).tolist() if settings.timing.reset_on_jump else []
    return TuningRows(
        entries,
        rows.time,
        rows.regressors,
        rows.measurements,
        settings,
        _weighting(settings, blocks, entries),
        _intervals(estimates, jumps, settings.timing.reset_on_jump),
        tuple(sorted({0, *restarts, len(entries)})),
    )


def _intervals(estimates: Estimates, jumps: Indices, restarts: bool) -> Floats:
    parts, used = [], estimates.used
    for start, end in itertools.pairwise([0, *jumps.tolist(), len(estimates)]):
        times = np.maximum.accumulate(estimates.time[start:end][used[start:end]])
        origin = times[:1] if restarts or start == 0 else estimates.time[start : start + 1]
        parts.append(np.maximum(np.diff(times, prepend=origin), 0) * 1e-9)
    return np.concatenate(parts)


def _weighting(settings: Settings, blocks: Sequence[SampleBlock], entries: Indices) -> Floats:
    rows = settings.compiled.rows if settings.beyond_theorems else blocks[0].rows.shape[1]

    def square(flat: Floats) -> Floats:
        if flat.shape[1] == rows * rows:
            return flat.reshape(-1, rows, rows)
        if flat.shape[1] in (1, rows):
            return flat[:, :, None] * np.eye(rows)
        return np.full((len(flat), rows, rows), np.nan)  # the pipeline has dropped these

    fixed = square(np.array(settings.estimator.weighting, ndmin=2))
    if all(block.weighting is None for block in blocks):
        return fixed[0]
    each = [
        np.broadcast_to(
            fixed if block.weighting is None else square(block.weighting), (len(block), rows, rows)
        )
        for block in blocks
    ]
    return np.concatenate(each)[entries]
