from gfrls_ros.monitors.fit import Fit
from gfrls_ros.monitors.monitor import Monitor

class Frozen(Monitor):
    row: int
    def __init__(self, n: int, fit: Fit) -> None: ...
