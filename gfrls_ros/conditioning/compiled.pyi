from collections.abc import Sequence

from gfrls_ros.core.compiled import Buffer
from gfrls_ros.samples import Floats

class LowPass:
    def __init__(self, cutoff: float, size: int, fades: bool) -> None: ...
    def run(self, rows: Floats, spans: Floats) -> Floats: ...

class Conditioner:
    sigma: float
    has_gate: bool
    def __init__(self, cutoff: float, order: int) -> None: ...

class RowNoise:
    levels: Buffer
    def __init__(self, rows: int) -> None: ...
    def resume(self, levels: Sequence[float]) -> None: ...

STRAIGHT_SHARE: float

class Linearisation:
    n: int
    m: int
    point: Buffer
    low: Buffer
    high: Buffer
    anchor: Buffer
    multipliers: Buffer
    floors: Buffer
    sizes: Buffer
    held: bool
    vetted: bool
    has_rival: bool
    wait: float
    resume_at: float
    unswayed: Buffer
    def __init__(
        self, theta: Floats, ranges: Sequence[Sequence[float]], is_delay: Sequence[bool]
    ) -> None: ...

LEAST_STRENGTH: float

class InstrumentsPast:
    def __init__(self, count: int) -> None: ...
    def run(self, values: Floats) -> Floats: ...

class Instruments:
    seen: bool
    strengths: Buffer
    def __init__(self, count: int, p: int, theta: Floats) -> None: ...
