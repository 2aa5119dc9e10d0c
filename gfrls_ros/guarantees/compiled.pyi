from gfrls_ros.core.compiled import Buffer

class Persistence:
    window: int
    measured: bool
    exciting: bool
    lower_bound: float
    last_exciting: int
    window_gram: Buffer
    def __init__(self, n: int, window: int) -> None: ...

class Conditions:
    horizon: int
    winds_up: bool
    bounds_information: bool
    piles_information: bool
    def note_reset(self, proper: bool) -> None: ...
    def summary(self) -> tuple[int, int, tuple[float, float, float, float, float]]: ...

class Certificate:
    withdrawn: int
    contradictions: int
    probation: int
    seen: float  # the residual, or minus the parameters' norm, that was too large
    allowed: float
    def radius(self) -> float: ...
