"""Run samples through the pipeline, and hand the results on in batches of a useful size."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfrls_ros.pipeline import Estimates, Pipeline
from gfrls_ros.pipeline.estimates import derived_outputs
from gfrls_ros.replay.rows import Rows, conditioned_rows
from gfrls_ros.samples import Break, Floats, SampleBlock
from gfrls_ros.settings import Settings

# Each sample may bring two n × n matrices with it.
_MATRIX_ENTRIES = 1 << 20
_MOST_SAMPLES = 4096


@dataclass
class Batch:
    """Consecutive results with the same settings and no jump in time.

    The arrays have the non-linear parameters after the others, as from `Pipeline.process_whole`.
    """

    settings: Settings
    blocks: list[SampleBlock]  # the samples as they came
    estimates: Estimates
    follows_jump: bool  # time jumped back just before
    timeout: float  # seconds without a usable sample that make the estimate stale

    @property
    def restarts(self) -> bool:
        """Whether the estimator started again from θ₀ just before."""
        return self.follows_jump and self.settings.timing.reset_on_jump

    @cached_property
    def used(self) -> Estimates:
        """The samples that updated the estimate."""
        used = self.estimates.used
        return self.estimates if used.all() else self.estimates[used]

    @cached_property
    def rows(self) -> Rows:
        """The used samples as the estimator saw them."""
        return conditioned_rows(self.estimates, len(self.settings.model.parameters))

    @cached_property
    def quantities(self) -> tuple[Floats, Floats]:
        """The values and standard deviations of the parameters, then the outputs, of `used`."""
        used = self.used
        if used.error_covariance is None or not len(used):
            return used.theta, used.std
        values, stds = derived_outputs(self.settings.compiled, used.theta, used.error_covariance)
        return np.hstack((used.theta, values)), np.hstack((used.std, stds))


def quantity_names(settings: Settings) -> tuple[str, ...]:
    """The names that go with `Batch.quantities`."""
    return (*settings.names, *settings.compiled.outputs.names)


def process(pipeline: Pipeline, blocks: Iterable[SampleBlock]) -> Iterator[Batch]:
    """Process each block as it comes. Large ones are cut up, and small ones gathered."""
    settings = pipeline.settings
    pipeline.keep_regressors = True
    pipeline.keep_error_covariance = bool(settings.compiled.outputs.names)
    size = len(settings.names) * len(quantity_names(settings))
    limit = min(max(_MATRIX_ENTRIES // size, 1), _MOST_SAMPLES)
    results: list[Estimates] = []
    taken: list[SampleBlock] = []
    count, rows, follows_jump = 0, 0, False
    for block in (piece for whole in blocks for piece in _pieces(whole, limit)):
        jumps = bool(block.breaks[0] & Break.JUMP_BACK)
        own_rows = block.rows.shape[1]
        if settings.beyond_theorems:  # the block holds signals
            own_rows = settings.compiled.rows
        room = min(limit, _MATRIX_ENTRIES // (max(rows, own_rows) * block.rows.shape[2]))
        if results and (jumps or settings is not pipeline.settings or count + len(block) > room):
            yield Batch(settings, taken, _joined(results, rows), follows_jump, pipeline.timeout)
            results, taken = [], []
        if not results:
            settings, count, rows, follows_jump = pipeline.settings, 0, 0, jumps
        results.append(pipeline.process_whole(block))
        taken.append(block)
        count, rows = count + len(block), max(rows, own_rows)
    if results:
        yield Batch(settings, taken, _joined(results, rows), follows_jump, pipeline.timeout)


def _joined(parts: list[Estimates], rows: int) -> Estimates:
    """Join results. A sample with fewer rows is padded with NaN residuals and measurements."""
    for part in parts:
        assert part.regressors is not None
        if lacking := rows - (own := part.regressors.shape[1]):
            absent, rest = np.full((len(part), lacking), np.nan), part.table[:, :-own]
            part.table = np.hstack((rest, absent, part.measurement, absent))
            zeros = np.zeros((len(part), lacking, part.n))
            part.regressors = np.concatenate((part.regressors, zeros), axis=1)
    return parts[0] if len(parts) == 1 else Estimates.join(parts)


def _pieces(block: SampleBlock, limit: int) -> list[SampleBlock]:
    jumps = np.flatnonzero(block.breaks & Break.JUMP_BACK).tolist() if block.breaks.any() else []
    if not jumps and len(block) <= limit:
        return [block]
    cuts = sorted({*range(0, len(block), limit), *jumps, len(block)})
    return [block.cut(start, end) for start, end in itertools.pairwise(cuts)]
