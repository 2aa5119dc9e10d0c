from gfrls_ros.core.buffers import Buffer
from gfrls_ros.monitors.deviations import Deviations
from gfrls_ros.monitors.excitation import Excitation
from gfrls_ros.monitors.fit import Fit
from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.samples import Floats

class Precision(Monitor):
    worst: int
    error: float
    allowed: float
    errors: Buffer
    ratios: Buffer
    tolerance: Buffer
    def __init__(
        self, n: int, deviations: Deviations, fit: Fit, excitation: Excitation
    ) -> None: ...
    def configure(self, tolerance: Floats | None) -> None: ...
