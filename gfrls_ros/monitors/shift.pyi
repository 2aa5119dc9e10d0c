from collections.abc import Sequence

from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.monitors.precision import Precision

class Shift(Monitor):
    def __init__(self, n: int, precision: Precision, watched: Sequence[int]) -> None: ...
    def learn_from(self, earlier: Shift) -> None: ...
