from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.samples import Floats

class Limits(Monitor):
    outside: int
    def configure(self, lower: Floats, upper: Floats) -> None: ...
