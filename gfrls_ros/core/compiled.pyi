from collections.abc import Callable

from numpy.typing import ArrayLike

from gfrls_ros.samples import Codes, Floats

class Buffer:
    array: Floats

class Scales:
    peaks: Buffer
    sizes: Buffer
    adapts: bool
    def __init__(
        self, n: int, adapts: bool, peaks: ArrayLike | None = None, sizes: ArrayLike | None = None
    ) -> None: ...

class Method:
    state: Buffer
    def __init__(self, n: int) -> None: ...

class ScalarStep(Method): ...
class DataDependentStep(ScalarStep): ...
class SlowDirectionalStep(Method): ...

class BoundedTraceStep(ScalarStep):
    def __init__(self, n: int, limit: float, scaled: bool) -> None: ...

class DirectionalStep(Method):
    def __init__(self, n: int, threshold: float) -> None: ...

class SiftStep(DirectionalStep): ...
class VariableDirectionStep(DirectionalStep): ...

class MultipleStep(Method):
    def __init__(self, n: int, factors: Floats | None) -> None: ...

class RandomWalkStep(Method):
    def __init__(self, n: int, rows: Floats) -> None: ...

class CustomStep(Method):
    def __init__(
        self, n: int, matrix: Floats | Callable[[Floats, Floats, int], Floats]
    ) -> None: ...

class ResettingStep(Method):
    def __init__(self, n: int, rows: Floats, scaled: bool) -> None: ...

class ExponentialStep(ResettingStep): ...
class CyclicStep(ResettingStep): ...

class Rule:
    state: Buffer
    max_rows: int
    def __init__(self, n: int, noise: float, *settings: float | Floats) -> None: ...

class Fortescue(Rule): ...
class Residual(Rule): ...
class Paleologu(Rule): ...

class FTest(Rule):
    rows: Buffer

class Gradient(Rule):
    sensitivity: Floats

class BoundedNoise(Rule):
    ellipsoid_size: float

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

def feed_plain(
    recursion: Recursion, regressor: object, measurement: object, weighting: float
) -> int: ...
def feed(
    recursion: Recursion,
    regressors: Floats,
    measurements: Floats,
    weightings: Floats,
    rates: Floats,
    intervals: Floats,
) -> tuple[Floats, Floats, Floats, Codes]: ...
