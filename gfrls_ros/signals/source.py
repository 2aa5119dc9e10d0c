"""What the pipeline asks of anything that makes samples."""

from __future__ import annotations

from typing import Protocol

from gfrls_ros.samples import SampleBlock
from gfrls_ros.signals.equations.model import Model
from gfrls_ros.signals.inputs import InputReport, Timing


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
