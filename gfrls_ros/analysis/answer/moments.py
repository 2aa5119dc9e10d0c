"""The sums over each block of a log, from which every later fit is made.

The columns are those of the pilot's orthonormal basis, and y is replaced by the pilot's residual.
So the sums lose no precision to an offset or to nearly equal columns.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.analysis.answer.passes import Passes, Piece
from gfrls_ros.analysis.answer.pilot import Pilot
from gfrls_ros.conditioning.compiled import LowPass
from gfrls_ros.samples import Floats

# The terms that a challenger adds, after y itself. The bend is the prediction's second derivative,
# the echo is its slow past, and the saturation its signed square. From SHAPES on come x·|x|, and
# then sign(x), of each column x.
MEASURED, CONSTANT, MEASURED_SLOPE, PREDICTED_SLOPE, BEND, ECHO, SATURATION, SHAPES = range(8)
# Blocks are made as short as these allow, so that brief trouble can be left out.
_LEAST_BLOCKS, _MOST_BLOCKS, _MOST_NUMBERS = 64, 512, 1 << 17
_BLOCK_CORRELATIONS = 3
# The challenger's cutoff is half of the model's. Without one, it is this share of the sample rate.
_UNFILTERED_CUTOFF = 0.05
# In correlation lengths: how far a slope reaches to each side, and how old an instrument is.
_SLOPE_REACH, _INSTRUMENT_AGE = 0.25, 1.5
_LEAST_WIDE_REACH = 3  # samples, where a nearer neighbour's noise would swamp what it shows


@dataclass
class Moments:
    """Sums over the samples. Each array has the blocks along its first axis.

    u are the N columns, e is the residual, and z are the challengers' terms.
    """

    gram: Floats  # [u e]ᵀ[u e]
    smooth: Floats  # the same, behind a second low-pass
    delayed: Floats  # (earlier u)ᵀ[u e]
    terms: Floats  # zᵀ[u e]
    term_powers: Floats  # each zᵀz
    measured: Floats  # (p, 3) for each row: y², y times the constant, and the constant²
    sizes: Floats  # (3,) the first row's y before the low-pass: Σy, Σ|y| and Σy²
    counts: Floats  # (2,) samples, and rows

    def __getitem__(self, which: Any) -> Moments:
        return Moments(*(each[which] for each in vars(self).values()))

    def mixed(self, weights: Floats) -> Moments:
        """Sums of the blocks, one for each row of `weights`."""
        return Moments(*(np.tensordot(weights, each, 1) for each in vars(self).values()))


@dataclass(frozen=True)
class Blocks:
    """A recording's blocks, with the pilot that they were taken about."""

    passes: Passes
    pilot: Pilot
    moments: Moments
    times: Floats  # (B, 2) each block's first and last second

    def __len__(self) -> int:
        return len(self.times)

    @property
    def centre(self) -> Floats:
        """The estimate at which the residuals were taken, with the non-linear parameters last."""
        return np.append(self.pilot.theta, self.pilot.point)


def smoother_cutoff(passes: Passes) -> float:
    """The cutoff of the second low-pass, in Hz."""
    return passes.settings.model.lowpass_hz / 2 or _UNFILTERED_CUTOFF / (passes.spool.period or 1)


def take_blocks(passes: Passes, pilot: Pilot) -> Blocks:
    """Cut the samples into blocks, and sum each, in one pass.

    Half of a block's length is set by time and half by how much its samples tell. So a short
    manoeuvre in a long, calm log is spread over many blocks.
    """
    size, rows, n = len(pilot.basis), passes.spool.rows, len(pilot.theta)
    shapes = 0 if passes.is_instrumented else 2 * n  # shapes of φ would bring the feedback back
    least_length = max(passes.correlation, 2)
    affordable = _MOST_NUMBERS // (size + 1) ** 2
    worthwhile = pilot.samples / (_BLOCK_CORRELATIONS * least_length)
    count = max(int(min(affordable, worthwhile, _MOST_BLOCKS)), _LEAST_BLOCKS)
    layout: list[tuple[int, ...]] = [
        (size + 1, size + 1),
        (size + 1, size + 1),
        (size, size + 1),
        (SHAPES + shapes, size + 1),
    ]
    layout += [(SHAPES + shapes,), (rows, 3), (3,), (2,)]
    sums = Moments(*(np.zeros((count, *shape)) for shape in layout))
    times, place = np.tile([np.inf, -np.inf], (count, 1)), 0.0
    scales = np.sqrt(pilot.sums.diagonal(0, 1, 2)[:, :n].max(axis=0) / pilot.samples).clip(1e-150)

    def shaped(regressors: Floats) -> Floats:
        scaled = regressors / scales
        return np.concatenate((scaled * abs(scaled), np.sign(scaled)), axis=2)

    smoother = LowPass(smoother_cutoff(passes), rows * (size + 1), False)
    columns = _Columns(passes, pilot)
    for piece in passes.pieces(pilot.point, pilot.theta, shaped if shapes else None):
        wide = piece.whitened(columns.of(piece))
        if passes.settings.estimator.learn_weighting:
            wide *= np.sqrt(pilot.weights)[:, None]
        own = np.ascontiguousarray(wide[..., : size + 1])
        smooth = smoother.run(own.reshape(len(own), -1), piece.spans).reshape(own.shape)
        leverages = np.einsum("kpi,kpi->k", own[..., :-1], own[..., :-1])
        lengths = (leverages / size + piece.counts / pilot.samples) * count / 2
        places = place + np.cumsum(np.nan_to_num(lengths).clip(0, 1 / least_length))
        indices = np.append(place, places[:-1]).astype(int).clip(max=count - 1)
        place, firsts = places[-1], np.flatnonzero(np.diff(indices, prepend=-1))
        _add_products(sums, indices, firsts, wide, smooth)
        _add_sums(
            sums[slice(indices[0], indices[-1] + 1)], firsts, piece, wide[..., 2 * size + 1 :]
        )
        for side, extreme, never in ((0, np.minimum, np.inf), (1, np.maximum, -np.inf)):
            found = extreme.reduceat(np.where(piece.counts, piece.seconds, never), firsts)
            times[indices[firsts], side] = extreme(times[indices[firsts], side], found)
    filled = sums.counts[:, 0] > 0
    return Blocks(passes, pilot, sums[filled], times[filled])


