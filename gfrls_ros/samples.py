"""What passes between the stages: blocks of samples, and why a sample was not used."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray

from gfrls_ros import codes

Floats = NDArray[np.float64]
Nanoseconds = NDArray[np.int64]
Codes = NDArray[np.uint8]

MAX_PARAMETERS, MAX_ROWS, MAX_MAGNITUDE = codes.MAX_PARAMETERS, codes.MAX_ROWS, codes.MAX_MAGNITUDE
MAX_STAMP = 4 * 10**18  # ns. The difference of two such stamps still fits 64 bits
MUTED = MAX_MAGNITUDE  # an entry of a diagonal Γ with this value leaves its row out


class Status(IntEnum):
    """What became of a sample or a message. Counts are keyed by the lower-case name."""

    USED = codes.USED
    NON_FINITE = codes.NON_FINITE
    BAD_WEIGHTING = codes.BAD_WEIGHTING
    INADMISSIBLE_FORGETTING = codes.INADMISSIBLE_FORGETTING
    WRONG_SHAPE = codes.WRONG_SHAPE
    SKIPPED_BY_RULE = codes.SKIPPED_BY_RULE
    OUTLIER = codes.OUTLIER
    PAUSED = codes.PAUSED
    GATED = codes.GATED
    WARMING_UP = codes.WARMING_UP
    MISSING_FIELD = codes.MISSING_FIELD
    STALE_INPUT = codes.STALE_INPUT
    UNPAIRED = codes.UNPAIRED
    DUPLICATE_STAMP = codes.DUPLICATE_STAMP
    LATE = codes.LATE
    GAP = codes.GAP
    QUEUE_FULL = codes.QUEUE_FULL
    TIME_JUMP = codes.TIME_JUMP
    SUPERSEDED = codes.SUPERSEDED
    LOST = codes.LOST
    BUNCHED = codes.BUNCHED
    CLIPPED = codes.CLIPPED
    DISTURBED = codes.DISTURBED

    @property
    def key(self) -> str:
        """The name under which this status is counted."""
        return self.name.lower()


class Break(IntFlag):
    """What happened to time, or to the inputs, just before a sample."""

    NONE = 0
    GAP = codes.BREAK_GAP
    JUMP_BACK = codes.BREAK_JUMP_BACK
    BUNCHED = codes.BREAK_BUNCHED  # the stamps come in bunches, and could not be re-spaced
    STILL = codes.BREAK_STILL  # a field has stopped changing
    SLOW = codes.BREAK_SLOW  # an input is below its min_rate
    WRONG_SCALE = codes.BREAK_WRONG_SCALE  # y seems to be in another unit than the model's
    CLIPPED = codes.BREAK_CLIPPED  # a field sits at its limit


@dataclass(slots=True)
class SampleBlock:
    """K samples in order, before the model's low-pass filter.

    Dropped samples stay in the block, because the parameters drift during them too. Their `rows`
    mean nothing, except that a gated sample keeps its rows, or has zeros if any value is missing.
    For a model with non-linear parameters or instruments, `rows` is one row of signals, from which
    the pipeline makes φ and y. Every array is C-contiguous and belongs to the receiver.
    """

    time: Nanoseconds  # (K,)
    rows: Floats  # (K, p, n + 1): the regressor, then the measurement
    status: Codes  # (K,) of Status
    breaks: Codes  # (K,) of Break
    # Γ flattened, (K, ·) or (1, ·), and λ, (K,) or (1,), if the samples bring their own.
    weighting: Floats | None = None
    factor: Floats | None = None
    # (K,) the seconds that each sample stands for. 0 or None: the usual period, as for samples
    # that are timed by arrival.
    span: Floats | None = None
    missed: int = 0  # how many samples may have gone by uncounted just before the first

    def __len__(self) -> int:
        return len(self.time)

    def cut(self, start: int, end: int) -> SampleBlock:
        """The samples from `start` up to `end`."""
        part = slice(start, end)
        weighting, factor, span = (
            own if own is None or len(own) == 1 else own[part]
            for own in (self.weighting, self.factor, self.span)
        )
        return SampleBlock(
            self.time[part],
            self.rows[part],
            self.status[part],
            self.breaks[part],
            weighting,
            factor,
            span,
            0 if start else self.missed,
        )
