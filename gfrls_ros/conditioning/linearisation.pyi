from collections.abc import Sequence

from gfrls_ros.core.buffers import Buffer
from gfrls_ros.samples import Floats

STRAIGHT_SHARE: float

class Linearisation:
    n: int
    m: int
    point: Buffer
    low: Buffer
    high: Buffer
    anchor: Buffer
    multipliers: Buffer
    floors: Buffer
    sizes: Buffer
    held: bool
    vetted: bool
    has_rival: bool
    wait: float
    def __init__(
        self, theta: Floats, ranges: Sequence[Sequence[float]], is_delay: Sequence[bool]
    ) -> None: ...
