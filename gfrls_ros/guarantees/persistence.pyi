from gfrls_ros.core.buffers import Buffer

class Persistence:
    window: int
    measured: bool
    exciting: bool
    lower_bound: float
    last_exciting: int
    window_gram: Buffer
    def __init__(self, n: int, window: int) -> None: ...
