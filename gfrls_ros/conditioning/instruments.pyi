from gfrls_ros.core.buffers import Buffer
from gfrls_ros.samples import Floats

LEAST_STRENGTH: float

def past_of(values: Floats) -> Floats: ...

class Instruments:
    seen: bool
    strengths: Buffer
    def __init__(self, count: int, p: int, theta: Floats) -> None: ...
