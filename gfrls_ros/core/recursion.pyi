from gfrls_ros.core.methods import Method
from gfrls_ros.core.rules import Rule
from gfrls_ros.samples import Floats

class Recursion:
    n: int
    method: Method
    rule: Rule | None
    ceiling: float
    rate: float
    held: bool
    steps: int
    resets: int
    counts: list[int]
    def __init__(self, n: int) -> None: ...
    def configure(
        self,
        method: Method,
        rule: Rule | None,
        *,
        rate: float,
        memory_seconds: float,
        min_rate: float,
        ceiling: float,
        reset_factor: Floats,
        reset_period: int,
        reset_residual: float,
        reset_trace: float,
        proper_once_is_always: bool,
    ) -> None: ...
    def load(self, factor: Floats, theta: Floats, steps: int, centre: bool) -> None: ...
    def reset_covariance(self) -> bool: ...
    def copy_theta(self) -> Floats: ...
    def copy_factor(self) -> Floats: ...
