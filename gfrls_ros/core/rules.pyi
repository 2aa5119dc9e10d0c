from gfrls_ros.core.buffers import Buffer
from gfrls_ros.samples import Floats

class Rule:
    state: Buffer
    max_rows: int
    def __init__(self, n: int, noise: float, *settings: float) -> None: ...

class Fortescue(Rule): ...
class Residual(Rule): ...
class FTest(Rule): ...
class Paleologu(Rule): ...

class Gradient(Rule):
    sensitivity: Floats

class BoundedNoise(Rule):
    ellipsoid_size: float
