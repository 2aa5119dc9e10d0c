from gfrls_ros.monitors.deviations import Deviations
from gfrls_ros.monitors.monitor import Monitor

class Fit(Monitor):
    misfit: int
    row: int
    column: int
    shape: int
    unexplained: float
    limit: float
    horizon: float
    def __init__(self, n: int, deviations: Deviations) -> None: ...
