from gfrls_ros.conditioning.compiled import Conditioner, Instruments, Linearisation, RowNoise
from gfrls_ros.core.compiled import Recursion
from gfrls_ros.guarantees.compiled import Conditions
from gfrls_ros.monitors.compiled import Evidence
from gfrls_ros.monitors.panel import Panel
from gfrls_ros.samples import Codes, Floats, Nanoseconds
from gfrls_ros.signals.compiled import LateProgram

class Ledger:
    time: int
    samples: int
    counts: list[int]

class Loop:
    step: Evidence
    conditions: Conditions
    panel: Panel
    wants_search: bool
    wants_restart: int
    culprit: int
    noise: RowNoise | None
    enabled: bool
    timeout: float
    period: float
    n: int
    trusted: bool
    patience: float
    last_used: int
    def __init__(
        self,
        conditioner: Conditioner,
        recursion: Recursion,
        linearisation: Linearisation,
        instruments: Instruments | None,
        late: LateProgram | None,
        late_rows: int,
        panel: Panel,
    ) -> None: ...
    def watch(self, window: int, horizon: int) -> None: ...
    def count_in(self, ledger: Ledger) -> None: ...
    def tether(self, distances: Floats) -> None: ...
    def certify(self, declared: tuple[float, ...] | None) -> None: ...
    def miss(self, status: int, count: int) -> None: ...
    def allow_for(self, count: float) -> None: ...
    def judge_again(self) -> None: ...
    def process(
        self,
        times: Nanoseconds,
        rows: Floats,
        statuses: Codes,
        breaks: Codes,
        weightings: Floats,
        rates: Floats,
        spans: Floats,
        keep_roots: bool,
        keep_errors: bool,
        keep_regressors: bool,
    ) -> tuple[Floats, Floats | None, Floats | None, Floats | None]: ...
