from gfrls_ros.samples import Floats

class Uncertainty:
    known: bool
    changing: bool
    moving: bool
    changes: int
    widening: float
    memory: float
    correlation: float
    count: float
    noise: Floats
    def __init__(self, start: Floats, prior_is_guess: bool) -> None: ...
    def covariance(self) -> Floats: ...
