from gfrls_ros.monitors.deviations import Deviations
from gfrls_ros.monitors.monitor import Monitor

class Window(Monitor):
    horizon: float
    def __init__(self, n: int, deviations: Deviations) -> None: ...
