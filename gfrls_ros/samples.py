"""What passes between the stages: blocks of samples, and why a sample was not used."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Nanoseconds = NDArray[np.int64]
Codes = NDArray[np.uint8]

MAX_PARAMETERS = 256
MAX_ROWS = 256
# Anything larger is finite, but its square or its product with a covariance is not.
MAX_MAGNITUDE = 1e100


class Status(IntEnum):
    """The fate of a sample or a message. Counts are keyed by the lower-case name."""

    USED = 0
    NON_FINITE = 1
    BAD_WEIGHTING = 2
    INADMISSIBLE_FORGETTING = 3
    WRONG_SHAPE = 4
    SKIPPED_BY_RULE = 5
    OUTLIER = 6
    PAUSED = 7
    GATED = 8
    WARMING_UP = 9
    MISSING_FIELD = 10
    STALE_INPUT = 11
    UNPAIRED = 12
    DUPLICATE_STAMP = 13
    LATE = 14
    GAP = 15
    QUEUE_FULL = 16
    TIME_JUMP = 17
    SUPERSEDED = 18
    LOST = 19
    BUNCHED = 20

    @property
    def key(self) -> str:
        """The name under which this status is counted."""
        return self.name.lower()


class Break(IntFlag):
    """What happened to time just before a sample."""

    NONE = 0
    GAP = 1
    JUMP_BACK = 2
    BUNCHED = 4  # its stamps come in bunches, and could not be re-spaced


@dataclass(slots=True)
class SampleBlock:
    """K samples in order, before the model's low-pass filter.

    Dropped samples stay in the block, because the parameters drift during them too. Their
    `rows` mean nothing, unless they are gated: then they are the sample's, or all zero if one of
    them has no value. Every array is C-contiguous and belongs to the receiver.
    """

    time: Nanoseconds  # (K,)
    rows: Floats  # (K, p, n + 1): the regressor, then the measurement
    status: Codes  # (K,) of Status
    breaks: Codes  # (K,) of Break
    # Where samples bring their own: Γ flattened, (K, ·) or (1, ·), and λ, (K,) or (1,).
    weighting: Floats | None = None
    factor: Floats | None = None
    # (K,) the seconds that each sample stands for. 0 or None: the usual period, as for samples
    # that are timed by arrival.
    span: Floats | None = None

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
        )
