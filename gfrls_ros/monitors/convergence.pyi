from collections.abc import Sequence

from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.monitors.precision import Precision

class Convergence(Monitor):
    def __init__(self, n: int, precision: Precision, is_natural: Sequence[bool]) -> None: ...
