"""A log's samples before the low-pass, kept in a temporary file to be fitted many times."""

from __future__ import annotations

import pickle
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.analysis.answer.spikes import Mask, bridge_spikes, neighbours
from gfrls_ros.replay.batches import Batch
from gfrls_ros.replay.folder import OutputError
from gfrls_ros.samples import MAX_MAGNITUDE, MUTED, Break, Codes, Floats, Status
from gfrls_ros.settings import Settings

_BYTES_IN_MEMORY = 1 << 21
_CHUNK_SAMPLES, _CHUNK_NUMBERS = 4096, 1 << 17
# A gate that was closed for this many periods of the cutoff has left nothing useful in the filter.
_LONG_CLOSURE = 0.25
_MARKS = (Break.BUNCHED, Break.SLOW)


def _any_of(*statuses: Status) -> Mask:
    return np.isin(np.arange(256), statuses)


# What the estimator made of a sample is no reason to leave it out. The user's gates are.
_COUNTS = _any_of(
    Status.USED,
    Status.SKIPPED_BY_RULE,
    Status.OUTLIER,
    Status.INADMISSIBLE_FORGETTING,
    Status.DISTURBED,
)
_SHUT_OUT = _any_of(Status.GATED, Status.PAUSED)
_BREAKS_OFF = _any_of(Status.GATED, Status.WARMING_UP, Status.STALE_INPUT, Status.GAP)


@dataclass
class Chunk:
    """K consecutive samples. Each array has one entry for each."""

    rows: Floats  # as in a SampleBlock: [φ y], or one row of signals
    whitening: Floats  # (K, p) the inverse root of a diagonal Γ, or (K, p, p) that of a full one
    seconds: Floats
    spans: Floats  # the seconds that each stands for; 0 for the usual period
    status: Codes  # before the pipeline
    fates: Codes  # after it
    breaks: Codes
    filters: Mask  # whether it passes the low-pass
    counts: Mask  # whether it is fitted

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, which: Any) -> Chunk:
        return Chunk(*(each[which] for each in vars(self).values()))

    def widen(self, rows: int, is_full: bool = False) -> None:
        """Pad ready-made samples with empty rows, and write each Γ in full if asked."""
        if is_full and self.whitening.ndim == 2:
            self.whitening = self.whitening[..., None] * np.eye(self.whitening.shape[1])
        if lacking := rows - self.whitening.shape[1]:
            self.rows = np.pad(self.rows, ((0, 0), (0, lacking), (0, 0)))
            sides = [(0, 0)] + [(0, lacking)] * (self.whitening.ndim - 1)
            self.whitening = np.pad(self.whitening, sides)


