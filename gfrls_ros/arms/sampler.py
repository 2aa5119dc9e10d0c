"""Turn the messages of an arm's joints into samples."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from gfrls_ros.arms.groups import Groups
from gfrls_ros.arms.rows import RowMaker
from gfrls_ros.arms.signals import SIGNALS
from gfrls_ros.conditioning.thinning import Thinner
from gfrls_ros.samples import SampleBlock, Status
from gfrls_ros.signals import InputReport, MessageBlock, Model, Sampler, Timing

if TYPE_CHECKING:
    from gfrls_ros.arms.model import ArmModel

_MOST_GATHERED = 256


class ArmSampler:
    """Does for an arm what a `Sampler` does for equations, with one sample in each period.

    Single messages are gathered for two periods, since a block costs little more than one message.
    """

    def __init__(self, model: ArmModel, timing: Timing) -> None:
        self._model, self._timing = model, timing
        self._groups, self._rows = Groups(model), RowMaker(model)
        self._thinner = Thinner(model.period, len(SIGNALS) * model.rows + 1)
        self._sampler: Sampler | None = None
        self._gathered: list[tuple[int, int, int, Sequence[float]]] = []
        self._missing: dict[int, str] = {}
        # The gate's other inputs may be latched, so their last messages wait for the joints.
        self._early: dict[str, tuple[int, int, list[float]]] = {}
        self._ready: list[SampleBlock] = []
        self._last_received: int | None = None
        self._patience, self._unread = round(2 * model.period * 1e9), ""

    def push_one(
        self, source: int, received: int, stamp: int, values: Sequence[float]
    ) -> SampleBlock | None:
        """Take one message, with the values of `model.fields[source]`."""
        gathered = self._gathered
        gathered.append((source, received, stamp, values))
        if abs(received - gathered[0][1]) < self._patience and len(gathered) < _MOST_GATHERED:
            return None
        return self._push_gathered()

    def push_missing(self, source: int, received: int, text: str) -> SampleBlock | None:
        """Take a message that could not be read, with the reason in words."""
        self._missing[len(self._gathered)] = text
        return self.push_one(source, received, received, ())

    def push(self, block: MessageBlock) -> SampleBlock | None:
        """Take many messages. Do not mix this with `push_one` between two calls of `release`."""
        self._last_received = int(block.received[-1])
        self._unread = next(iter(block.missing.values()), self._unread)
        routed = self._groups.route(block)
        if routed is None:
            for row in np.flatnonzero(block.source != self._model.trigger).tolist():
                if row not in block.missing:
                    times = int(block.received[row]), int(block.stamps[row])
                    self._early[self._model.inputs[block.source[row]].name] = (
                        *times,
                        block.values[row].tolist(),
                    )
            return None
        if self._sampler is None:
            assert self._groups.sampled is not None
            self._sampler = Sampler(self._groups.sampled, self._timing)
            for index, source in enumerate(self._groups.sampled.inputs):
                if source.name in self._early:
                    self._sampler.push_one(index, *self._early[source.name])
        return self._finish(self._sampler.push(routed))

    def advance(self, now: int) -> SampleBlock | None:
        """Release the samples that have waited `max_wait` by this time on the arrival clock."""
        return self._finish(self._sampler.advance(now)) if self._sampler else None

    def flush(self) -> SampleBlock | None:
        """Release everything, as at the end of a log."""
        return self._finish(self._sampler.flush()) if self._sampler else None

    def release(self, now: float | None) -> list[SampleBlock]:
        """Return the samples that are ready by `now`, as a `SampleSource` does."""
        if now is None:
            return []
        blocks, self._ready = [*self._ready, self._push_gathered()], []
        blocks.append(self.flush() if math.isinf(now) else self.advance(int(now)))
        return [block for block in blocks if block]

    def adapt(self, model: Model, timing: Timing) -> None:
        """Take new limits, a new gate and a new weighting, as a `SampleSource` does."""
        model = cast("ArmModel", model)
        self._ready += filter(None, [self._push_gathered()])
        if model is not self._model:
            self._groups.follow(model)
            self._early = self._early if model.fields == self._model.fields else {}
        self._model = self._rows.model = model
        self._timing = timing
        if self._sampler and self._groups.sampled:
            self._sampler.adapt(self._groups.sampled, timing)

    def report(self) -> list[InputReport]:
        """Return the state of each group of joints, and of the gate's other inputs."""
        others = self._groups.passed_over
        if self._sampler is None or self._groups.sampled is None:
            source = self._model.inputs[self._model.trigger]
            lacking = f"Input '{source.name}' ({source.topic}) {self._groups.lacking()}"
            return [
                InputReport(
                    source.name,
                    source.topic,
                    received=others,
                    dropped={Status.MISSING_FIELD.key: others} if others else {},
                    last_received=self._last_received,
                    problems=list(filter(None, (self._unread, lacking))) if others else [],
                )
            ]
        reports = self._sampler.report()
        own = reports[index := self._groups.sampled.trigger]
        reports[index] = dataclasses.replace(own, wrong_scale=self._rows.scale.complaint)
        return reports

    def _push_gathered(self) -> SampleBlock | None:
        if not self._gathered:
            return None
        sources, received, stamps, rows = zip(*self._gathered, strict=True)
        missing, self._gathered, self._missing = self._missing, [], {}
        width = max(map(len, self._model.fields))
        values = np.array(
            [row if len(row) == width else np.resize([*row, 0], width) for row in rows]
        )
        arrivals, times = np.array((received, stamps), np.int64)
        return self.push(
            MessageBlock(np.array(sources, np.int32), arrivals, times, values, missing)
        )

    def _finish(self, signals: SampleBlock | None) -> SampleBlock | None:
        thinned = self._thinner.add(signals) if signals else None
        return self._rows.make(thinned) if thinned else None
