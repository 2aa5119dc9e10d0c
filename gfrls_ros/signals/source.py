"""What the pipeline asks of anything that makes samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from gfrls_ros.samples import SampleBlock
from gfrls_ros.signals.inputs import InputReport, MessageBlock, Timing

if TYPE_CHECKING:
    from gfrls_ros.signals.model import Model


class SampleSource(Protocol):
    """A source of samples. Each kind takes messages in its own way, but shares these methods."""

    def release(self, now: float | None) -> list[SampleBlock]:
        """Return the samples that are ready, or that have waited long enough by `now`.

        `now` is in nanoseconds on the arrival clock. Infinity marks the end of the data.
        """

    def adapt(self, model: Model, timing: Timing) -> None:
        """Go on under settings that have changed while running."""

    def report(self) -> list[InputReport]:
        """The state of each input."""


class MessageSampler(SampleSource, Protocol):
    """A source that takes the messages of a model's inputs. `Sampler` explains the methods."""

    def push_one(
        self, source: int, received: int, stamp: int, values: Sequence[float]
    ) -> SampleBlock | None: ...

    def push_missing(self, source: int, received: int, text: str) -> SampleBlock | None: ...

    def push(self, block: MessageBlock) -> SampleBlock | None: ...

    def advance(self, now: int) -> SampleBlock | None: ...

    def flush(self) -> SampleBlock | None: ...
