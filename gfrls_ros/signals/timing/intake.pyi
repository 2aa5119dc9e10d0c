from collections.abc import Sequence

from gfrls_ros.samples import Floats, Nanoseconds, SampleBlock
from gfrls_ros.signals.timing.assembler import Assembler

class Intake:
    assembler: Assembler
    ticking: bool
    ended: bool
    first_tick: int
    def __init__(self, assembler: Assembler) -> None: ...
    def push_one(
        self, source: int, received: int, stamp: int, values: Sequence[float]
    ) -> SampleBlock | None: ...
    def push_missing(self, source: int, received: int, text: str) -> SampleBlock | None: ...
    def push(
        self,
        sources: Nanoseconds,
        received: Nanoseconds,
        stamps: Nanoseconds,
        values: Floats,
        missing: dict[int, str],
    ) -> SampleBlock | None: ...
    def advance(self, now: int) -> SampleBlock | None: ...
    def flush(self) -> SampleBlock | None: ...
