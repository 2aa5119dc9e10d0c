from numpy.typing import ArrayLike

from gfrls_ros.core.buffers import Buffer

class Scales:
    peaks: Buffer
    sizes: Buffer
    adapts: bool
    def __init__(
        self, n: int, adapts: bool, peaks: ArrayLike | None = None, sizes: ArrayLike | None = None
    ) -> None: ...
