"""Turn the messages of a model's inputs into samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gfrls_ros.samples import Nanoseconds, SampleBlock
from gfrls_ros.signals.compiled import Assembler, Intake
from gfrls_ros.signals.inputs import InputReport, MessageBlock, Timing
from gfrls_ros.signals.timing.reports import report

if TYPE_CHECKING:
    from gfrls_ros.signals.model import Model


class Sampler:
    """Gives one entry for each message of the trigger, in order, with its Status.

    It reads no clock, and how the messages are cut into calls changes no result. Each call
    returns the entries that it completed, or None. Times are in nanoseconds, and `source`
    is an index into `model.inputs`. Use a sampler from one thread at a time.
    """

    def __init__(self, model: Model, timing: Timing) -> None:
        if model.plan is None:
            raise ValueError("a model without equations has no messages to sample")
        self._plan = model.plan
        self._timing = _checked(timing)
        self.reset()

    def push_one(
        self, source: int, received: int, stamp: int, values: Sequence[float]
    ) -> SampleBlock | None:
        """Take one message, with the values of `model.fields[source]`."""
        return self._intake.push_one(source, received, stamp, values)

    def push_missing(self, source: int, received: int, text: str) -> SampleBlock | None:
        """Take a message that could not be read, with the reason in words."""
        return self._intake.push_missing(source, received, text)

    def push(self, block: MessageBlock) -> SampleBlock | None:
        """Take many messages. A malformed block raises ValueError and changes nothing."""
        values = np.asarray(block.values)
        if values.ndim != 2 or values.dtype.kind not in "biuf":
            raise ValueError("a block's values must be a matrix of real numbers")
        return self._intake.push(
            _integers(block.source, "source"),
            _integers(block.received, "received"),
            _integers(block.stamps, "stamps"),
            np.require(values, np.float64, ["C", "A"]),
            {row: str(text) for row, text in block.missing.items()},
        )

    def advance(self, now: int) -> SampleBlock | None:
        """Release the samples that have waited `max_wait` by this time on the arrival clock."""
        return self._intake.advance(now)

    def flush(self) -> SampleBlock | None:
        """Release everything, as at the end of a log."""
        return self._intake.flush()

    def release(self, now: float | None) -> list[SampleBlock]:
        """See `SampleSource.release`. Samples that were ready were returned when pushed."""
        if now is None:
            return []
        block = self.flush() if math.isinf(now) else self.advance(int(now))
        return [block] if block else []

    def adapt(self, model: Model, timing: Timing) -> None:
        """Take new timing limits, and a new gate."""
        self.set_timing(timing)
        if model.plan is not self._plan:
            self.set_model(model)

    def reset(self) -> None:
        """Forget all messages, histories and counts."""
        self._intake = Intake(Assembler(self._plan, self._timing))

    def set_timing(self, timing: Timing) -> None:
        """Change the limits, for the samples that are waiting too."""
        self._timing = _checked(timing)
        self._intake.assembler.set_timing(timing)

    def set_model(self, model: Model) -> None:
        """Change to a model that differs only in its gate. Queues and histories carry over."""
        if model.plan is None or model.plan.identity != self._plan.identity:
            raise ValueError("only the gate can change while sampling; make a new Sampler")
        self._plan = model.plan
        self._intake.assembler.follow(model.plan)

    def report(self) -> list[InputReport]:
        """Return the state of each of `model.inputs`."""
        return [report(self._intake, stream) for stream in self._intake.assembler.streams]


def _checked(timing: Timing) -> Timing:
    if not timing.max_wait >= 0:
        raise ValueError(f"timing.max_wait is {timing.max_wait}, but must be 0 or more")
    if timing.max_gap is not None and not timing.max_gap > 0:
        raise ValueError(f"timing.max_gap is {timing.max_gap}, but must be above 0")
    return timing


def _integers(given: ArrayLike, name: str) -> Nanoseconds:
    array = np.asarray(given)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"a block's {name} must be a vector of integers")
    if array.dtype.kind == "u":  # A huge value must not wrap round to a plausible one.
        array = np.minimum(array.astype(np.uint64), np.uint64(np.iinfo(np.int64).max))
    return np.require(array, np.int64, ["C", "A"])
