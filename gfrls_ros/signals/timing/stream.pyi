from gfrls_ros.samples import Status
from gfrls_ros.signals.equations.plan import InputPlan
from gfrls_ros.signals.inputs import Field
from gfrls_ros.signals.timing.bunches import Bunches
from gfrls_ros.signals.timing.clocks import Cadence, Skew

def to_nanoseconds(seconds: float | None) -> int: ...

class Stream:
    plan: InputPlan
    cadence: Cadence
    skew: Skew
    bunches: Bunches
    differentiated: bool
    optional: bool
    is_slow: bool
    received: int
    accepted: int
    last_received: int
    gaps: int
    jumps: int
    max_age: int
    unmatched: int
    missing_text: str
    missing_record: tuple[int, int, int]
    waiting: int
    still_fields: list[Field]
    fate_records: dict[Status, tuple[int, int, int]]
    lack_records: dict[str, tuple[int, int, int]]
    def __init__(self, plan: InputPlan) -> None: ...
    def follow(self, plan: InputPlan) -> None: ...
