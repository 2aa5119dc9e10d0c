from collections.abc import Iterable, Sequence
from types import SimpleNamespace

from gfrls_ros.conditioning.compiled import Conditioner, Instruments, Linearisation
from gfrls_ros.core.compiled import Buffer, Recursion
from gfrls_ros.guarantees.compiled import Certificate, Persistence
from gfrls_ros.samples import Floats

thresholds: SimpleNamespace

class Evidence:
    recursion: Recursion
    conditioner: Conditioner
    linearisation: Linearisation
    instruments: Instruments | None
    persistence: Persistence
    certificate: Certificate | None
    half_widths: Buffer
    clock: float

class Doubts:
    raised: int
    def by_parameter(self) -> list[int]: ...

class Monitor:
    def __init__(self, n: int) -> None: ...

class Deviations(Monitor):
    std: Buffer
    known: bool
    changing: bool
    moving: bool
    changes: int
    widening: float
    least_widening: float
    memory: float
    correlation: float
    count: float
    noise: Floats
    def __init__(self, n: int, start: Floats, prior_is_guess: bool) -> None: ...
    def covariance(self) -> Floats: ...

class Excitation(Monitor):
    lost: bool
    keeps_all: bool
    recent: Buffer
    peak: Buffer
    def restart(self, window: int, horizon: int) -> None: ...

class Fit(Monitor):
    misfit: int
    row: int
    column: int
    shape: int
    unexplained: float
    limit: float
    horizon: float
    def __init__(self, n: int, deviations: Deviations) -> None: ...

class Marks(Monitor):
    def __init__(self, n: int, deviations: Deviations, mark: int, doubt: int) -> None: ...

class Contradiction(Monitor): ...

class Trivial(Monitor):
    def __init__(self, n: int, deviations: Deviations) -> None: ...

class Disturbance(Monitor):
    longest: float
    owed: float
    def __init__(self, n: int, fit: Fit) -> None: ...
    def second_fit(self) -> tuple[Floats, Floats, float]: ...

class Confirmation(Monitor):
    def __init__(self, n: int, precision: Precision) -> None: ...

class Limits(Monitor):
    outside: int
    def __init__(self, n: int, deviations: Deviations) -> None: ...
    def configure(self, lower: Floats, upper: Floats) -> None: ...

class Precision(Monitor):
    worst: int
    error: float
    allowed: float
    errors: Buffer
    ratios: Buffer
    tolerance: Buffer
    def __init__(
        self, n: int, deviations: Deviations, fit: Fit, excitation: Excitation
    ) -> None: ...
    def configure(self, tolerance: Floats | None) -> None: ...

class Memory(Monitor):
    needed: float
    def __init__(self, n: int, precision: Precision) -> None: ...

class Window(Monitor):
    horizon: float
    def __init__(self, n: int, deviations: Deviations) -> None: ...

class Rest(Monitor):
    anchors: Buffer
    def __init__(self, n: int, window: Window, precision: Precision) -> None: ...

class Challengers(Monitor):
    shifts: Buffer
    by: Buffer
    coefficients: Buffer
    discrete: bool
    fits: int
    def __init__(self, n: int, rest: Rest) -> None: ...

class Frozen(Monitor):
    row: int
    is_command: Buffer
    def __init__(self, n: int, fit: Fit) -> None: ...

class Convergence(Monitor):
    def __init__(self, n: int, precision: Precision, is_natural: Sequence[bool]) -> None: ...

class Strength(Monitor): ...

class Shift(Monitor):
    def __init__(self, n: int, precision: Precision, watched: Sequence[int]) -> None: ...
    def learn_from(self, earlier: Shift) -> None: ...

class Trust:
    doubts: Doubts
    def __init__(self, monitors: Iterable[Monitor], deviations: Deviations) -> None: ...
    def interrupt(self) -> None: ...
