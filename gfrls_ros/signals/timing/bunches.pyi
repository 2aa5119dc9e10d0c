class Bunches:
    found: bool
    steady: bool
    period: float
