class Certificate:
    withdrawn: int
    contradictions: int
    probation: int
    seen: float  # the residual, or minus the parameters' norm, that was too large
    allowed: float
    def radius(self) -> float: ...
