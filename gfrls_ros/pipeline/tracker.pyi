from gfrls_ros.conditioning.conditioner import Conditioner
from gfrls_ros.core.recursion import Recursion
from gfrls_ros.guarantees.certificate import Certificate
from gfrls_ros.guarantees.conditions import Conditions
from gfrls_ros.guarantees.excitation import Excitation
from gfrls_ros.guarantees.fit import Fit
from gfrls_ros.guarantees.uncertainty import Uncertainty
from gfrls_ros.guarantees.verdict import Verdict
from gfrls_ros.samples import Codes, Floats, Nanoseconds

class Tracker:
    recursion: Recursion
    excitation: Excitation
    conditions: Conditions
    uncertainty: Uncertainty
    certificate: Certificate | None
    fit: Fit
    verdict: Verdict
    conditioner: Conditioner
    enabled: bool
    timeout: float
    period: float
    patience: float
    last_time: int
    last_used: int
    counts: list[int]
    def __init__(
        self, recursion: Recursion, uncertainty: Uncertainty, conditioner: Conditioner
    ) -> None: ...
    def watch(self, window: int, horizon: int) -> None: ...
    def certify(self, declared: tuple[float, ...] | None) -> None: ...
    def miss(self, status: int, count: int) -> None: ...
    def judge_again(self) -> None: ...
    def latest(self) -> tuple[Floats, Floats]: ...
    def process(
        self,
        times: Nanoseconds,
        rows: Floats,
        statuses: Codes,
        breaks: Codes,
        weightings: Floats,
        rates: Floats,
        spans: Floats,
        keep_factors: bool,
        keep_errors: bool,
        keep_regressors: bool,
    ) -> tuple[Floats, Floats | None, Floats | None, Floats | None]: ...
