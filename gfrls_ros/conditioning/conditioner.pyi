class Conditioner:
    sigma: float
    has_gate: bool
    def __init__(self, cutoff: float, order: int) -> None: ...
