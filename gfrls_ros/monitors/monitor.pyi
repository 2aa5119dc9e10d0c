from gfrls_ros.conditioning.conditioner import Conditioner
from gfrls_ros.conditioning.instruments import Instruments
from gfrls_ros.conditioning.linearisation import Linearisation
from gfrls_ros.core.buffers import Buffer
from gfrls_ros.core.recursion import Recursion
from gfrls_ros.guarantees.certificate import Certificate
from gfrls_ros.guarantees.persistence import Persistence

class Evidence:
    recursion: Recursion
    conditioner: Conditioner
    linearisation: Linearisation
    instruments: Instruments | None
    persistence: Persistence
    certificate: Certificate | None
    half_widths: Buffer

class Doubts:
    raised: int
    def by_parameter(self) -> list[int]: ...

class Monitor:
    def __init__(self, n: int) -> None: ...