class Spool:
    """Takes the batches of a pipeline, and after `finish` gives its samples any number of times.

    rows: how many rows a sample has at most. period: the usual seconds between samples.
    marked: the share of the fitted samples that has each of the marks BUNCHED and SLOW.
    spikes: how many samples were left out as spikes.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.rows, self.period, self.spikes = self.settings.compiled.rows, 0.0, 0
        self.marked: dict[Break, float] = {}
        self._marks, self._counted = Counter[Break](), 0
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._waiting: list[Chunk] = []
        self._waiting_count = self._stored = 0
        self._is_broken_off = False

    def __enter__(self) -> Spool:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __iter__(self) -> Iterator[Chunk]:
        self._file.seek(0)
        for _ in range(self._stored):
            chunk = pickle.load(self._file)
            chunk.widen(self.rows)
            yield chunk

    def add(self, batch: Batch, seconds: Floats) -> None:
        """Take a batch, and the time of each of its samples."""
        start = 0
        for block in batch.blocks:
            part, start = slice(start, start + len(block)), start + len(block)
            fates, given = batch.estimates.status[part], block.weighting
            counts, rows = _COUNTS[fates], batch.settings.compiled.rows or block.rows.shape[1]
            if self.settings.beyond_theorems:  # other non-linear values may warm up sooner
                counts |= (fates == Status.WARMING_UP) & (block.status == Status.USED)
            if given is None:
                given = np.array(batch.settings.estimator.weighting, ndmin=2)
            if (fates == Status.WRONG_SHAPE).all():
                continue
            spans = np.zeros(len(block)) if block.span is None else block.span
            arrays = seconds[part], spans + np.zeros(len(block)), block.status, fates, block.breaks
            whitening = _whitening(given, rows, counts)
            self._waiting.append(Chunk(block.rows, whitening, *arrays, counts, counts))
            self._waiting_count, self.rows = self._waiting_count + len(block), max(self.rows, rows)
        self._store_whole_chunks()

    def finish(self, period: float) -> None:
        """Call this after the last batch, with the usual seconds between samples."""
        if self._waiting_count:
            self._store(self._joined())
        self.period = period
        self.marked = {mark: self._marks[mark] / max(self._counted, 1) for mark in _MARKS}

    def _store_whole_chunks(self) -> None:
        """Chunks have a fixed size, so that the way in which a log is read changes no result."""
        numbers = max(self.rows, 1) * (len(self.settings.names) + 1)
        size = min(max(_CHUNK_NUMBERS // numbers, 64), _CHUNK_SAMPLES)
        if self._waiting_count >= size:
            joined = self._joined()
            self._waiting_count = len(joined) % size
            for start in range(0, end := len(joined) - self._waiting_count, size):
                self._store(joined[start : start + size])
            self._waiting = [joined[end:]]

    def _joined(self) -> Chunk:
        is_full = any(each.whitening.ndim == 3 for each in self._waiting)
        for each in self._waiting:
            each.widen(self.rows, is_full)
        columns = zip(*(vars(each).values() for each in self._waiting), strict=True)
        joined: Sequence[Any] = [np.concatenate(each) for each in columns]
        return Chunk(*joined)

    def _store(self, chunk: Chunk) -> None:
        with np.errstate(all="ignore"):
            chunk = self._sorted_out(chunk)
        self._counted += int(chunk.counts.sum())
        for mark in _MARKS:
            self._marks[mark] += int(np.count_nonzero(chunk.breaks[chunk.counts] & mark))
        try:
            if len(chunk):
                pickle.dump(chunk, self._file, pickle.HIGHEST_PROTOCOL)
                self._file.flush()
                self._stored += 1
        except OSError as error:
            raise OutputError(
                f"Cannot keep the log's samples in a temporary file: {error.strerror}. Point "
                "TMPDIR at a disk with more room, or give --live-only."
            ) from None

    def _sorted_out(self, chunk: Chunk) -> Chunk:
        """Mark what passes the low-pass and where it restarts, and drop what no fit needs."""
        has_signals, cutoff = bool(self.settings.beyond_theorems), self.settings.model.lowpass_hz
        values, is_shut = chunk.rows.reshape(len(chunk), -1), _SHUT_OUT[chunk.fates]
        closed = (chunk.status == Status.GATED) | (chunk.fates == Status.PAUSED)
        filters = chunk.counts | is_shut & bool(cutoff)
        restarts = (chunk.breaks & (Break.GAP | Break.JUMP_BACK)) != 0
        if cutoff and closed.any():
            places, before, after = neighbours(closed)
            is_long = (chunk.seconds[after] - chunk.seconds[before]) * cutoff > _LONG_CLOSURE
            sizes = abs(values[places, : 1 if has_signals else None]).max(axis=1)
            places = places[is_long | (before == after) | ~((sizes > 0) & (sizes < MAX_MAGNITUDE))]
            filters[places], restarts[places] = False, True
        if self.settings.compiled.order:
            restarts |= _BREAKS_OFF[chunk.status] & ~filters | (chunk.fates == Status.CLIPPED)
        kept = values[:, 0] != 0 if has_signals else filters
        # Each restart moves on to the next sample that passes the low-pass.
        chunk.filters = filters = filters & kept
        seen = np.cumsum(restarts) + self._is_broken_off
        at_passing = np.append(0, seen[filters])
        chunk.breaks = chunk.breaks & ~np.uint8(Break.GAP)
        chunk.breaks[np.flatnonzero(filters)[np.diff(at_passing) > 0]] |= np.uint8(Break.GAP)
        self._is_broken_off = bool(seen[-1] > at_passing[-1])
        chunk, closed = (chunk, closed) if kept.all() else (chunk[kept], closed[kept])
        chunk.counts = chunk.counts & chunk.filters
        refused = chunk.fates == Status.OUTLIER
        if len(chunk) and (refused.any() or closed.any()):
            values = chunk.rows.reshape(len(chunk), -1)[:, has_signals:]
            spikes = bridge_spikes(values, refused, closed & chunk.filters) & chunk.counts
            chunk.counts, self.spikes = chunk.counts & ~spikes, self.spikes + int(spikes.sum())
        return chunk


def _whitening(given: Floats, rows: int, counts: NDArray[np.bool_]) -> Floats:
    """Invert the root of each sample's flattened Γ. It is 0 for a sample that does not count."""
    if given.shape[1] in (1, rows):
        with np.errstate(all="ignore"):
            inverse = np.where((given > 0) & (given < MUTED), given**-0.5, 0)
        return np.asarray(inverse * np.repeat(counts[:, None], rows, axis=1))
    whitening = np.zeros((len(counts), rows, rows))
    if given.shape[1] == rows * rows and counts.any():
        full = (given if len(given) == 1 else given[counts]).reshape(-1, rows, rows)
        powers, axes = np.linalg.eigh(full)
        whitening[counts] = axes / np.sqrt(abs(powers))[:, None] @ axes.swapaxes(1, 2)
    return whitening
