from gfrls_ros.core.buffers import Buffer
from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.monitors.precision import Precision
from gfrls_ros.monitors.window import Window

class Rest(Monitor):
    anchors: Buffer
    def __init__(self, n: int, window: Window, precision: Precision) -> None: ...
