from gfrls_ros.signals.equations.plan import Plan
from gfrls_ros.signals.inputs import Timing
from gfrls_ros.signals.timing.stream import Stream

class Assembler:
    streams: list[Stream]
    trigger: Stream
    now: int
    samples: int
    max_wait: int
    timed: bool
    def __init__(self, plan: Plan, timing: Timing) -> None: ...
    def set_timing(self, timing: Timing) -> None: ...
    def follow(self, plan: Plan) -> None: ...
