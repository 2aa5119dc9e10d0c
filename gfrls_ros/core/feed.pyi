from gfrls_ros.core.recursion import Recursion
from gfrls_ros.samples import Codes, Floats

def feed_plain(
    recursion: Recursion, regressor: object, measurement: object, weighting: float
) -> int: ...
def feed(
    recursion: Recursion,
    regressors: Floats,
    measurements: Floats,
    weightings: Floats,
    rates: Floats,
    intervals: Floats,
) -> tuple[Floats, Floats, Floats, Codes]: ...