class _Columns:
    """Makes u, e, the earlier u, and z, for each row of each sample."""

    def __init__(self, passes: Passes, pilot: Pilot) -> None:
        self._pilot, correlation, period = pilot, passes.correlation, passes.spool.period or 1
        self._reach = max(round(_SLOPE_REACH * correlation), 1)
        self._wide_reach = max(self._reach, _LEAST_WIDE_REACH)
        self._age = max(round(_INSTRUMENT_AGE * correlation), _LEAST_WIDE_REACH)
        # The echo's time lies midway between the shortest and the longest that the log can show.
        echo_time = period * math.sqrt(correlation * pilot.samples)
        self._echo = LowPass(1 / (2 * echo_time), passes.spool.rows, False)
        self._mean = pilot.sums[:, -2, -1] / pilot.sums[:, -1, -1].clip(1e-300)
        self._size = np.sqrt(pilot.sums[:, -2, -2] / pilot.sums[:, -1, -1]).clip(1e-150)

    def of(self, piece: Piece) -> Floats:
        pilot, age, cells = self._pilot, self._age, piece.cells
        (count, rows, width), size, n = cells.shape, len(pilot.basis), len(pilot.theta)
        columns, measured, constant = cells[..., :size], cells[..., size], cells[..., size + 1]
        wide, counts = np.zeros((count, rows, size + width + SHAPES - 1)), piece.row_weights != 0
        terms = wide[..., 2 * size + 1 :]
        predicted = (columns[..., :n].reshape(-1, n) @ pilot.theta).reshape(count, rows)
        wide[..., size] = measured - predicted
        if pilot.first_stage is not None and piece.instruments is not None:
            columns = (piece.instruments @ pilot.first_stage).swapaxes(0, 1)
            predicted = columns[..., :n] @ pilot.theta
        wide[..., :size] = (columns.reshape(-1, size) @ pilot.basis).reshape(count, rows, size)
        wide[age:, :, size + 1 : 2 * size + 1] = wide[:-age, :, :size] * counts[:-age, :, None]
        terms[..., MEASURED], terms[..., CONSTANT] = measured, constant
        terms[..., SHAPES:] = cells[..., size + 2 :]
        terms[..., SATURATION] = predicted * abs(predicted / np.nan_to_num(self._size, nan=1))
        terms[..., ECHO] = self._echo.run((predicted - self._mean * constant) * counts, piece.spans)
        clock = np.cumsum(piece.spans)
        for term, values, reach in (
            (MEASURED_SLOPE, measured, self._wide_reach),
            (PREDICTED_SLOPE, predicted, self._reach),
            (BEND, predicted, self._wide_reach),
        ):
            before, middle, after = slice(-2 * reach), slice(reach, -reach), slice(2 * reach, None)
            spans = (clock[after] - clock[before])[:, None]
            if term == BEND:
                changes = values[after] + values[before] - 2 * values[middle]
            else:
                changes = (values[after] - values[before]) / spans
            # A neighbour serves only if it counts too, and is no further away than it should be.
            is_near = (piece.seconds[after] - piece.seconds[before])[:, None] < 2 * spans
            terms[middle, :, term] = changes * (is_near & counts[after] & counts[before])
        return wide


def _add_products(sums: Moments, indices: Any, firsts: Any, wide: Floats, smooth: Floats) -> None:
    width = smooth.shape[2]
    for start, end in itertools.pairwise([*firsts.tolist(), len(wide)]):
        index, rows = indices[start], wide[start:end].reshape(-1, wide.shape[2])
        products, smoothed = rows.T @ rows[:, :width], smooth[start:end].reshape(-1, width)
        sums.gram[index] += products[:width]
        sums.delayed[index] += products[width : 2 * width - 1]
        sums.terms[index] += products[2 * width - 1 :]
        sums.smooth[index] += smoothed.T @ smoothed


def _add_sums(sums: Moments, firsts: Any, piece: Piece, terms: Floats) -> None:
    measured, constant = terms[..., MEASURED], terms[..., CONSTANT]
    raw = np.where(piece.counts, piece.raw[:, 0], 0)
    sums.term_powers += np.add.reduceat(np.square(terms), firsts).sum(axis=1)
    for total, parts in (
        (sums.measured, (measured * measured, measured * constant, constant * constant)),
        (sums.sizes, (raw, abs(raw), raw * raw)),
        (sums.counts, (piece.counts * 1.0, (piece.row_weights != 0).sum(axis=1))),
    ):
        for place, part in enumerate(parts):
            total[..., place] += np.add.reduceat(part, firsts)
