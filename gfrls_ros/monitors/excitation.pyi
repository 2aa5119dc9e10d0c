from gfrls_ros.core.buffers import Buffer
from gfrls_ros.monitors.monitor import Monitor

class Excitation(Monitor):
    lost: bool
    recent: Buffer
    peak: Buffer
    def restart(self, window: int, horizon: int) -> None: ...
