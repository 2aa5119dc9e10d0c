"""The latest samples, kept for the search for non-linear parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.pipeline.estimates import Estimates
from gfrls_ros.samples import Codes, Floats, SampleBlock, Status

MOST_SAMPLES, _MOST_NUMBERS = 1 << 14, 1 << 20
_FORGOTTEN = 0.02  # a sample whose weight has faded below this is left out


@dataclass(frozen=True)
class Stretch:
    """Samples as they came, and what the estimator made of them."""

    block: SampleBlock  # with the diagonal of each Γ
    fates: Codes
    weights: Floats  # (K,) the weight that each sample still has after forgetting

    @property
    def used(self) -> NDArray[np.bool_]:
        """Which samples updated the estimate."""
        return np.asarray(self.fates == Status.USED)


class Recent:
    """A buffer of the latest samples. Each has `width` signals, which make `rows` rows.

    cells: how many numbers a fit makes of each sample. A large model keeps fewer samples.
    """

    def __init__(self, width: int, rows: int, cells: int) -> None:
        layout = [
            *[("time", np.int64), ("signals", float, (width,)), ("variances", float, (rows,))],
            *[(name, float) for name in ("given_factor", "span", "factor")],
            *[(name, np.uint8) for name in ("status", "breaks", "fate")],
        ]
        self.most = min(MOST_SAMPLES, max(_MOST_NUMBERS // max(width + rows, cells), 512))
        self._kept = np.zeros(2 * self.most, np.dtype(layout, align=True))
        self._count, self._rows = 0, rows
        self.added = 0  # all samples so far

    def add(
        self, block: SampleBlock, weighting: Floats, factor: Floats, results: Estimates
    ) -> None:
        """Store the block's first `len(results)` samples, with their results."""
        end = len(results)
        start, self.added = max(end - self.most, 0), self.added + end
        if self._count + end - start > len(self._kept):
            self._kept[: self.most] = self._kept[self._count - self.most : self._count]
            self._count = self.most
        new = self._kept[self._count : self._count + end - start]
        self._count += end - start
        if weighting.shape[1] not in (1, self._rows):
            is_full = weighting.shape[1] == self._rows**2
            weighting = weighting[:, :: self._rows + 1] if is_full else np.full((1, 1), np.nan)
        for name, values in (
            ("time", block.time),
            ("signals", block.rows[:, 0]),
            ("variances", weighting),
            ("given_factor", factor),
            ("span", np.zeros(1) if block.span is None else block.span),
            ("factor", results.factor),
            ("status", block.status),
            ("breaks", block.breaks),
            ("fate", results.status),
        ):
            new[name] = values if len(values) == 1 else values[start:end]

    @property
    def is_full(self) -> bool:
        """Whether the buffer is full, so that new samples push out old ones."""
        return self._count >= self.most

    def clear(self) -> None:
        """Forget all samples."""
        self._count = 0

    def remembered(self) -> Stretch:
        """The samples that still count in the estimate."""
        kept = self._kept[max(self._count - self.most, 0) : self._count]
        factors = np.where(kept["fate"] == Status.USED, kept["factor"], 1)
        weights = np.append(np.cumprod(factors[:0:-1])[::-1], 1.0)
        counts = weights > _FORGOTTEN
        return Stretch(_as_block(kept[counts]), kept["fate"][counts], weights[counts])

    def since(self, added: int) -> SampleBlock:
        """The samples that came after the first `added`, as far as they are still kept."""
        count = min(self.added - added, self._count, self.most)
        return _as_block(self._kept[self._count - count : self._count])


def _as_block(kept: NDArray[np.void]) -> SampleBlock:
    """The samples as they came. Those that were paused or disturbed count as gated."""
    is_shut_out = (kept["fate"] == Status.PAUSED) | (kept["fate"] == Status.DISTURBED)
    return SampleBlock(
        kept["time"].copy(),
        kept["signals"][:, None].copy(),
        np.where(is_shut_out, Status.GATED, kept["status"]).astype(np.uint8),
        kept["breaks"].copy(),
        kept["variances"].copy(),
        kept["given_factor"].copy(),
        kept["span"].copy(),
    )
