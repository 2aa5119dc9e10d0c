from gfrls_ros.samples import Floats

class Verdict:
    doubts: int
    worst: int
    outside: int
    error: float
    allowed: float
    needed_memory: float
    def configure(self, tolerance: Floats | None, lower: Floats, upper: Floats) -> None: ...
    def interrupt(self) -> None: ...
