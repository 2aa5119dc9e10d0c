from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from gfrls_ros.samples import Codes, Floats, Nanoseconds, SampleBlock, Status
from gfrls_ros.signals.equations.graph import Code
from gfrls_ros.signals.equations.plan import InputPlan, Plan
from gfrls_ros.signals.inputs import Field, InputReport, Timing
from gfrls_ros.signals.model import Model
from gfrls_ros.signals.ready_made.messages import ArrayBlock

MAX_QUEUE: int

def fold(op: str, first: float, second: float = 0.0) -> float: ...

class Program:
    def __init__(self, code: Code, interpolates: bool = False) -> None: ...
    def evaluate(self, loads: Sequence[float] | Floats) -> list[float]: ...
    def evaluate_rows(self, loads: ArrayLike) -> Floats: ...

class LateProgram:
    def __init__(self, code: Code, interpolates: bool = False) -> None: ...
    def resume_rows(self, signals: Floats, known: Floats) -> Floats: ...

class Cadence:
    max_gap: int
    max_age: int
    period: float

class Skew:
    found: bool
    known: bool
    seconds: float

class Laps:
    def follow(self, times: Nanoseconds, rows: Floats) -> tuple[Codes, Floats]: ...

class Bunches:
    found: bool
    steady: bool
    period: float

def to_nanoseconds(seconds: float | None) -> int: ...

class Stream:
    plan: InputPlan
    cadence: Cadence
    skew: Skew
    bunches: Bunches
    differentiated: bool
    optional: bool
    is_slow: bool
    received: int
    accepted: int
    last_received: int
    gaps: int
    jumps: int
    max_age: int
    unmatched: int
    missing_text: str
    missing_record: tuple[int, int, int]
    clipping_record: tuple[int, int, int]
    waiting: int
    limits: list[tuple[Field, float]]
    still_fields: list[Field]
    fate_records: dict[Status, tuple[int, int, int]]
    lack_records: dict[str, tuple[int, int, int]]
    def __init__(self, plan: InputPlan) -> None: ...
    def follow(self, plan: InputPlan) -> None: ...

class Assembler:
    streams: list[Stream]
    trigger: Stream
    now: int
    samples: int
    max_wait: int
    timed: bool
    def __init__(self, plan: Plan, timing: Timing) -> None: ...
    def set_timing(self, timing: Timing) -> None: ...
    def follow(self, plan: Plan) -> None: ...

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

MAX_WAITING: int

HALVES: tuple[str, str]

class Delivery(NamedTuple):
    sent: int
    arrived: int
    sequence: int | None = None

class ReadyMade:
    def __init__(self, parameters: int, timing: Timing, topics: dict[str, str]) -> None: ...
    def adapt(self, model: Model, timing: Timing) -> None: ...
    def forget(self, name: str) -> None: ...
    def latest(self, name: str, sent: float = ...) -> Floats | float | None: ...
    def push(
        self,
        name: str,
        stamp: int,
        data: Floats | bytes,
        delivery: tuple[int, int, int | None] | None = None,
    ) -> int: ...
    def push_block(self, names: Sequence[str], block: ArrayBlock) -> None: ...
    def advance(self, now: float) -> None: ...
    def drain(self) -> list[SampleBlock]: ...
    def release(self, now: float | None) -> list[SampleBlock]: ...
    def report(self) -> list[InputReport]: ...
