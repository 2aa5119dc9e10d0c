from gfrls_ros.core.methods import Method
from gfrls_ros.core.rules import Rule
from gfrls_ros.core.scales import Scales
from gfrls_ros.samples import Floats

class Recursion:
    n: int
    method: Method
    rule: Rule | None
    scales: Scales
    progress: tuple
    ceiling: float
    rate: float
    held: bool
    steps: int
    resets: int
    counts: list[int]
    def __init__(self, n: int, default_variance: float = 0) -> None: ...
    def configure(
        self,
        method: Method,
        rule: Rule | None,
        *,
        rate: float,
        memory_seconds: float,
        min_rate: float,
        ceiling: float,
        reset_square_root: Floats,
        reset_period: int,
        reset_residual: float,
        reset_trace: float,
        proper_once_is_always: bool,
        scaled_ceiling: bool,
        scaled_reset: bool,
    ) -> None: ...
    def load(
        self, square_root: Floats, theta: Floats, steps: int, centre: bool, scales: Scales
    ) -> None: ...
    def reset_covariance(self) -> bool: ...
    def copy_theta(self) -> Floats: ...
    def copy_square_root(self) -> Floats: ...
