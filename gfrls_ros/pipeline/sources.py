"""The sources of samples that a set of settings calls for."""

from __future__ import annotations

import numpy as np

from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import Settings
from gfrls_ros.settings.settings import READY_MADE, SIDE_TOPICS
from gfrls_ros.signals import InputReport, Timing
from gfrls_ros.signals.compiled import ReadyMade
from gfrls_ros.signals.source import SampleSource


class Sources:
    """Every source of samples. Feed messages to `sampler` or to `ready_made`."""

    def __init__(self, settings: Settings) -> None:
        timing = timing_of(settings)
        topics = {name: settings.array_input(name).topic for name in READY_MADE + SIDE_TOPICS}
        self.ready_made = ReadyMade(len(settings.model.parameters), timing, topics)
        self.sampler = settings.compiled.sampler(timing)
        self._all: list[SampleSource] = [each for each in (self.sampler, self.ready_made) if each]

    def release(self, now: float | None) -> list[SampleBlock]:
        return [block for source in self._all for block in source.release(now)]

    def adapt(self, old: Settings, new: Settings) -> None:
        """Take new settings. A changed setting overrides the values received on its topic."""
        if new.forgetting != old.forgetting:
            self.ready_made.forget("forgetting_factor")
        if new.estimator.weighting != old.estimator.weighting:
            self.ready_made.forget("weighting")
        for source in self._all:
            source.adapt(new.compiled, timing_of(new))

    def report(self) -> list[InputReport]:
        return [each for source in self._all for each in source.report()]

    def side_values(self, block: SampleBlock) -> tuple[Floats | None, Floats]:
        """The block's Γ and λ, or else the latest received. A missing Γ is None, a missing λ 0."""
        if block.factor is not None:
            return block.weighting, block.factor
        weighting, factor = map(self.ready_made.latest, SIDE_TOPICS)
        own = block.weighting
        if own is None and weighting is not None:
            own = np.array([weighting], float)
        return own, np.array([factor or 0.0])


def timing_of(settings: Settings) -> Timing:
    """The longest wait for a message, and the longest interval that is not a gap."""
    return Timing(settings.timing.max_wait, settings.timing.max_gap)
