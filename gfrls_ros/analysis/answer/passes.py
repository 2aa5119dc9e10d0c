"""One pass over a log: its rows at given non-linear values, after the low-pass."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gfrls_ros.analysis.answer.spikes import Mask
from gfrls_ros.analysis.answer.spool import Chunk, Spool
from gfrls_ros.conditioning.compiled import InstrumentsPast, LowPass
from gfrls_ros.samples import MAX_MAGNITUDE, Break, Floats
from gfrls_ros.signals.compiled import LateProgram

Span = tuple[float, float]  # from and to, in seconds, both included
WHOLE_LOG = ((-math.inf, math.inf),)
_NOISE_BANDWIDTH = 1.11  # of the low-pass, over its cutoff


@dataclass(frozen=True)
class Piece:
    """K consecutive samples after the low-pass."""

    cells: Floats  # (K, p, ·): the columns, y, a constant, and then any further terms
    raw: Floats  # (K, p) y before the low-pass
    counts: Mask
    seconds: Floats
    spans: Floats
    whitening: Floats  # as in a Chunk, and 0 where the sample does not count
    instruments: Floats | None  # (K, ·) the terms of the first stage

    def whitened(self, cells: Floats) -> Floats:
        """Weight (K, p, ·) cells, which leaves zeros where a sample does not count."""
        if self.whitening.ndim == 2:
            return np.asarray(cells * self.whitening[..., None])
        return self.whitening @ cells

    @property
    def row_weights(self) -> Floats:
        """(K, p) the diagonal of the whitening."""
        return self.whitening if self.whitening.ndim == 2 else self.whitening.diagonal(0, 1, 2)


class Passes:
    """Runs passes over some spans of a log. `tick` is called after each chunk.

    correlation: how many neighbouring samples the low-pass and the centring make alike.
    """

    def __init__(self, spool: Spool, spans: Sequence[Span], tick: Callable[[], None]) -> None:
        self.spool, self.settings, self.spans = spool, spool.settings, spans
        self._tick, self._model = tick, self.settings.compiled
        share = 2 * _NOISE_BANDWIDTH * self.settings.model.lowpass_hz * spool.period
        self.correlation = max(1 / (share or 1), 1 + self._model.order)
        self.is_instrumented = bool(self._model.instruments) and any(
            np.isfinite(instruments[chunk.counts]).all(axis=1).any()
            for chunk, _, instruments in self._rows(self.start)
        )

    @property
    def start(self) -> Floats:
        """The user's starting values of the non-linear parameters."""
        return np.array([each.start for each in self._model.nonlinear.values()])

    def pieces(
        self,
        point: Floats,
        theta: Floats | None = None,
        further: Callable[[Floats], Floats] | None = None,
    ) -> Iterator[Piece]:
        """Yield the samples at `point`. With θ, each non-linear parameter gets a column too.

        `further` makes more terms of φ, which then pass the same low-pass.
        """
        cutoff, fades = self.settings.model.lowpass_hz, self._model.order > 0
        count, lowpass = len(self._model.instruments), None
        instruments_lowpass, past = LowPass(cutoff, count + 1, fades), InstrumentsPast(count)
        origin = None
        for chunk, rows, instruments in self._rows(point):
            regressors, measured = rows[:, 0, :, :-1], rows[:, 0, :, -1:]
            columns = [regressors, measured, np.ones_like(measured)]
            if theta is not None and len(point):
                columns.insert(1, (rows[:, 1:] @ np.append(theta, -1)).swapaxes(1, 2))
            cells = np.concatenate(columns + ([further(regressors)] if further else []), axis=2)
            flat, counts = cells.reshape(len(cells), -1), chunk.counts & self._within(chunk.seconds)
            spans = np.where(chunk.spans > 0, chunk.spans, self.spool.period or 1)
            steps = np.where(chunk.breaks & Break.GAP, -spans, spans) * chunk.filters.astype(float)
            lowpass = lowpass or LowPass(cutoff, flat.shape[1], fades)
            cells, terms = lowpass.run(flat, steps).reshape(cells.shape), None
            counts &= cells[:, 0, sum(each.shape[2] for each in columns) - 1] != 0
            if self.is_instrumented:
                counts &= (known := (abs(instruments) < MAX_MAGNITUDE).all(axis=1))
                origin = instruments[known.argmax()] if origin is None and known.any() else origin
                values = np.c_[instruments - (0 if origin is None else origin), np.ones(len(flat))]
                values = instruments_lowpass.run(values, steps)
                terms = np.c_[past.run(values[:, :-1].copy()), values[:, -1]]
            whitening = (chunk.whitening.T * counts).T
            self._tick()
            yield Piece(cells, measured[..., 0], counts, chunk.seconds, spans, whitening, terms)

    def _rows(self, point: Floats) -> Iterator[tuple[Chunk, Floats, Floats]]:
        """Each chunk, its (K, 1 + m, p, n + 1) rows and their derivatives, and its instruments."""
        plan = self._model.plan
        program = LateProgram(plan.late, plan.interpolates) if plan and plan.late else None
        shape = len(point) + 1, self._model.rows, len(self._model.parameters) + 1
        for chunk in self.spool:
            if program is None:
                yield chunk, chunk.rows[:, None], np.empty(0)
                continue
            results = program.resume_rows(np.ascontiguousarray(chunk.rows[:, 0]), point.copy())
            size = math.prod(shape)
            yield chunk, results[:, :size].reshape(-1, *shape), results[:, size:]

    def _within(self, seconds: Floats) -> Mask:
        starts, ends = np.transpose(self.spans)
        latest = np.searchsorted(starts, seconds, "right") - 1
        return np.asarray((latest >= 0) & (seconds <= ends[latest]))
