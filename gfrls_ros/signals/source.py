"""What the pipeline asks of anything that makes samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from gfrls_ros.samples import SampleBlock
from gfrls_ros.signals.inputs import InputReport, MessageBlock, Timing

if TYPE_CHECKING:
    from gfrls_ros.signals.model import Model


class SampleSource(Protocol):
    """Each kind takes its messages in its own way, and hands on samples in this one."""

    def release(self, now: float | None) -> list[SampleBlock]:
        """The samples that are ready, and those that have waited long enough at `now`.

        That is in nanoseconds on the clock of arrival. Infinity marks the end of the data.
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
