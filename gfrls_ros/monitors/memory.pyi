from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.monitors.precision import Precision

class Memory(Monitor):
    needed: float
    def __init__(self, n: int, precision: Precision) -> None: ...
