class Cadence:
    max_gap: int
    max_age: int
    period: float

class Skew:
    found: bool
    known: bool
    seconds: float
