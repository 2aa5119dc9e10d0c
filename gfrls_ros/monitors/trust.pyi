from collections.abc import Iterable

from gfrls_ros.monitors.deviations import Deviations
from gfrls_ros.monitors.monitor import Doubts, Monitor

class Trust:
    doubts: Doubts
    def __init__(self, monitors: Iterable[Monitor], deviations: Deviations) -> None: ...
    def interrupt(self) -> None: ...
