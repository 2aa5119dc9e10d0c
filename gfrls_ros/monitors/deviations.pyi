from gfrls_ros.core.buffers import Buffer
from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.samples import Floats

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
