from collections.abc import Sequence

from gfrls_ros.core.buffers import Buffer

class RowNoise:
    levels: Buffer
    def __init__(self, rows: int) -> None: ...
    def resume(self, levels: Sequence[float]) -> None: ...
