from gfrls_ros.monitors.deviations import Deviations
from gfrls_ros.monitors.monitor import Monitor

class Marks(Monitor):
    def __init__(self, n: int, deviations: Deviations, mark: int, doubt: int) -> None: ...
