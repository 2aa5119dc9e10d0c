from gfrls_ros.samples import Floats

class Excitation:
    window: int
    measured: bool
    exciting: bool
    lost: bool
    lower_bound: float
    last_exciting: int
    peak_power: Floats
    def gram(self, over_memory: bool) -> Floats: ...
