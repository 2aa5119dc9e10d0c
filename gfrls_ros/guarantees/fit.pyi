class Fit:
    verdict: int
    unexplained: float
    row: int
    column: int
    shape: int
    limit: float
    horizon: float
