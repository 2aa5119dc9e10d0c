from gfrls_ros.core.buffers import Buffer
from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.monitors.rest import Rest

class Challengers(Monitor):
    shifts: Buffer
    by: Buffer
    coefficients: Buffer
    discrete: bool
    fits: int
    def __init__(self, n: int, rest: Rest) -> None: ...
