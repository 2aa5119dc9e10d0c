from gfrls_ros.core.buffers import Buffer
from gfrls_ros.samples import Floats

class Rule:
    state: Buffer
    max_rows: int
    def __init__(self, n: int, noise: float, *settings: float | Floats) -> None: ...

class Fortescue(Rule): ...
class Residual(Rule): ...
class Paleologu(Rule): ...

class FTest(Rule):
    rows: Buffer

class Gradient(Rule):
    sensitivity: Floats

class BoundedNoise(Rule):
    ellipsoid_size: float
