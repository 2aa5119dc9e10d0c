from gfrls_ros.conditioning.conditioner import Conditioner
from gfrls_ros.conditioning.instruments import Instruments
from gfrls_ros.conditioning.linearisation import Linearisation
from gfrls_ros.conditioning.noise import RowNoise
from gfrls_ros.core.recursion import Recursion
from gfrls_ros.guarantees.conditions import Conditions
from gfrls_ros.monitors.monitor import Evidence
from gfrls_ros.monitors.panel import Panel
from gfrls_ros.samples import Codes, Floats, Nanoseconds
from gfrls_ros.signals.equations.program import Program

class Loop:
    step: Evidence
    conditions: Conditions
    panel: Panel
    wants_search: bool
    wants_restart: bool
    has_left_prior: bool
    noise: RowNoise | None
    enabled: bool
    timeout: float
    period: float
    n: int
    trusted: bool
    patience: float
    last_time: int
    last_used: int
    counts: list[int]
    def __init__(
        self,
        conditioner: Conditioner,
        recursion: Recursion,
        linearisation: Linearisation,
        instruments: Instruments | None,
        late: Program | None,
        late_rows: int,
        panel: Panel,
    ) -> None: ...
    def watch(self, window: int, horizon: int) -> None: ...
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
